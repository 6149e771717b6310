"""The parts of a frame that are taken out of its background."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.morphology import dilated
from orka_video.imaging.regions import Window, distance_from, regions, window_around
from orka_video.models.cutout.fill.filling import SURROUND

HAIR, LONGEST_HAIR = 0.08, 14  # how far a matte may reach beyond the masks: of their size, and in analysis pixels


class Hole(NamedTuple):
    """At the analysis size. The arrays cover the window."""

    window: Window
    mask: Array
    reach: Array
    """That, and around it where there may be hair."""
    objects: Array
    """The numbers of those in it."""
    numbers: list[int]
    """The same, each once, the largest first."""
    rim: Array
    """Around its reach, where the picture shows the scene."""


def find_holes(
    objects: Array, removed: Array, spared: Array | None, captions: Array, clear: Array, has_hair: bool = True
) -> Iterator[Hole]:
    """The regions of `removed`, around the numbered `objects`, less things to be `spared` and `captions`.

    All are (H, W).
    """
    distance = distance_from(objects > 0)
    hair = min(HAIR * np.bincount(objects[objects > 0]).max() ** 0.5, LONGEST_HAIR) if has_hair else 0
    reach = removed | (distance <= hair)
    if spared is not None:  # what lies between two goes with the nearer
        reach &= distance <= np.maximum(distance_from(spared), 1) - 1
    labels, stats = regions(reach & ~captions)
    for region, box in enumerate(stats[1:, :4].tolist(), 1):
        window = window_around(box, SURROUND, objects.shape)
        inside = labels[window] == region
        own, rim = objects[window] * inside, dilated(inside, SURROUND - 1) & (labels[window] == 0)
        areas = np.bincount(own[own > 0])
        numbers = sorted(np.flatnonzero(areas).tolist(), key=lambda number: -areas[number])
        yield Hole(
            window, removed[window] & inside, inside, own, numbers, seen if (seen := rim & clear[window]).any() else rim
        )
