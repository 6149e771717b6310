"""Evidence along the flow, beside slow and obvious twins."""

import numpy as np
from scipy import ndimage

from orka_video.imaging.stores import store_of
from orka_video.models.cutout.foreground import pixels
from orka_video.models.cutout.foreground.propagation import along, propagated


def test_a_link_gives_the_trusted_share_of_where_it_leads(rng):
    values = rng.random((6, 7, 3), "f4")
    link = np.dstack([rng.normal(0, 2, (6, 7, 2)), rng.random((6, 7))]).astype("f4")
    places = np.mgrid[:6, :7] + link[..., 1::-1].transpose(2, 0, 1)
    there = np.dstack([ndimage.map_coordinates(values[..., at], places, order=1, mode="nearest") for at in range(3)])
    assert np.allclose(along(values, link), there * link[..., 2:], atol=3e-3)


def test_evidence_that_stays_put_is_averaged_with_weights_that_fade_both_ways(rng):
    evidence, memory = rng.random((7, 4, 4, 2), "f4"), np.array([0.5, 0.9])
    links = store_of(np.tile(np.float32([0, 0, 1]), (7, 2, 4, 4, 1)))
    weights = memory ** np.abs(np.subtract.outer(np.arange(7), np.arange(7)))[..., None]
    expected = np.einsum("abc,byxc->ayxc", weights / weights.sum(1, keepdims=True), evidence)
    assert np.allclose(list(propagated(evidence.__getitem__, links, memory)), expected, atol=5e-3)


def test_windows_cover_every_candidate_once(rng):
    for density in (0.002, 0.01, 0.2):
        tiles = rng.random((60, 90)) < density
        covered = np.zeros((60 * pixels.TILE, 90 * pixels.TILE), int)
        for window in pixels._windows(tiles):
            covered[window] += 1
        assert covered.max() == 1 and covered[:: pixels.TILE, :: pixels.TILE][tiles].all()
