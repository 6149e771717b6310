"""The kernels that compare a frame with the scene and fill it in, each beside a slow, obvious twin."""

import numpy as np
import pytest
from scipy import ndimage

from orka_video.imaging.pictures import blurred
from orka_video.models.cutout.scene import ambience, filling, plate, shadows
from orka_video.models.cutout.scene.light import CLEAR_GRADIENT, _gradient_agreement


def test_the_deviation_is_the_root_of_the_quadratic_form(rng):
    picture, scene = rng.integers(0, 256, (2, 20, 3), np.uint8)
    entries = np.vstack([1 + rng.random((3, 20)), 0.3 * rng.random((3, 20))]).astype("f4")
    difference, matrices = picture.astype(float) - scene, entries[[[0, 3, 4], [3, 1, 5], [4, 5, 2]]]
    expected = np.einsum("ni,ijn,nj->n", difference, matrices, difference) ** 0.5
    assert np.allclose(plate.deviations(picture.ravel(), scene.ravel(), entries), expected, 1e-4)


def test_shade_is_a_smooth_untinted_darkening(rng):
    scene = rng.integers(60, 250, (40, 50, 3), np.uint8)
    light = np.linspace(0.2, 1.2, 50)[:, None] * (1 + 0.12 * rng.normal(size=scene.shape))
    picture = (scene * light).clip(0, 255).astype(np.uint8)
    ratio = blurred(np.log(picture + 8.0) - np.log(scene + 8.0), 0.8)
    mean = ratio.mean(2)
    expected = (mean > shadows.DARKEST_SHADOW) & (mean < shadows.LIGHTEST_SHADOW)
    expected &= np.linalg.norm(ratio - mean[..., None], axis=2) < shadows.TINT - 0.1 * mean
    expected &= ndimage.white_tophat(mean, 5, mode="nearest") < shadows.RIDGE
    assert 0.2 < expected.mean() < 0.8
    assert (shadows.could_be_shadow(picture, scene) == expected).mean() > 0.99


@pytest.mark.parametrize(
    ("width", "depth", "colour", "expected"),
    [(80, 5, (20, 20, 20), 5), (80, 20, (20, 20, 20), 9), (20, 5, (20, 20, 20), 0), (80, 5, (120, 120, 120), 0)],
    ids=["a band", "merged with a dark body", "feet", "not dark"],
)
def test_only_a_wide_dark_band_at_the_foot_is_shade(width, depth, colour, expected):
    picture, mask = np.full((70, 100, 3), 150, np.uint8), np.zeros((70, 100), bool)
    picture[10:50, 10:90], mask[10:50, 10:90] = (200, 90, 90), True
    picture[50 - depth : 50, 10 : 10 + width] = colour
    band = np.zeros_like(mask)
    band[50 - expected : 50, 10:90] = True
    assert np.array_equal(shadows.shadow_beneath(picture, mask), band)


def test_the_light_is_a_gain_and_the_rims_mismatch_by_inverse_distance(rng):
    behind = rng.uniform(50, 200, (11, 17, 2)).astype("f4")
    seen, rim = (behind * (0.7, 1.2) + rng.normal(0, 6, behind.shape)).astype("f4"), rng.random((11, 17)) < 0.3
    gain = (seen[rim] + 8).sum(0) / (behind[rim] + 8).sum(0)
    left_over = (seen - gain * (behind + 8) + 8).clip(-9, 9)[rim]
    cell, cells = np.array([11 / 4, 17 / 6]), np.argwhere(rim) * (4, 6) // (11, 17)
    weights = 1 / ((((np.mgrid[:4, :6].transpose(1, 2, 0)[:, :, None] - cells) * cell) ** 2).sum(3) + 4) ** 2
    expected = weights @ left_over / weights.sum(2)[..., None] + 8 * (gain - 1)
    found_gain, found = filling._match_light(seen, behind, rim, 8.0, 9.0)
    assert np.allclose(found_gain, gain, 1e-4) and np.allclose(found, expected, atol=1e-2)


def test_the_blend_is_linear_in_the_middle_of_the_feather_and_whole_under_alpha(rng):
    picture, scene = rng.random((2, 5, 6, 3), "f4")
    feather, alpha = rng.random((5, 6), "f4"), rng.integers(0, 2, (5, 6)).astype("f4")
    within = alpha * (feather > 1 / 3)
    share = np.maximum((3 * feather - 1).clip(0, 1), within)[..., None]
    assert np.allclose(filling._blend(picture, scene, feather, alpha), picture + share * (scene - picture), atol=1e-6)
    assert np.array_equal(alpha, within)


def test_ambience_is_the_trusted_difference_without_light_and_strangers(rng):
    difference, light, trust = rng.standard_t(2, (8, 12, 3)), rng.random((4, 6, 3), "f4"), rng.random((4, 6), "f4")
    fine_light, fine_trust = (each.repeat(2, 0).repeat(2, 1) for each in (light, trust))
    lively = fine_trust[..., None] * (difference - fine_light)
    size = np.linalg.norm(lively, axis=2, keepdims=True)
    expected = lively / (1 + (size / (ambience.STRANGER * size.sum() / fine_trust.sum())) ** 4)
    assert np.allclose(ambience._lively(difference.astype("f4"), light, trust), expected, atol=1e-4)


def test_gradients_agree_by_their_cosine_where_the_scene_has_any(rng):
    picture, scene = rng.integers(0, 30, (2, 9, 11, 3), np.uint8)
    changed = rng.random((9, 11)) < 0.7
    now, then = (2 * np.concatenate(np.gradient(each.astype(float), axis=(0, 1)), axis=2) for each in (picture, scene))
    energy = (then**2).sum(2)
    weight = changed * energy / (energy + CLEAR_GRADIENT**2)
    cosine = (now * then).sum(2) / np.sqrt((now**2).sum(2) * energy + 1)
    for found, expected in zip(_gradient_agreement(picture, scene, changed), (weight * cosine, weight), strict=True):
        assert np.allclose(found[1:-1, 1:-1], expected[1:-1, 1:-1], atol=1e-5)
