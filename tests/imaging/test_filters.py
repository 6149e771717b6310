"""The filters that kernels call, each beside a library's."""

import cv2
import numpy as np
import pytest
from scipy import ndimage

from orka_video.imaging import filters
from orka_video.imaging.membrane import extended
from orka_video.imaging.smoothing import EDGE, _passing, smoothed_within_edges

SHAPES = [(1, 1), (2, 9), (23, 41)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("radius", [1, 4])
def test_a_box_is_the_mean_of_a_square_with_mirrors_for_edges(rng, shape, radius):
    plane = rng.random(shape, "f4")
    assert np.allclose(filters.box(plane, radius), ndimage.uniform_filter(plane, 2 * radius + 1, mode="mirror"))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("sigma", [0.4, 1.5])
def test_a_gaussian_reaches_three_deviations(rng, shape, sigma):
    plane = rng.random(shape, "f4")
    assert np.allclose(filters.gaussian(plane, sigma), ndimage.gaussian_filter(plane, sigma, mode="mirror", truncate=3))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("size", [(1, 1), (9, 2), (14, 8), (80, 50)])
def test_resampling_is_bilinear(rng, shape, size):
    plane = rng.random(shape, "f4")
    assert np.allclose(filters.resampled(plane, *size[::-1]), cv2.resize(plane, size), atol=1e-5)


def test_detail_is_correlated_without_its_slow_part(rng):
    one = rng.random((20, 30), "f4")
    other = one + np.linspace(0, 3, 30, dtype="f4") * rng.random((20, 30), "f4")
    here, there = (filters.gaussian(each, 0.7) - filters.box(each, 4) for each in (one, other))
    expected = 2 * filters.box(here * there, 2) / (filters.box(here**2 + there**2, 2) + 0.001)
    assert np.allclose(filters.detail_correlation(one, other, 4, 2), expected, atol=1e-4)


def test_a_membrane_is_each_level_of_a_pyramid_laid_over_the_coarser(rng):
    values, known = rng.random((20, 31, 2), "f4"), rng.random((20, 31)) < 0.3
    known[4:16, 8:25] = False
    levels = [np.dstack([values, np.ones((20, 31), "f4")]) * known[..., None]]
    for size in (11, 7), (4, 3), (2, 1):
        levels.append(cv2.resize(cv2.blur(levels[-1], (3, 3)), size))
    smooth = levels[-1][..., :2].sum(1, keepdims=True) / levels[-1][..., 2].sum()
    for level in levels[:0:-1]:
        smooth = (level[..., :2] + 0.03 * cv2.resize(smooth, level.shape[1::-1])) / (level[..., 2:] + 0.03)
    assert np.allclose(extended(values, known), cv2.resize(smooth, (31, 20)), atol=1e-4)


def test_less_passes_between_pixels_the_more_they_differ(rng):
    picture = rng.integers(0, 60, (5, 7, 3), np.uint8)
    across, down = _passing(picture, np.exp(-np.arange(256, dtype="f4") / EDGE))
    for found, axis in (across[:, 1:], 1), (down[1:], 0):
        assert np.allclose(found, np.exp(-np.abs(np.diff(picture.astype(int), axis=axis)).sum(2) / EDGE))


def test_a_stack_is_smoothed_as_each_of_its_planes(rng):
    picture, planes = rng.integers(0, 20, (6, 9, 3), np.uint8), rng.random((2, 6, 9), "f4")
    expected = [smoothed_within_edges(plane, picture, 2) for plane in planes]
    assert np.array_equal(smoothed_within_edges(planes, picture, 2), expected)
