"""Whether a fixed camera's plate can be trusted.

It cannot where a subject keeps moving but never gets out of its own way, and so is in the plate.
"""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.imaging.flow import dense_flow, pulled
from orka_video.imaging.geometry import warped
from orka_video.imaging.morphology import grown, opened
from orka_video.imaging.pictures import blurred, box_mean, grey, resized, spread
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.seeds.change import SPECK

LINGERING = 200  # frames; in a longer section, whatever keeps going has time to leave its place
LAG = 2  # frames between those that are compared for motion
EXPLAINED = 0.92  # the share of the moving pixels that a sound plate finds
PASSING = 2 / 3  # the same in through traffic, where what is missed is camouflaged
ONE_WAY = 0.8  # the share of the motion that does not cancel over time, in through traffic


def plate_is_sound(view: View, classes: FrameStore) -> bool:
    """Whether the subtraction's `classes` hold what solid motion there is."""
    if len(view) > LINGERING:
        return True
    half = view.half
    moving = found = 0
    net, gross = np.zeros((*half.size[::-1], 2), np.float32), 0.0
    for index in spread(max(len(view) - 2 * LAG, 0), 10):
        solid, flow = _solid_motion(half, index + LAG)
        moving += int(solid.sum())
        found += int((resized(grown(classes[index + LAG] > 0, 1).view(np.uint8), half.size)[solid] > 0).sum())
        net[solid] += flow[solid]
        gross += float(np.linalg.norm(flow[solid], axis=1).sum())
    drift = float(np.linalg.norm(blurred(net, 8), axis=2).sum())
    crosses_frame = drift / LAG * len(view) > moving * half.size[0]
    return found + SPECK >= (PASSING if crosses_frame and drift > ONE_WAY * gross else EXPLAINED) * moving


def _solid_motion(view: View, index: int) -> tuple[Array, Array]:
    """(h, w) where something solid moves in this frame, and the (h, w, 2) flow over the next LAG frames."""
    luma = grey(view[index])
    before, after = (warped(grey(view[at]), view.between(at, index), view.size) for at in (index - LAG, index + LAG))
    change, flow = cv2.absdiff(luma, after), dense_flow(luma, after)
    left = cv2.absdiff(luma, pulled(after, flow))
    # Flow explains most of the change on a solid thing, and little of it on water or leaves.
    solid = opened(box_mean(left, 2) + 2 < 0.5 * box_mean(change, 2), 1)
    return solid & (np.minimum(change, cv2.absdiff(luma, before)) > 10), flow
