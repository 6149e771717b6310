"""Carrying values smoothly across the pixels that lack them."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.pictures import size_of, times


def extended(values: Array, known: Array) -> Array:
    """Float32 values, smoothed where `known` and carried from there across the rest, by push and pull."""
    total = times(values, known)
    weight: Array = known.astype(np.float32)
    levels = []
    while max(weight.shape) > 3:
        size = -(-weight.shape[1] // 3), -(-weight.shape[0] // 3)
        total, weight = (cv2.resize(cv2.blur(each, (3, 3)), size) for each in (total, weight))
        levels.append((total, weight))
    mean = total.sum((0, 1), keepdims=True) / max(float(weight.sum()), 1e-12)
    smooth = mean.astype(np.float32)
    for total, weight in reversed(levels):
        # Each finer level overrules the coarser in so far as it has known pixels.
        smooth = times(total + 0.03 * cv2.resize(smooth, size_of(weight)), 1 / (weight + 0.03))
    return cv2.resize(smooth, size_of(known))
