"""Sharing out the pixels of objects that touch."""

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.patches import Patch, cropped
from orka_video.imaging.regions import chosen_regions, regions
from orka_video.imaging.smoothing import smoothed_within_edges


def shares_of(region: Patch, odds: Array, picture: Array, least_piece: float = 0.0) -> list[Patch | None]:
    """Each one's pixels of a region, from their (n, h, w) log odds over its window.

    A detached piece with less than the share `least_piece` of its winner's largest goes to the next likeliest.
    """
    reach = min(region.area**0.5 / 25, 4) + 0.5
    odds = smoothed_within_edges(odds.astype(np.float32, copy=False), picture[region.window], reach)
    inside = np.ascontiguousarray(region.values)
    if least_piece:
        for own, share in zip(odds, _won(odds, inside), strict=True):
            numbers, stats = regions(share)
            own[chosen_regions(numbers, stats[:, 4] < least_piece * stats[:, 4].max())] -= 1e4
    return [cropped(each, region.window) for each in _won(odds, inside)]


@finite_kernel
def _won(odds: Array, region: Array) -> Array:
    """(n, h, w): the pixels of a region at which each has the highest odds."""
    won = np.zeros(odds.shape, np.bool_)
    for y, x in np.ndindex(region.shape):
        best = 0
        for other in range(1, len(odds) if region[y, x] else 0):
            best = other if odds[other, y, x] > odds[best, y, x] else best
        won[best, y, x] = region[y, x]
    return won
