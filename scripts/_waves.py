"""The paper's experiments on waves: separating two trains, and denoising a gather. Arrays are (traces, samples)."""

from collections.abc import Callable, Iterator
from importlib import import_module
from importlib.util import find_spec
from itertools import islice, product

import numpy as np
from _measure import Table
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orka_video import find_path, fit_object, separate

Array = np.ndarray

MOST_WAVES = 10
THRESHOLDS = np.arange(1.5, 5.1, 0.5)
"""In standard deviations of the noise in each band."""


def wave(arrivals: Array, periods: Array | float, samples: int) -> Array:
    """A burst of a few cycles in each trace."""
    phase = (np.arange(samples) - arrivals[:, None]) / np.reshape(periods, (-1, 1))
    return np.cos(2 * np.pi * phase) * np.exp(-(phase**2))


def rolled(traces: Array, shifts: Array) -> Array:
    return np.array([np.roll(trace, shift) for trace, shift in zip(traces, shifts, strict=True)])


def orka_layer(traces: Array, mu: float, max_step: int, lookback: int) -> Array:
    path = find_path(traces, mu, max_step, lookback)
    return rolled(fit_object(traces, path, mu), path)


def rank_one_layer(traces: Array) -> Array:
    """One waveform with a free shift and amplitude in each trace, by alternating from the strongest trace."""
    waveform = traces[np.square(traces).sum(1).argmax()]
    for _ in range(20):
        shifts = np.abs(np.fft.irfft(np.fft.rfft(traces) * np.fft.rfft(waveform).conj(), traces.shape[1])).argmax(1)
        amplitudes, strengths, waveforms = np.linalg.svd(rolled(traces, -shifts), full_matrices=False)
        waveform = waveforms[0]
    return rolled(strengths[0] * np.outer(amplitudes[:, 0], waveform), shifts)


def peeled(traces: Array, layer_of: Callable[[Array], Array]) -> Iterator[Array]:
    while True:
        yield (layer := layer_of(traces))
        traces = traces - layer


