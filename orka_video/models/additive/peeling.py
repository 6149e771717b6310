"""The paper's iteration: find one layer, subtract it, and go on with what is left."""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video.engine.fit import Frames, roll
from orka_video.models.additive.fitting import fit_layer
from orka_video.models.additive.layers import Layer, Remainder, mean_square
from orka_video.models.additive.plans import Plan
from orka_video.models.additive.searching import find_layer_path
from orka_video.models.options import ModelOptions
from orka_video.models.timing import Clock

LEAST_SHARE = 0.1
"""An object found unasked takes at least this share of the energy that the background left."""

LEAST_AGREEMENT = 0.2
"""And its neighbouring frames correlate this well along its path. Noise stays near zero, however it is shifted."""

ROUNDING = 1e-6
"""What 32 bits leave behind of a perfect fit, as a share of the largest sample."""


def peel(
    frames: FrameStore, peak: float, plans: Sequence[Plan], options: ModelOptions, clock: Clock
) -> tuple[tuple[Layer, ...], float]:
    """The layers, the background first; and the level of the noise, or zero if that is not to be removed."""
    left = Remainder(frames)
    noise = _noise_level(left) if options.denoise else 0.0
    to_explain = energy = 0.0
    for number, plan in enumerate(plans):
        must_earn = options.objects is None and number > 0
        if must_earn and energy <= max(LEAST_SHARE * to_explain, (ROUNDING * peak) ** 2):
            break
        path = find_layer_path(left, peak, plan, noise)
        clock.lap("search")
        if must_earn and _agreement(left, path) < LEAST_AGREEMENT * energy:
            break
        peeled = left.less([_fitted(left, path, plan, options.refit, noise)])
        if options.objects is None:
            before, energy = energy, _energy(peeled)
            to_explain = to_explain if number else energy
        clock.lap("fit")
        if must_earn and before - energy < LEAST_SHARE * to_explain:
            break
        left = peeled
    return left.layers, noise


def _noise_level(frames: Frames) -> float:
    from orka_video.models.additive.denoising import noise_level

    return noise_level(frames)


def _fitted(left: Remainder, path: Array, plan: Plan, refit: bool, noise: float) -> Layer:
    layer = fit_layer(left, path, plan)
    if refit:  # or its own strong edges, misplaced by a fraction of a pixel, would be the next layer
        from orka_video.models.additive.refitting import sharpened

        return sharpened(left, layer, plan)
    if noise:
        from orka_video.models.additive.denoising import denoised

        return denoised(layer, plan, noise)
    return layer


def _energy(frames: Frames) -> float:
    """The mean square of every sample."""
    return sum(map(mean_square, counted(frames, "measuring", len(frames)))) / len(frames)


def _agreement(frames: Frames, path: Array) -> float:
    """The mean product of neighbouring frames' samples, aligned by the path."""
    pairs = zip(pairwise(counted(frames, "measuring", len(frames))), np.diff(path, axis=0), strict=True)
    return sum(_mean_product(roll(old, move), new) for (old, new), move in pairs) / (len(frames) - 1)


def _mean_product(one: Array, other: Array) -> float:
    """OpenCV sums in 64 bits, with no array in between."""
    one, other = (each.reshape(len(each), -1) for each in (one, other))
    squares = cv2.norm(one, cv2.NORM_L2SQR) + cv2.norm(other, cv2.NORM_L2SQR)
    return (squares - cv2.norm(one, other, cv2.NORM_L2SQR)) / (2 * one.size)
