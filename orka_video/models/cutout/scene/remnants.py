"""What an object's mask has missed, such as a racket or a blurred foot: found by the frames before and after."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.regions import bounds, distance_from, regions, window_around
from orka_video.models.cutout.scene.neighbours import SLOTS, Neighbours, Ring
from orka_video.models.cutout.scene.witnesses import (
    COLOUR,
    STRIDE,
    Origin,
    cells_of,
    colour_at,
    disagreement,
    find_witnesses,
    origin_of,
)

REACH = 0.7  # of the objects' size, the root of their area
FURTHEST = 45  # analysis pixels
UNLIKE = 12.0  # grey levels over the channels by which a remnant differs from two frames that agree
DOUBT = 1.5  # times their own difference, which is added to that
FEWEST = 4  # cells; fewer are the flow's error at an edge
_LAGS = np.isin(np.arange(13), (2, 3, 4, 6, 8, 12))


def find_remnants(neighbours: Neighbours, index: int, objects: Array) -> Array:
    """(H, W) bool, near the (H, W) bool `objects` of a travelling camera's frame."""
    reach = min(round(REACH * np.count_nonzero(objects) ** 0.5), FURTHEST)
    window = window_around(bounds(objects), reach, objects.shape)
    distance = distance_from(np.ascontiguousarray(objects[window]))
    wanted = cells_of((distance > 0) & (distance <= reach))
    unlike = _unlike(neighbours.ring, origin_of(neighbours, index, window), wanted, _LAGS, UNLIKE, DOUBT)
    numbers, stats = regions(unlike)
    cells = unlike & (stats[:, 4] >= FEWEST).take(numbers)
    pixels = cv2.resize(cells.view(np.uint8), None, fx=STRIDE, fy=STRIDE, interpolation=cv2.INTER_NEAREST)
    remnants = np.zeros_like(objects)
    remnants[window] = pixels[: distance.shape[0], : distance.shape[1]]
    return remnants


@finite_kernel
def _unlike(ring: Ring, origin: Origin, wanted: Array, lags: Array, least: float, doubt: float) -> Array:
    """The cells that differ from each of the two witnesses that agree best."""
    unlike = np.zeros_like(wanted)
    table = np.empty((5, 7))
    own = len(table) - 1
    for row, column in np.ndindex(wanted.shape):
        if not wanted[row, column]:
            continue
        for channel in range(3):
            x, y = origin[3] + STRIDE * column, origin[4] + STRIDE * row
            table[own, COLOUR + channel] = colour_at(ring.pictures, origin[0] % SLOTS, x, y, channel)
        # Nearly every cell is the scene, and one witness each way shows that.
        count = find_witnesses(ring, origin, row, column, lags, table[:2])
        if count == 2 and max(disagreement(table, 0, own), disagreement(table, 1, own)) < least:
            continue
        count = find_witnesses(ring, origin, row, column, lags, table[:own])
        closest = 1e9
        for one in range(count):
            for other in range(one):
                apart = disagreement(table, one, other)
                if apart < closest:
                    closest = apart
                    away = min(disagreement(table, one, own), disagreement(table, other, own))
                    unlike[row, column] = away > least + doubt * apart
    return unlike
