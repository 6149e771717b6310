"""Carrying values smoothly across the pixels that lack them."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.filters import as_plane, box, resampled


def extended(values: Array, known: Array) -> Array:
    """(H, W[, channels]) float32 values, smoothed where `known` and carried from there across the rest."""
    return cv2.merge([push_pull(plane, np.ascontiguousarray(known)) for plane in cv2.split(values)])


@finite_kernel
def push_pull(plane: Array, known: Array) -> Array:
    """`extended` for one plane, by Gortler et al.'s pyramid."""
    weight = as_plane(known)
    total = weight.copy()
    for y in range(plane.shape[0]):
        for x in range(plane.shape[1]):
            total[y, x] *= plane[y, x]
    levels = [(total, weight)]
    while max(weight.shape) > 3:
        rows, columns = -(-weight.shape[0] // 3), -(-weight.shape[1] // 3)
        total, weight = resampled(box(total, 1), rows, columns), resampled(box(weight, 1), rows, columns)
        levels.append((total, weight))
    smooth = np.empty((1, 1), np.float32)
    smooth[0, 0] = total.sum() / max(weight.sum(), 1e-12)
    for level in range(len(levels) - 1, 0, -1):
        total, weight = levels[level]
        smooth = resampled(smooth, weight.shape[0], weight.shape[1])
        for y in range(weight.shape[0]):
            for x in range(weight.shape[1]):
                # Each finer level overrules the coarser in so far as it has known pixels.
                smooth[y, x] = (total[y, x] + 0.03 * smooth[y, x]) / (weight[y, x] + 0.03)
    return resampled(smooth, plane.shape[0], plane.shape[1])
