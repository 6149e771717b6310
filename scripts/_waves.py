"""The paper's experiments on waves: separating two trains, and denoising a gather. Arrays are (traces, samples)."""

from collections.abc import Callable, Iterator
from importlib import import_module
from importlib.util import find_spec
from itertools import islice, product

import numpy as np
from _measure import Table
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orka_video import find_path, fit_object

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
    grid, table = figure.subplots(2, 3), Table("relative error", ["train 1", "train 2"])
    show(grid[0, 0], data, "Both trains, with noise")
    show(grid[1, 0], truths[0], "The true first train")
    models = {"Shifted rank-1": rank_one_layer, "ORKA": lambda traces: orka_layer(traces, 500, 1, 5)}
    for column, (name, model) in enumerate(models.items(), 1):
        errors = {}
        for row, (truth, layer) in enumerate(zip(truths, peeled(data, model), strict=False)):
            show(grid[row, column], layer, f"{name}, layer {row + 1}")
            errors[f"train {row + 1}"] = np.linalg.norm(layer - truth) / np.linalg.norm(truth)
        table.add(name, errors)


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


def denoising(figure: Figure, gather: Array | None) -> None:
    """As in the paper, each method is tried with many settings, and the best is shown."""
    clean = drawn_gather() if gather is None else gather.astype(float)
    clean /= np.abs(clean).max()
    name, threshold = thresholding(clean.shape)

    def decibels(estimate: Array) -> float:
        return float(-10 * np.log10(np.square(estimate - clean).mean()))

    levels, rows, table = range(20, -1, -4), [], Table("PSNR of the noisy gather", ["ORKA", name, "all zeros"])
    for level in levels:
        noise = 10 ** (-level / 20)
        noisy = clean + np.random.default_rng(level).normal(0, noise, clean.shape)
        ours, theirs = (max(each, key=decibels) for each in (orka_estimates(noisy), threshold(noisy, noise)))
        rows.append({"ORKA": decibels(ours), name: decibels(theirs), "all zeros": decibels(0 * clean)})
        table.add(f"{level} dB", rows[-1])
        if level == 8:
            pictures = {"Noisy, 8 dB": noisy, "ORKA": ours, name.capitalize(): theirs}
    plot, *panels = figure.subplots(1, 4, width_ratios=(1.6, 1, 1, 1))
    for method in rows[0]:
        plot.plot(levels, [row[method] for row in rows], "k:" if method == "all zeros" else "o-", label=method)
    plot.set(xlabel="PSNR before, dB", ylabel="PSNR after, dB")
    plot.legend()
    for panel, (title, picture) in zip(panels, pictures.items(), strict=True):
        show(panel, picture, title)
