"""What a foreground pixel can be, and the tidying that both kinds of camera share."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.imaging import bounds, regions, window_around
from orka_video.models.cutout.morphology import grown, shrunk
from orka_video.models.cutout.shadows import shade_beneath

SHADE, OBJECT = 1, 2

SMALLEST = 24  # pixels: less is taken for noise
LARGEST_HOLE = 300  # pixels: a smaller hole is a part that happens to match the scene


def kinds_of(picture: Array, found: Array, shade: Array) -> Array:
    """(H, W) uint8 from where there are objects and where shadows, which may overlap."""
    kinds = np.maximum(found.view(np.uint8) * np.uint8(OBJECT), shade.view(np.uint8) * np.uint8(SHADE))
    kinds[shade_beneath(picture, found)] = SHADE
    return kinds


def tidied(mask: Array) -> Array:
    """Without cracks, small holes and specks."""
    tidy = np.zeros_like(mask)
    if mask.any():
        window = window_around(bounds(mask), 4, mask.shape)
        closed = shrunk(grown(mask[window], 2), 2)
        outlines, tree = cv2.findContours(closed.view(np.uint8), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
        for outline, links in zip(outlines, tree[0], strict=True):
            if links[3] >= 0 and cv2.contourArea(outline) < LARGEST_HOLE:
                cv2.drawContours(closed.view(np.uint8), [outline], 0, 1, cv2.FILLED)
        numbers, stats = regions(closed)
        tidy[window] = closed & (stats[:, 4] >= SMALLEST).take(numbers)
    return tidy
