"""The classes of a foreground pixel, and the tidying that all seeds share."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.morphology import closed
from orka_video.imaging.regions import bounds, chosen_regions, regions, window_around
from orka_video.models.cutout.scene.shadows import shadow_beneath

SHADOW, OBJECT = 1, 2

SMALLEST = 6  # pixels: less is taken for noise
HOLE = 0.05  # of a region's area: a smaller hole is a part that happens to match the scene


def classified(picture: Array, found: Array, shadow: Array) -> Array:
    """(H, W) uint8 classes, from where there are objects and where shadows, which may overlap."""
    classes = np.maximum(found.view(np.uint8) * np.uint8(OBJECT), shadow.view(np.uint8) * np.uint8(SHADOW))
    classes[shadow_beneath(picture, found)] = SHADOW
    return classes


def tidied(mask: Array, crack: int = 2) -> Array:
    """Without small holes, specks, and cracks up to twice `crack` pixels wide."""
    tidy = np.zeros_like(mask)
    if not mask.any():
        return tidy
    window = window_around(bounds(mask), 2 * crack, mask.shape)
    whole = closed(mask[window], crack)
    outlines, tree = cv2.findContours(whole.view(np.uint8), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    areas = [cv2.contourArea(outline) for outline in outlines]
    for outline, area, parent in zip(outlines, areas, tree[0, :, 3], strict=True):
        if parent >= 0 and area < HOLE * areas[parent]:
            cv2.drawContours(whole.view(np.uint8), [outline], 0, 1, cv2.FILLED)
    numbers, stats = regions(whole)
    tidy[window] = chosen_regions(numbers, stats[:, 4] >= SMALLEST)
    return tidy
