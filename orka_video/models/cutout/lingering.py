"""Noticing a subject that keeps moving but never gets out of its own way, so that no plate can leave it out."""

from itertools import pairwise

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._threads import in_parallel
from orka_video.models.cutout.camera import Camera
from orka_video.models.cutout.footage import Section
from orka_video.models.cutout.geometry import warped
from orka_video.models.cutout.imaging import box_mean, grey, regions, resized, spread
from orka_video.models.cutout.morphology import grown, shrunk
from orka_video.models.cutout.motion import dense_flow, half_size, pulled

LONGEST = 200  # frames; in a longer section, whatever keeps going has time to leave its place
SAMPLES = 9
MOVED = 1.0  # pixels at half size, from one sample to the next
SOLID = 0.4  # the share of the change between samples that flow leaves on a solid thing; on water it leaves most
MOSTLY = 0.7  # of the samples
ONWARDS = 0.7  # the length of the mean flow over the mean length; leaves swing back
SMALLEST_SUBJECT = 0.025  # of the frame; a queue of traffic keeps smaller patches covered


def has_lingering_subject(section: Section, camera: Camera) -> bool:
    """Whether some patch away from the frame's edge shows a solid thing moving one way for most of the section."""
    if not 2 < len(section) <= LONGEST:
        return False
    size, samples = half_size(section.size), spread(len(section), SAMPLES)
    lumas = [resized(warped(grey(section[index]), camera.poses[index], section.size), size) for index in samples]
    flows, solid = map(np.array, zip(*in_parallel(_solid_motion, pairwise(lumas)), strict=True))
    onwards = np.linalg.norm(flows.mean(0), axis=2) > ONWARDS * np.linalg.norm(flows, axis=3).mean(0)
    _, stats = regions(grown(shrunk(onwards & (solid.mean(0) > MOSTLY), 1), 1))
    inside = (stats[:, :2] > 0).all(1) & (stats[:, :2] + stats[:, 2:4] < size).all(1)
    return bool((inside & (stats[:, 4] > SMALLEST_SUBJECT * size[0] * size[1])).any())


def _solid_motion(pair: tuple[Array, Array]) -> tuple[Array, Array]:
    before, after = pair
    flow = dense_flow(before, after)
    left, change = (box_mean(cv2.absdiff(before, each), 4) for each in (pulled(after, flow), after))
    return flow, (np.hypot(flow[..., 0], flow[..., 1]) > MOVED) & (left + 1 < SOLID * change)
