"""The median of a stack of pictures, over the samples that are valid at each pixel."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import kernel


def masked_median(samples: Array, valid: Array) -> Array:
    """The upper median of (n, H, W, 3) uint8 samples where (n, H, W) `valid`; 0 where none is. n < 256."""
    count = len(samples)
    keep = cv2.merge([valid.reshape(count, -1).view(np.uint8)] * 3).reshape(count, -1)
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
