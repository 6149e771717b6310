"""Edge-aware smoothing: the recursive form of Gastal and Oliveira's domain transform."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.pictures import colour_distance

EDGE = 24.0  # grey levels, summed over the channels, that damp smoothing by e


def smoothed_within_edges(values: Array, picture: Array, reach: float) -> Array:
    """(H, W) float32 values spread about `reach` pixels, but not across the edges of an 8-bit RGB picture."""
    passing = np.exp(-1 / reach - np.arange(256, dtype=np.float32) / EDGE)
    across, down = (colour_distance(picture, np.roll(picture, 1, axis)) for axis in (1, 0))
    # Rows are smoothed as the columns of the transpose, which vectorises.
    for shares in [cv2.LUT(cv2.transpose(across), passing), cv2.LUT(down, passing)] * 2:
        values = cv2.transpose(values)
        diffuse_down(values, shares)
    return values


@finite_kernel
def diffuse_down(values: Array, passing: Array) -> None:
    """Smooth (H, W) float32 values in place, down each column and up again.

    `passing[y, x]`, from 0 to 1, says how much passes between a pixel and the one above it.
    """
    for step in range(2 * len(values) - 2):
        down = step < len(values) - 1
        y = step + 1 if down else 2 * len(values) - 3 - step
        row = values[y]
        neighbour = values[y - 1 if down else y + 1]
        shares = passing[y if down else y + 1]
        for x in range(len(row)):
            row[x] += shares[x] * (neighbour[x] - row[x])
