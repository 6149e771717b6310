"""Circular correlation of frames, by FFT.

Frames here are (H, W, channels); a trace is one row. Spectra are (channels, H, W // 2 + 1).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft

from orka_video._frames import Array
from orka_video.engine.kernels import thread_count

THREADED_SAMPLES = 200_000
"""Samples in a frame from which sharing one transform among threads gains more than waking them costs."""


@dataclass(frozen=True)
class Fourier:
    """Transforms for frames of one size."""

    height: int
    width: int
    unit: float
    """What samples are divided by, so that their products neither overflow nor vanish."""

    @property
    def _workers(self) -> int:
        return thread_count() if self.height * self.width >= THREADED_SAMPLES else 1

    def spectrum(self, frame: Array, precision: type[np.floating[Any]]) -> Array:
        """The spectrum without each channel's mean, which scores the same on every path but costs digits."""
        planes = np.divide(np.moveaxis(frame, 2, 0), self.unit, dtype=np.float64, order="C")
        planes -= planes.mean(axis=(1, 2), keepdims=True)
        return scipy.fft.rfft2(planes.astype(precision, copy=False), workers=self._workers)

    def correlate(self, moved: Array, reference: Array, reach: tuple[int, int]) -> Array:
        """At [y + reach_y, x + reach_x], how well `moved` matches `reference` shifted by (x, y)."""
        product = reference.conj()
        product *= moved
        product = product[0] if len(product) == 1 else product.sum(axis=0)
        rows = scipy.fft.ifft(product, axis=0, overwrite_x=True, workers=self._workers)
        # Only the rows within reach need the second half of the inverse transform.
        rows = rows.take(np.arange(-reach[1], reach[1] + 1), axis=0, mode="wrap")
        return scipy.fft.irfft(rows, self.width).take(np.arange(-reach[0], reach[0] + 1), axis=1, mode="wrap")

    def shift(self, spectrum: Array, by: Array) -> Array:
        """The spectrum of the frame rolled by (x, y)."""
        x, y = by
        if x:
            spectrum = spectrum * np.exp(-2j * np.pi * x * np.fft.rfftfreq(self.width)).astype(spectrum.dtype)
        if y:
            turn = np.exp(-2j * np.pi * y * np.fft.fftfreq(self.height)).astype(spectrum.dtype)
            spectrum = spectrum * turn[:, None]
        return spectrum

    def inner(self, first: Array, second: Array) -> float:
        """The inner product of two frames, from their spectra."""
        # Each column also stands for its mirror image, but for the first, and the last at an even width.
        alone = [0] if self.width % 2 else [0, -1]
        total = 2 * _dot(first, second) - sum(_dot(first[..., x], second[..., x]) for x in alone)
        return total / (self.height * self.width)


def _dot(first: Array, second: Array) -> float:
    """The real part of the inner product, by einsum: BLAS would wake threads that outlast the sum."""
    real = first.real.dtype
    return float(np.einsum("i,i", first.ravel().view(real), second.ravel().view(real)))
