"""The parts of a frame that are taken out of its background."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.morphology import grown
from orka_video.imaging.regions import Window, distance_from, regions, window_around
from orka_video.models.cutout.mattes.pieces import present
from orka_video.models.cutout.scene.filling import SURROUND


class Hole(NamedTuple):
    """At the analysis size. The arrays cover the window."""

    window: Window
    mask: Array
    objects: Array
    """The numbers of those in it."""
    rim: Array
    """Around it, where the picture shows the scene."""


def find_holes(objects: Array, remnants: Array, removed: Array, unwanted: Array | None, clear: Array) -> Iterator[Hole]:
    """The regions of `removed` that hold numbered `objects` or `remnants`, less what is `unwanted`. All are (H, W)."""
    solid = objects > 0
    if unwanted is not None:  # what lies between two goes with the nearer
        removed = removed & (distance_from(solid) <= np.maximum(distance_from(unwanted), 1) - 1)
    numbers, stats = regions(removed)
    for region in present(numbers[solid | remnants]):
        window = window_around(stats[region, :4], SURROUND, objects.shape)
        mask = numbers[window] == region
        rim = grown(mask, SURROUND - 1) & ~removed[window]
        yield Hole(window, mask, objects[window] * mask, rim & clear[window] if (rim & clear[window]).any() else rim)
