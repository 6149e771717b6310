"""Fitting rigid layers together, by preconditioned conjugate gradients.

Layers that only shift are independent at each frequency, but for their edges. The small system of each frequency is
therefore nearly the inverse of the whole, and makes a few steps do the work of hundreds.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import scipy.fft

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._threads import in_parallel, thread_count
from orka_video.engine.fit import Frames
from orka_video.models.additive.fitting import coverage
from orka_video.models.additive.layers import Rigid

Canvases = list[Array]

LEAK = 0.01  # about the share of a frequency that the edges tell apart even where the paths do not
SETTLED = 3e-4  # a step that gains less than this share of what is left is the last


def fit_together(frames: Frames, layers: Sequence[Rigid], ridge: float, most: int) -> list[Rigid]:
    """At most `most` steps from these layers. What motion leaves open goes to the first, by a `ridge` on the others."""
    shape = frames[0].shape
    counts = [np.maximum(coverage(layer.placement, shape), 0) for layer in layers]
    ridges = [np.float32(ridge * bool(at)) * each for at, each in enumerate(counts)]
    precondition = _preconditioner(layers, counts, ridge)
    canvases = [layer.canvas.copy() for layer in layers]
    pulled, energy = _pulled_back(layers, canvases, frames)
    gradient = [-each - weight * canvas for each, weight, canvas in zip(pulled, ridges, canvases, strict=True)]
    direction = precondition(gradient)
    size = _dot(gradient, direction)
    for _ in counted(range(most), "fitting together", most):
        effect = [
            each + weight * own
            for each, weight, own in zip(_pulled_back(layers, direction)[0], ridges, direction, strict=True)
        ]
        curvature = _dot(direction, effect)
        if not (size > 0 and curvature > 0):
            break
        step = np.float32(size / curvature)
        for canvas, slope, own, change in zip(canvases, gradient, direction, effect, strict=True):
            canvas += step * own
            slope -= step * change
        energy -= float(step) * size
        if step * size < SETTLED * energy:
            break
        guess = precondition(gradient)
        before, size = size, _dot(gradient, guess)
        direction = [each + np.float32(size / before) * own for each, own in zip(guess, direction, strict=True)]
    return [replace(layer, canvas=canvas) for layer, canvas in zip(layers, canvases, strict=True)]


def _pulled_back(layers: Sequence[Rigid], canvases: Canvases, frames: Frames | None = None) -> tuple[Canvases, float]:
    """The sum of the canvases' views, less any frames, added back onto each canvas; and its sum of squares."""
    count = len(layers[0].path)
    threads = min(thread_count(), 4) if canvases[0].shape[0] > 1 else 1

    def part(first: int) -> tuple[Canvases, float]:
        sums, energy = [np.zeros_like(each) for each in canvases], 0.0
        for index in range(first, count, threads):
            total = layers[0].placement.view(canvases[0], index)
            for layer, canvas in zip(layers[1:], canvases[1:], strict=True):
                total += layer.placement.view(canvas, index)
            if frames is not None:
                total -= frames[index]
                energy += _dot([total], [total])
            for layer, canvas in zip(layers, sums, strict=True):
                layer.placement.add_back(canvas, total, index)
        return sums, energy

    parts, energies = zip(*in_parallel(part, range(threads), threads), strict=True)
    return [np.sum(each, axis=0) for each in zip(*parts, strict=True)], sum(energies)


def _preconditioner(layers: Sequence[Rigid], counts: Canvases, ridge: float) -> Callable[[Canvases], Canvases]:
    sides = [scipy.fft.next_fast_len(max(each.shape[axis] for each in counts), real=True) for axis in (0, 1)]
    down, across = np.fft.fftfreq(sides[0]), np.fft.rfftfreq(sides[1])
    corners = [layer.placement.corners() for layer in layers]
    gram = np.empty((len(down), len(across), len(layers), len(layers)), np.complex64)
    for one, other in np.ndindex(gram.shape[2:]):
        x, y = 2j * np.pi * (corners[other] - corners[one]).T
        gram[..., one, other] = np.exp(np.outer(down, y)) @ np.exp(np.outer(x, across)) / len(x)
    inverse = np.linalg.inv(gram + np.diag([LEAK + ridge * bool(at) for at in range(len(layers))]).astype(np.float32))
    scales = [np.where(each > 0.05, 1 / np.sqrt(np.maximum(each, 1)), 0).astype(np.float32) for each in counts]

    def precondition(gradient: Canvases) -> Canvases:
        spectra = [scipy.fft.rfft2(each * scale, sides, (0, 1)) for each, scale in zip(gradient, scales, strict=True)]
        guesses = []
        for one, scale in enumerate(scales):
            mixed = sum(inverse[..., one, other, None] * spectrum for other, spectrum in enumerate(spectra))
            guesses.append(scipy.fft.irfft2(mixed, sides, (0, 1))[: scale.shape[0], : scale.shape[1]] * scale)
        return guesses

    return precondition


def _dot(ones: Canvases, others: Canvases) -> float:
    return sum(
        float(np.einsum("yxc,yxc->y", one, other).sum(dtype=float)) for one, other in zip(ones, others, strict=True)
    )
