"""Work on spectra, beside the same work on the frames themselves."""

import numpy as np
import pytest

from orka_video.engine.spectra import Fourier


@pytest.mark.parametrize("shape", [(6, 8, 1), (5, 7, 3), (1, 2, 1), (3, 1, 2)])
@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_shifts_correlations_and_inner_products_are_those_of_the_frames(shape, precision):
    frames = np.random.default_rng(0).normal(size=(2, *shape))
    one, other = frames - frames.mean((1, 2), keepdims=True)
    fourier = Fourier(*shape[:2], 1.0)
    shifted = fourier.shift(fourier.spectrum(one, precision), np.array([3, -2]))
    expected = (np.roll(one, (-2, 3), (0, 1)) * other).sum()
    assert fourier.inner(shifted, fourier.spectrum(other, precision)) == pytest.approx(expected, abs=1e-4)
    table = fourier.correlate(fourier.spectrum(other + 50, precision), fourier.spectrum(one, precision), (3, 2))
    assert table[0, 6] == pytest.approx(expected, abs=1e-4)
