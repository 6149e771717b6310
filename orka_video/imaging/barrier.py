"""Minimum barrier distance (Strand et al.), by raster sweeps (Zhang et al.)."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel


def enclosure(values: Array, seeds: Array) -> Array:
    """(H, W): how high a barrier in (H, W, channels) float32 `values` parts each pixel from the `seeds`."""
    return np.sqrt(sum(np.square(barrier_distance(part, seeds)) for part in cv2.split(values)))


def barrier_distance(values: Array, seeds: Array) -> Array:
    """For each pixel, about the least range (max − min) of `values` along any way from a seed.

    Raster sweeps give an upper bound, which is tight unless the best way winds.
    """
    return _swept(values, values.copy(), values.copy(), np.where(seeds, np.float32(0), np.float32(1e9)))


@finite_kernel
def _swept(values: Array, low: Array, high: Array, distance: Array) -> Array:
    height, width = values.shape
    for sweep in range(3):
        back = 1 if sweep % 2 else -1
        for row in range(height):
            y = height - 1 - row if sweep % 2 else row
            own, lows, highs, best = values[y], low[y], high[y], distance[y]
            if row:  # from the row before, which has no branches and so vectorises
                other_lows, other_highs = low[y + back], high[y + back]
                other = distance[y + back]
                for x in range(width):
                    top, bottom = max(other_highs[x], own[x]), min(other_lows[x], own[x])
                    is_better = (top - bottom < best[x]) & (other[x] < best[x])
                    highs[x] = top if is_better else highs[x]
                    lows[x] = bottom if is_better else lows[x]
                    best[x] = top - bottom if is_better else best[x]
            x = width - 1 if sweep % 2 else 0
            last_high, last_low, last = highs[x], lows[x], best[x]
            for _ in range(width - 1):
                x -= back
                top, bottom = max(last_high, own[x]), min(last_low, own[x])
                is_better = (top - bottom < best[x]) & (last < best[x])
                last_high = highs[x] = top if is_better else highs[x]
                last_low = lows[x] = bottom if is_better else lows[x]
                last = best[x] = top - bottom if is_better else best[x]
    return distance
