"""The kernels that shape masks and find shadows, each beside a slow, obvious twin."""

import numpy as np
import pytest
from scipy import ndimage

from orka_video.models.cutout import fixed, morphology, shadows
from orka_video.models.cutout.imaging import blurred


def disc(radius):
    y, x = np.ogrid[-radius : radius + 1, -radius : radius + 1]
    return x * x + y * y <= radius * (radius + 1)


def grown(mask, radius):
    return ndimage.binary_dilation(mask, disc(radius))


@pytest.mark.parametrize("radius", [1, 2, 5, 12])
@pytest.mark.parametrize("shape", [(1, 1), (3, 40), (37, 29)])
def test_masks_grow_and_shrink_by_a_disc(rng, shape, radius):
    mask = rng.random(shape) < 0.02
    assert np.array_equal(morphology.grown(mask, radius), grown(mask, radius))
    assert np.array_equal(morphology.shrunk(~mask, radius), ~grown(mask, radius))


def test_a_body_is_what_is_solid_and_what_lies_between(rng):
    distance, smooth, shading = (9 * ndimage.gaussian_filter(rng.normal(size=(90, 120)), 4) for _ in range(3))
    distance, smooth, shade = (4.5 + distance).astype("f4"), (4.2 + 2 * smooth).astype("f4"), shading > -0.2
    levels, changed = fixed._graded(distance, smooth)
    assert np.array_equal(changed, smooth > fixed.CHANGED)

    solid, camouflaged = changed & ~shade & (distance > fixed.CHANGED), smooth > fixed.CAMOUFLAGE
    solid &= ndimage.convolve(solid.astype(int), np.ones((5, 5)), mode="constant") >= morphology.SOLID_NEIGHBOURS
    body = ~grown(~grown(solid, morphology.SPAN), morphology.SPAN)
    for x in range(120):
        rows = np.flatnonzero(solid[:, x])
        for top, bottom in zip(rows, rows[1:], strict=False):  # noqa: RUF007
            body[top:bottom, x] |= (changed | camouflaged)[top:bottom, x].all()
    rim = shade & (smooth > fixed.PENUMBRA) & grown(changed, morphology.SHADOW_RIM)

    found, removed = morphology.body_and_shade(changed, shade, levels)
    assert 0.05 < found.mean() < 0.9
    assert np.array_equal(found, (changed & grown(body, 2)) | (body & camouflaged))
    assert np.array_equal(removed, changed | rim)


def test_shade_is_a_smooth_untinted_darkening(rng):
    scene = rng.integers(60, 250, (40, 50, 3), np.uint8)
    light = np.linspace(0.2, 1.2, 50)[:, None] * (1 + 0.12 * rng.normal(size=scene.shape))
    picture = (scene * light).clip(0, 255).astype(np.uint8)
    ratio = blurred(np.log(picture + 8.0) - np.log(scene + 8.0), 0.8)
    mean = ratio.mean(2)
    expected = (mean > shadows.DARKEST_SHADE) & (mean < shadows.LIGHTEST_SHADE)
    expected &= np.linalg.norm(ratio - mean[..., None], axis=2) < shadows.TINT - 0.1 * mean
    expected &= ndimage.white_tophat(mean, 5, mode="nearest") < shadows.RIDGE
    assert 0.2 < expected.mean() < 0.8
    assert (shadows.could_be_shade(picture, scene) == expected).mean() > 0.99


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
    assert np.array_equal(shadows.shade_beneath(picture, mask), band)
