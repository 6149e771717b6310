"""Per-pixel loops that neither NumPy nor OpenCV runs fast."""

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import kernel


def masked_median(samples: Array, valid: Array) -> Array:
    """The upper median of (n, H, W, 3) uint8 samples where (n, H, W) `valid`; 0 where none is. n < 256."""
    count = len(samples)
    keep = np.repeat(valid.reshape(count, -1).view(np.uint8), 3, axis=1)
    return _select_median(np.ascontiguousarray(samples).reshape(count, -1), keep).reshape(samples.shape[1:])


@kernel
def _select_median(samples: Array, keep: Array) -> Array:
    """Settles the answer one bit at a time by counting, which vectorises where sorting does not."""
    block = 2048  # columns, so that all their samples stay in the cache for the eight passes
    median = np.zeros(samples.shape[1], np.uint8)
    for start in range(0, samples.shape[1], block):
        found = median[start : start + block]
        total, above = np.zeros(len(found), np.uint8), np.zeros(len(found), np.uint8)
        for row in range(len(samples)):
            total += keep[row, start : start + block]
        for bit in range(7, -1, -1):
            trial = found | np.uint8(1 << bit)
            above[:] = 0
            for row in range(len(samples)):
                values, kept = samples[row, start : start + block], keep[row, start : start + block]
                for i in range(len(found)):
                    above[i] += kept[i] & np.uint8(values[i] >= trial[i])
            for i in range(len(found)):
                if above[i] > 0 and 2 * np.int32(above[i]) >= total[i]:
                    found[i] = trial[i]
    return median


@kernel
def squared_distance(difference: Array, precision: Array) -> Array:
    """dᵀPd for (H, W, 3) differences, P being (H, W, 6): the entries 00, 11, 22, 01, 02, 12."""
    out = np.empty(difference.shape[:2], np.float32)
    for y in range(difference.shape[0]):
        for x in range(difference.shape[1]):
            a, b, c = difference[y, x, 0], difference[y, x, 1], difference[y, x, 2]
            cross = a * b * precision[y, x, 3] + a * c * precision[y, x, 4] + b * c * precision[y, x, 5]
            square = a * a * precision[y, x, 0] + b * b * precision[y, x, 1] + c * c * precision[y, x, 2]
            out[y, x] = square + cross + cross
    return out


@kernel
def diffuse(values: Array, across: Array, down: Array) -> Array:
    """Smooth (H, W) float32 values along rows, then columns, each way.

    `across[y, x]` and `down[y, x]`, from 0 to 1, say how much passes between a pixel and the one before it.
    """
    out = values.copy()
    height, width = out.shape
    for y in range(height):
        for x in range(1, width):
            out[y, x] += across[y, x] * (out[y, x - 1] - out[y, x])
        for x in range(width - 2, -1, -1):
            out[y, x] += across[y, x + 1] * (out[y, x + 1] - out[y, x])
    for y in range(1, height):
        for x in range(width):
            out[y, x] += down[y, x] * (out[y - 1, x] - out[y, x])
    for y in range(height - 2, -1, -1):
        for x in range(width):
            out[y, x] += down[y + 1, x] * (out[y + 1, x] - out[y, x])
    return out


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
                            distance[y, x], high[y, x], low[y, x] = top - bottom, top, bottom
    return distance


@kernel
def correlate(picture: Array, template: Array) -> Array:
    """The inner product of a small (h, w, c) float32 template with each place where it fits in the picture."""
    height, width, channels = template.shape
    out = np.empty((picture.shape[0] - height + 1, picture.shape[1] - width + 1), np.float32)
    rows, wanted = picture.reshape(len(picture), -1), template.reshape(height, -1)
    sums = np.empty(width * channels, np.float32)  # one sum per lane, since a single one would not vectorise
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            sums[:] = 0
            for row in range(height):
                seen, weights = rows[y + row, x * channels :], wanted[row]
                for i in range(len(sums)):
                    sums[i] += seen[i] * weights[i]
            out[y, x] = sums.sum()
    return out
