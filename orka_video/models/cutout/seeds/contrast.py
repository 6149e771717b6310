"""Seeds from appearance: what a barrier of colour cuts off from the frame's edge."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.barrier import enclosure
from orka_video.imaging.pictures import blurred, saturated
from orka_video.imaging.regions import frame_edge

FAINTEST = 5.0  # Lab units; a frame whose highest barrier is about this low has nothing that stands out
SIDES = np.s_[1], np.s_[-2], np.s_[:, 1], np.s_[:, -2]


def contrast_saliency(picture: Array) -> Array:
    """(h, w) from 0 to 1, for an 8-bit RGB picture. Much of a rigid scene stands out too, so it only weighs motion."""
    barrier = enclosure(_lab(picture), frame_edge(picture.shape))
    return saturated(barrier / (0.6 * float(np.quantile(barrier[::2, ::2], 0.995)) + FAINTEST))


def subject_barrier(picture: Array) -> Array:
    """(h, w) in Lab units: the barrier to the second nearest side, since one side may cut a subject off.

    The thin ridges that every edge of the scene leaves are removed.
    """
    lab = _lab(picture)
    barriers = []
    for side in SIDES:
        seeds = np.zeros(picture.shape[:2], bool)
        seeds[side] = True
        barriers.append(enclosure(lab, seeds))
    return cv2.morphologyEx(np.sort(barriers, axis=0)[1], cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))


def _lab(picture: Array) -> Array:
    return cv2.cvtColor(blurred(picture, 0.7), cv2.COLOR_RGB2LAB).astype(np.float32)