def show(axes: Axes, traces: Array, title: str, limit: float = 1.0) -> None:
    axes.imshow(traces.T, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
    axes.set(title=title, xticks=[], yticks=[])


def wave_trains(figure: Figure) -> None:
    """Two trains that cross, with the paper's settings. The stronger one's period doubles on its way."""
    along = np.arange(120)
    truths = wave(60 + 0.8 * along, 9 + along / 13, 256), 0.6 * wave(180 - 0.7 * along, 13, 256)
    data = sum(truths) + np.random.default_rng(0).normal(0, 0.03, truths[0].shape)
    grid, table = figure.subplots(2, 4), Table("relative error", ["train 1", "train 2"])
    show(grid[0, 0], data, "Both trains, with noise")
    show(grid[1, 0], truths[0], "The true first train")
    settings = {"objects": 1, "mu": 500, "max_step": 1, "lookback": 5}
    models = {
        "Rank-1": peeled(data, rank_one_layer),
        "ORKA": layers_of(data, **settings),
        "With refit": layers_of(data, refit=True, **settings),
    }
    for column, (name, layers) in enumerate(models.items(), 1):
        errors = {}
        for row, (truth, layer) in enumerate(zip(truths, layers, strict=False)):
            show(grid[row, column], layer, f"{name}, layer {row + 1}")
            errors[f"train {row + 1}"] = np.linalg.norm(layer - truth) / np.linalg.norm(truth)
        table.add(name, errors)


def layers_of(traces: Array, **settings: object) -> list[Array]:
    result = separate(traces, model="additive", **settings)
    return [np.array(layer) for layer in (result.background, *result.objects)]


def drawn_gather() -> Array:
    """Five reflections that curve away with the offset, and fade and lengthen with depth."""
    offsets = np.linspace(0, 1, 128)
    events = (40, 95, 1.0), (85, 115, -0.8), (120, 120, 0.9), (165, 125, -0.6), (205, 120, 0.5)
    return sum(
        strength * wave(np.hypot(depth, slowness * offsets), 7 + depth / 50 + offsets, 256)
        for depth, slowness, strength in events
    )


def thresholding(shape: tuple[int, ...]) -> tuple[str, Callable[[Array, float], Iterator[Array]]]:
    """A library's name, and its estimates of a gather at each threshold. pyShearLab is GPL, so it is optional."""
    if not find_spec("pyshearlab_mind"):
        pywt = import_module("pywt")

        def wavelets(noisy: Array, noise: float) -> Iterator[Array]:
            coarse, *bands = pywt.wavedec2(noisy, "sym4", level=3)
            for threshold in THRESHOLDS:
                kept = [tuple(pywt.threshold(part, threshold * noise, "hard") for part in band) for band in bands]
                yield pywt.waverec2([coarse, *kept], "sym4")[: shape[0], : shape[1]]

        return "wavelets", wavelets
    shearlab = import_module("pyshearlab_mind")
    # Its filters need a square of some size, so the gather is mirrored to fill one.
    side = max(256, *shape)
    system = shearlab.SLgetShearletSystem2D(0, side, side, 3)

    def shearlets(noisy: Array, noise: float) -> Iterator[Array]:
        bands = shearlab.SLsheardec2D(np.pad(noisy, [(0, side - each) for each in shape], "symmetric"), system)
        for threshold in THRESHOLDS:
            kept = bands * (np.abs(bands) > threshold * noise * system["RMS"])
            yield shearlab.SLshearrec2D(kept, system)[: shape[0], : shape[1]]

    return "shearlets", shearlets


def orka_estimates(noisy: Array) -> Iterator[Array]:
    for mu, max_step in product((10, 100, 1000), (0, 1)):
        layers = peeled(noisy, lambda traces, mu=mu, max_step=max_step: orka_layer(traces, mu, max_step, 8))
        yield from np.cumsum(list(islice(layers, MOST_WAVES)), axis=0)


def denoised_estimates(noisy: Array, objects: int) -> Iterator[Array]:
    for mu in 5, 50, 500, np.inf:
        yield from np.cumsum(layers_of(noisy, objects=objects, mu=mu, max_step=1, denoise=True), axis=0)


def denoising(figure: Figure, gather: Array | None) -> None:
    """As in the paper, each method is tried with many settings, and the best is shown."""
    clean = drawn_gather() if gather is None else gather.astype(float)
    clean /= np.abs(clean).max()
    name, threshold = thresholding(clean.shape)

    def decibels(estimate: Array) -> float:
        return float(-10 * np.log10(np.square(estimate - clean).mean()))

    methods = {
        "the paper's": lambda noisy, _: orka_estimates(noisy),
        "with denoise": lambda noisy, _: denoised_estimates(noisy, MOST_WAVES - 1 if gather is None else 0),
        name: threshold,
    }
    levels, rows, table = range(20, -1, -4), [], Table("PSNR of the noisy gather", [*methods, "all zeros"])
    for level in levels:
        noise = 10 ** (-level / 20)
        noisy = clean + np.random.default_rng(level).normal(0, noise, clean.shape)
        best = {method: max(estimates(noisy, noise), key=decibels) for method, estimates in methods.items()}
        rows.append({method: decibels(each) for method, each in best.items()} | {"all zeros": decibels(0 * clean)})
        table.add(f"{level} dB", rows[-1])
        if level == 8:
            pictures = {"Noisy, 8 dB": noisy} | {method.capitalize(): each for method, each in best.items()}
    plot, *panels = figure.subplots(1, 5, width_ratios=(1.8, 1, 1, 1, 1))
    for method in rows[0]:
        plot.plot(levels, [row[method] for row in rows], "k:" if method == "all zeros" else "o-", label=method)
    plot.set(xlabel="PSNR before, dB", ylabel="PSNR after, dB")
    plot.legend()
    for panel, (title, picture) in zip(panels, pictures.items(), strict=True):
        show(panel, picture, title)
