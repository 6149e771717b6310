"""Cutting a matte, beside a slow, obvious twin."""

import numpy as np

from orka_video.imaging.pictures import blurred, box_mean
from orka_video.models.cutout.mattes import alpha as matte


def slow_alpha(picture, scene, coarse):
    prior = blurred(coarse.astype("f4"), 1.2)
    inside = prior**4 * coarse + 1e-6
    own = box_mean(picture * inside[..., None], matte.NEAR) / box_mean(inside, matte.NEAR)[..., None]
    way, gone, doubt = own - scene, picture - scene, (255 * matte.CONTRAST) ** 2
    contrast = (way**2).sum(2)
    along = np.where(prior > 0.5, np.sqrt((gone**2).sum(2) * contrast), (way * gone).sum(2))
    mixed = matte.TRUST * ((along + doubt * prior) / (contrast + doubt)).clip(0, 1) + (1 - matte.TRUST) * prior
    alpha = blurred(np.where((prior > matte.EDGE[0]) & (prior < matte.EDGE[1]), mixed, prior), 0.6)
    alpha = ((alpha - matte.SOFT[0]) / (matte.SOFT[1] - matte.SOFT[0])).clip(0, 1)
    least = (np.abs(gone) / np.maximum(np.where(gone > 0, 255 - scene, scene), 1e-9)).max(2)
    return 255 * np.where(alpha > 0, np.maximum(alpha, least), 0)


def test_a_matte_is_soft_at_the_edge_and_gives_the_picture_back(rng):
    scene = rng.uniform(20, 120, (30, 30, 3)).astype("f4")
    truth = (9.5 - np.hypot(*np.mgrid[-15:15, -15:15])).clip(0, 1)[..., None]
    picture, coarse = (truth * (240, 200, 30) + (1 - truth) * scene).astype("f4"), truth[..., 0] > 0.5
    colours, opacity = matte.cut_matte(picture, scene, coarse, (0, 255))
    assert np.abs(opacity - slow_alpha(picture, scene, coarse)).max() <= 1.01
    assert np.abs(opacity / 255 - truth[..., 0]).mean() < 0.02
    rebuilt = scene + opacity[..., None] / 255 * (colours - scene)
    assert np.allclose(rebuilt[opacity > 0], picture[opacity > 0], atol=0.01)
    assert colours.min() > -0.01 and colours.max() < 255.01
