"""Minimum barrier distance (Strand et al.), by raster sweeps (Zhang et al.)."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import kernel


def enclosure(values: Array, seeds: Array) -> Array:
    """(H, W): how high a barrier in (H, W, channels) float32 `values` parts each pixel from the `seeds`."""
    return np.sqrt(sum(np.square(barrier_distance(part, seeds)) for part in cv2.split(values)))


@kernel
def barrier_distance(values: Array, seeds: Array) -> Array:
    """For each pixel, about the least range (max − min) of `values` along any way from a seed.

    Raster sweeps give an upper bound, which is tight unless the best way winds.
    """
    height, width = values.shape
    distance = np.where(seeds, np.float32(0), np.float32(1e9))
    low, high = values.copy(), values.copy()
    for sweep in range(3):
        back = 1 if sweep % 2 else -1
        for row in range(height):
            y = height - 1 - row if sweep % 2 else row
            for column in range(width):
                x = width - 1 - column if sweep % 2 else column
                for v, u in ((y + back, x), (y, x + back)):
                    if 0 <= v < height and 0 <= u < width and distance[v, u] < distance[y, x]:
                        top, bottom = max(high[v, u], values[y, x]), min(low[v, u], values[y, x])
                        if top - bottom < distance[y, x]:
                            distance[y, x] = top - bottom
                            high[y, x] = top
                            low[y, x] = bottom
    return distance
