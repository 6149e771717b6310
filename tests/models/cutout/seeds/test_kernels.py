"""The kernels behind the seeds, each beside a slow, obvious twin."""

import numpy as np
from scipy import ndimage

from orka_video.imaging.morphology import grown
from orka_video.models.cutout.seeds import bodies, change, propagation


def test_a_body_is_what_is_solid_and_what_lies_between(rng):
    distance, smooth, shading = (9 * ndimage.gaussian_filter(rng.normal(size=(90, 120)), 4) for _ in range(3))
    distance, smooth, shade = (4.5 + distance).astype("f4"), (4.2 + 2 * smooth).astype("f4"), shading > -0.2
    levels, changed = change._graded(distance, smooth)
    assert np.array_equal(changed, smooth > change.CHANGED)

    solid, camouflaged = changed & ~shade & (distance > change.CHANGED), smooth > change.CAMOUFLAGE
    solid &= ndimage.convolve(solid.astype(int), np.ones((5, 5)), mode="constant") >= bodies.SOLID_NEIGHBOURS
    body = ~grown(~grown(solid, bodies.SPAN), bodies.SPAN)
    for x in range(120):
        rows = np.flatnonzero(solid[:, x])
        for top, bottom in zip(rows, rows[1:], strict=False):  # noqa: RUF007
            body[top:bottom, x] |= (changed | camouflaged)[top:bottom, x].all()
    rim = shade & (smooth > change.PENUMBRA) & grown(changed, bodies.SHADOW_RIM)

    found, removed = bodies.body_and_shadow(changed, shade, levels)
    assert 0.05 < found.mean() < 0.9
    assert np.array_equal(found, (changed & grown(body, 2)) | (body & camouflaged))
    assert np.array_equal(removed, changed | rim)


def test_carrying_adds_the_trusted_share_of_where_the_flow_leads(rng):
    own, sums = rng.random((6, 7, 2), "f4"), rng.random((6, 7, 3), "f4")
    link = np.dstack([rng.integers(-200, 200, (6, 7, 2)), rng.integers(0, 64, (6, 7))]).astype(np.int16)
    places = np.mgrid[:6, :7] + link[..., 1::-1].transpose(2, 0, 1) / 64
    places = np.minimum(places, np.reshape((5, 6), (2, 1, 1)) - 1 / 64)
    pulled = np.dstack([ndimage.map_coordinates(sums[..., part], places, order=1, mode="nearest") for part in range(3)])
    expected = np.dstack([own, np.ones((6, 7))]) + 0.7 * link[..., 2:] / 64 * pulled
    found = propagation._carried(own, sums.transpose(2, 0, 1).copy(), link, 0.7)
    assert np.allclose(found.transpose(1, 2, 0), expected, atol=3e-3)


def test_the_average_counts_a_frames_own_evidence_once(rng):
    own, (ahead, behind) = rng.random((6, 7, 2), "f4"), 1 + rng.random((2, 3, 6, 7), "f4")
    total = (ahead + behind).transpose(1, 2, 0)
    assert np.allclose(propagation._averaged(own, ahead, behind), (total[..., :2] - own) / (total[..., 2:] - 1))


def test_a_link_holds_the_flow_and_the_trust_in_it(rng):
    flow, mismatch, link = (
        rng.normal(0, 5, (6, 7, 2)).astype("f4"),
        99 * rng.random((6, 7), "f4"),
        np.empty((6, 7, 3), "i2"),
    )
    propagation._link(link, flow, mismatch)
    assert np.abs(link - 64 * np.dstack([flow, 1 / (1 + (mismatch / propagation.SAME_COLOUR) ** 2)])).max() < 0.501
