"""Circular correlation of frames, by FFT.

Frames here are (H, W, channels); a trace is one row. Spectra are (channels, H, W // 2 + 1).
"""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
import scipy.fft

from orka_video._frames import Array
from orka_video._threads import MOST_THREADS
from orka_video.engine.kernels import finite_kernel, kernel

THREADED_SAMPLES = 20_000
"""Samples in a frame from which sharing frames among threads gains more than handing them over costs."""


@dataclass(frozen=True)
class Fourier:
    """Transforms for frames of one size."""

    height: int
    width: int
    unit: float
    """What samples are divided by, so that their products neither overflow nor vanish."""

    @property
    def threads(self) -> int:
        """The most that are worth using on frames of this size."""
        return MOST_THREADS if self.height * self.width >= THREADED_SAMPLES else 1

    def spectrum(self, frame: Array, precision: type[np.floating[Any]]) -> Array:
        """The spectrum without each channel's mean, which scores the same on every path but costs digits."""
        # A type that holds the samples exactly, so that the kernel is compiled for few.
        samples = np.ascontiguousarray(frame, np.float32 if np.can_cast(frame.dtype, np.float32) else np.float64)
        planes = np.empty((frame.shape[2], self.height, self.width), precision)
        _centre_planes(samples.reshape(-1, len(planes)), float(self.unit), planes.reshape(len(planes), -1))
        spectrum: Array = scipy.fft.rfft2(planes, overwrite_x=True)
        spectrum[:, 0, 0] = 0
        return spectrum

    def correlate(self, moved: Array, reference: Array, reach: tuple[int, int]) -> Array:
        """At [y + reach_y, x + reach_x], how well `moved` matches `reference` shifted by (x, y)."""
        rows = scipy.fft.ifft(_cross_spectrum(moved, reference), axis=0, overwrite_x=True)
        # Only the rows within reach need the second half of the inverse transform.
        rows = rows.take(np.arange(-reach[1], reach[1] + 1), axis=0, mode="wrap")
        return scipy.fft.irfft(rows, self.width).take(np.arange(-reach[0], reach[0] + 1), axis=1, mode="wrap")

    def shift(self, spectrum: Array, by: Array) -> Array:
        """The spectrum of the frame rolled by (x, y)."""
        if not by.any():
            return spectrum
        across = np.exp(-2j * np.pi * by[0] / self.width * np.arange(spectrum.shape[2]))
        down = np.exp(-2j * np.pi * by[1] / self.height * np.arange(self.height))
        return _turned(spectrum, across.astype(spectrum.dtype), down.astype(spectrum.dtype))

    def inner(self, first: Array, second: Array) -> float:
        """The inner product of two frames, from their spectra."""
        parts = [each.reshape(-1, each.shape[2]).view(each.real.dtype) for each in (first, second)]
        return _mirrored_dot(parts[0], parts[1], self.width % 2 == 0) / (self.height * self.width)


def weighted_sum(one: Array, weight: float, other: Array, other_weight: float, out: Array | None = None) -> Array:
    """Of two spectra, in one pass."""
    out = np.empty_like(one) if out is None else out
    first, second, total = (each.reshape(-1, each.shape[2]).view(each.real.dtype) for each in (one, other, out))
    cv2.addWeighted(first, float(weight), second, float(other_weight), 0, total)
    return out


@kernel
def _centre_planes(samples: Array, unit: float, planes: Array) -> None:
    """From (pixels, channels) to (channels, pixels), in units and less about each channel's mean."""
    stride, scale = len(samples) // 500 + 1, 1 / max(unit, 1e-300)
    for channel in range(len(planes)):
        # Counted from the first sample, a large mean costs the sum no digits, and a blank frame comes out as zeros.
        origin, total = np.float64(samples[0, channel]), 0.0
        for pixel in range(0, len(samples), stride):
            total += samples[pixel, channel] - origin
        mean, plane = origin + total / len(range(0, len(samples), stride)), planes[channel]
        for pixel in range(len(samples)):
            plane[pixel] = (samples[pixel, channel] - mean) * scale


@finite_kernel
def _cross_spectrum(moved: Array, reference: Array) -> Array:
    """Summed over the channels."""
    product = np.zeros(moved.shape[1:], moved.dtype)
    for y in range(moved.shape[1]):
        for channel in range(len(moved)):
            for x in range(moved.shape[2]):
                product[y, x] += moved[channel, y, x] * np.conj(reference[channel, y, x])
    return product


@finite_kernel
def _turned(spectrum: Array, across: Array, down: Array) -> Array:
    out = np.empty_like(spectrum)
    for channel in range(len(spectrum)):
        for y in range(len(down)):
            for x in range(len(across)):
                out[channel, y, x] = spectrum[channel, y, x] * (across[x] * down[y])
    return out


@finite_kernel
def _mirrored_dot(first: Array, second: Array, even: bool) -> float:
    """Of rows of (real, imaginary) pairs. Not by BLAS, which would wake threads that outlast the sum."""
    total, last = 0.0, first.shape[1] - 1
    for y in range(len(first)):
        row = first.dtype.type(0)
        for x in range(first.shape[1]):
            row += first[y, x] * second[y, x]
        # Each column also stands for its mirror image, but for the first, and the last at an even width.
        total += 2 * row - first[y, 0] * second[y, 0] - first[y, 1] * second[y, 1]
        if even:
            total -= first[y, last] * second[y, last] + first[y, last - 1] * second[y, last - 1]
    return total
