"""Refining where the layers lie in each frame, below a pixel, by one step of Gauss and Newton."""

from collections.abc import Sequence

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._threads import in_parallel
from orka_video.engine.fit import Frames
from orka_video.models.additive.layers import Layer, mean_square

MODES = "x", "y", "xx", "xy", "yx", "yy", "tilt x", "tilt y"
"""Of a homography, each in pixels at the frame's edge. A shift has the first two."""

LONGEST = 1.5  # pixels; a linear guess holds no further
MOST_SAMPLES = 40_000  # of a frame that are compared


def motion_steps(
    frames: Frames, layers: Sequence[Layer], modes: Sequence[int], blur: float
) -> tuple[list[Array], float]:
    """For each layer, (T, its modes) changes; and the mean square of what the layers now leave.

    Pictures are first blurred by `blur` pixels, which lets the step reach further.
    """

    def step(index: int) -> tuple[Array, float]:
        views = [layer[index] for layer in layers]
        residual = frames[index] - sum(views)
        energy = mean_square(residual)
        miss, *lumas = (band(each, blur) for each in (residual, *views))
        stride = max(round((miss.size / MOST_SAMPLES) ** 0.5), 1) if len(miss) > 1 else 1
        columns = [column for luma, count in zip(lumas, modes, strict=True) for column in _effects(luma, count, stride)]
        if not columns:
            return np.zeros(0), energy
        design = np.array(columns, np.float64)
        normal = design @ design.T
        normal += np.diag(1e-4 * normal.diagonal() + 1e-9 * normal.trace() + 1e-300)
        changes = np.linalg.solve(normal, design @ miss[::stride, ::stride].ravel())
        return changes / max(np.abs(changes).max() / (LONGEST * max(blur, 1)), 1), energy

    changes, energies = zip(*in_parallel(step, range(len(frames)), 1 if len(frames[0]) == 1 else 8), strict=True)
    return np.split(np.array(changes), np.cumsum(modes)[:-1], axis=1), float(np.mean(energies))


def luma_of(picture: Array) -> Array:
    """(H, W) float32: the mean of the channels."""
    channels = picture.shape[2]
    return picture.astype(np.float32, copy=False) @ np.full(channels, 1 / channels, np.float32)


def band(picture: Array, blur: float) -> Array:
    """Luma. Of a picture, without its broadest features, which the fit knows least well."""
    luma = luma_of(picture)
    if len(luma) == 1:
        return luma
    return cv2.GaussianBlur(luma, (0, 0), blur) - cv2.blur(luma, (2 * round(5 * blur) + 1,) * 2)


def _effects(luma: Array, count: int, stride: int) -> list[Array]:
    """How a view changes for a pixel of each of the first `count` modes."""
    if not count:
        return []
    kernel = np.array([[-1, 8, 0, -8, 1]], np.float32) / 12
    across, down = (cv2.filter2D(luma, -1, each)[::stride, ::stride] for each in (kernel, kernel.T))
    effects = [across, down]
    if count > 2:
        half = max(luma.shape) / 2
        y, x = np.ix_(
            *(((np.arange(0, side, stride) - (side - 1) / 2) / half).astype(np.float32) for side in luma.shape)
        )
        outward = across * x + down * y
        effects += [across * x, across * y, down * x, down * y, -outward * x, -outward * y]
    return [each.ravel() for each in effects]
