"""Following one layer's homography from frame to frame, where it turns or nears too far for a shift to start from.

Each frame is registered, by Evangelidis and Psarakis' ECC, to the running mean of those before it. The other layers
smear out of that mean, so it holds on to one, as in Irani, Rousso and Peleg's temporal integration.
"""

from contextlib import suppress
from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video.engine.fit import Frames
from orka_video.imaging.geometry import is_tame, resizing, shift, warped
from orka_video.imaging.pictures import blurred, size_of, size_within
from orka_video.models.additive.motion import luma_of


class Manner(NamedTuple):
    pixels: int
    """At which frames are registered."""
    broadest: float
    """The width in those pixels of the largest detail that counts."""
    evens_contrast: bool
    rate: float
    """A frame's share in the running mean."""
    passes: int


# The first follows the layer that covers most of the frame, even if it is fast. The second follows the one that is in
# focus, even if it parts only slowly from the other; its first pass just makes a mean that holds that layer alone.
MANNERS = Manner(70_000, 2.5, True, 0.15, 1), Manner(150_000, 1.2, False, 0.08, 2)
KEY_STRIDE = 8  # frames after which the mean is carried over to the latest view
STRETCH = 1.15  # the most that one step scales a side
_STOP = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 12, 2e-4


def track_homographies(frames: Frames, path: Array, manner: Manner) -> Array:
    """(T, 3, 3) from each frame to one plane. The searched (T, 2) `path` suggests each step."""
    full = size_of(frames[0])
    size = size_within(full, manner.pixels)
    reduce = resizing(full, size)
    mean = _detail(frames[0], size, manner)
    for way in (1, -1)[: manner.passes]:
        poses, mean = _followed(frames, path * np.diag(reduce)[:2], range(len(frames))[::way], mean, manner)
    return np.linalg.inv(reduce) @ np.array([pose / pose[2, 2] for pose in poses[::way]]) @ reduce


def _followed(frames: Frames, path: Array, order: range, mean: Array, manner: Manner) -> tuple[list[Array], Array]:
    """From each frame in this order to the first, in whose view the `mean` is; and the mean in the last one's view."""
    size = size_of(mean)
    whole = np.ones_like(mean)
    poses, key, into, step = [np.eye(3)], np.eye(3), np.eye(3), np.eye(3)
    for index in counted(order[1:], "tracking", len(order) - 1):
        detail = _detail(frames[index], size, manner)
        searched = shift(*(path[index] - path[index - order.step]))
        guess = max((searched @ into, step @ into), key=lambda each: float(np.vdot(mean, _pulled(detail, each))))
        found = _registered(mean, detail, guess)
        step, into = found @ np.linalg.inv(into), found
        poses.append(key @ np.linalg.inv(into))
        mean = mean + manner.rate * (_pulled(detail, into) - _pulled(whole, into) * mean)
        if index % KEY_STRIDE == 0 or index == order[-1]:
            mean = warped(mean, into, size, cv2.INTER_CUBIC, 0) + (1 - warped(whole, into, size, outside=0)) * detail
            key, into = poses[-1], np.eye(3)
    return poses, mean


def _detail(frame: Array, size: tuple[int, int], manner: Manner) -> Array:
    luma = cv2.resize(luma_of(frame), size, interpolation=cv2.INTER_AREA)
    detail = blurred(luma, 0.6) - blurred(luma, manner.broadest)
    power = np.float32(detail.var() + 1e-30)
    return detail / np.sqrt(blurred(detail * detail, 6) + power / 2 if manner.evens_contrast else power)


def _pulled(picture: Array, into: Array) -> Array:
    return warped(picture, np.linalg.inv(into), size_of(picture), cv2.INTER_CUBIC, 0)


def _registered(mean: Array, detail: Array, guess: Array) -> Array:
    """From the mean's pixels to the frame's. The guess stands where nothing matches."""
    with suppress(cv2.error):
        _, found = cv2.findTransformECC(
            mean, detail, guess.astype(np.float32), cv2.MOTION_HOMOGRAPHY, _STOP, np.ones(detail.shape, np.uint8), 1
        )
        if is_tame(found @ np.linalg.inv(guess), size_of(mean), STRETCH):
            return found.astype(float)
    return guess
