"""Per-pixel loops that neither NumPy nor OpenCV runs fast."""

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel, kernel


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


@finite_kernel
def deviations(picture: Array, scene: Array, precision: Array) -> Array:
    """√(dᵀPd) for each pixel's difference d between two flat uint8 RGB pictures.

    P is (6, pixels): the entries 00, 11, 22, 01, 02, 12.
    """
    out = np.empty(precision.shape[1], np.float32)
    for i in range(len(out)):
        a = np.float32(picture[3 * i]) - np.float32(scene[3 * i])
        b = np.float32(picture[3 * i + 1]) - np.float32(scene[3 * i + 1])
        c = np.float32(picture[3 * i + 2]) - np.float32(scene[3 * i + 2])
        cross = a * b * precision[3, i] + a * c * precision[4, i] + b * c * precision[5, i]
        square = a * a * precision[0, i] + b * b * precision[1, i] + c * c * precision[2, i]
        out[i] = np.sqrt(abs(square + cross + cross))
    return out


@kernel
def summed_difference(one: Array, other: Array) -> Array:
    """For flat uint8 RGB pictures, each pixel's absolute differences summed, up to 255."""
    out = np.empty(len(one) // 3, np.uint8)
    for i in range(len(out)):
        total = np.int32(0)
        for channel in range(3):
            total = np.int32(total + abs(np.int32(np.int32(one[3 * i + channel]) - np.int32(other[3 * i + channel]))))
        out[i] = min(total, np.int32(255))
    return out


@kernel
def region_stats(numbers: Array, count: int) -> Array:
    """(count, 5) rows of (left, top, width, height, area), taken run by run."""
    stats, width = np.zeros((count, 5), np.int32), numbers.shape[1]
    for y in range(len(numbers)):
        row, x, any_number = numbers[y], 0, np.int32(0)
        for i in range(width):
            any_number |= row[i]
        while any_number and x < width:
            start, number = x, row[x]
            while x < width and row[x] == number:
                x += 1
            if number:
                if not stats[number, 4]:
                    stats[number, 0], stats[number, 1] = start, y
                left = min(stats[number, 0], start)
                stats[number, 2] = max(stats[number, 0] + stats[number, 2], x) - left
                stats[number, 0], stats[number, 3] = left, y + 1 - stats[number, 1]
                stats[number, 4] += x - start
    return stats


@finite_kernel
def diffuse_down(values: Array, passing: Array) -> None:
    """Smooth (H, W) float32 values in place, down each column and up again.

    `passing[y, x]`, from 0 to 1, says how much passes between a pixel and the one above it.
    """
    for step in range(2 * len(values) - 2):
        down = step < len(values) - 1
        y = step + 1 if down else 2 * len(values) - 3 - step
        row, neighbour, shares = values[y], values[y - 1 if down else y + 1], passing[y if down else y + 1]
        for x in range(len(row)):
            row[x] += shares[x] * (neighbour[x] - row[x])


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
