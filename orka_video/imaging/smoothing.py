"""Edge-aware smoothing: the recursive form of Gastal and Oliveira's domain transform."""

from math import exp

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.pictures import summed_difference

EDGE = 24.0  # grey levels, summed over the channels, that damp smoothing by e
_DAMPING = np.exp(-np.arange(256, dtype=np.float32) / EDGE)


def smoothed_within_edges(values: Array, picture: Array, reach: float) -> Array:
    """([n,] H, W) float32 values spread about `reach` pixels, but not across the edges of an 8-bit RGB picture."""
    across, down = _passing(np.ascontiguousarray(picture), _DAMPING * np.float32(exp(-1 / reach)))
    # Rows are smoothed as the columns of the transpose, which vectorises.
    passes = [cv2.transpose(across), down] * 2

    def smoothed(plane: Array) -> Array:
        for shares in passes:
            plane = cv2.transpose(plane)
            diffuse_down(plane, shares)
        return plane

    return smoothed(values) if values.ndim == 2 else np.array([smoothed(each) for each in values])


@finite_kernel
def _passing(picture: Array, shares: Array) -> tuple[Array, Array]:
    """The share for each pixel's difference from the one on its left, and from the one above, where there is one."""
    flat, width = picture.ravel(), picture.shape[1]
    passing = np.zeros((2, len(flat) // 3), np.float32)
    for axis, step in enumerate((1, width)):
        differences, later = summed_difference(flat[3 * step :], flat), passing[axis][step:]
        for i in range(len(differences)):
            later[i] = shares[differences[i]]
    return passing[0].reshape(-1, width), passing[1].reshape(-1, width)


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
