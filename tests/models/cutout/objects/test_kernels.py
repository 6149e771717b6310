"""The kernels behind an object's search, each beside a slow, obvious twin."""

import cv2
import numpy as np
import pytest
from scipy import ndimage

from orka_video.imaging.patches import Patch
from orka_video.models.cutout.objects import colours, cues, looks, paths, sharing, splitting, target, templates
from orka_video.models.cutout.scene.comparison import Comparison


def test_cells_are_unit_colours_scaled_by_their_cover(rng):
    picture, mask = rng.integers(0, 256, (8, 12, 3), np.uint8), rng.random((8, 12)) < 0.6
    found = templates._cells(picture, mask, 0.5, 0.5, 2.0, 5, 6)
    assert not found[4].any()
    for row, column in np.ndindex(4, 6):
        block = np.s_[2 * row : 2 * row + 2, 2 * column : 2 * column + 2]
        red, green, blue = picture[block][mask[block]].sum(0) / max(mask[block].sum(), 1)
        luma, yellow = 0.3 * red + 0.5 * green + 0.2 * blue - templates.MID_GREY, 0.6 * (red + green) - 1.2 * blue
        vector = np.array([luma, 1.2 * (red - green), yellow, templates.GREY_LENGTH])
        assert np.allclose(found[row, column], vector / np.linalg.norm(vector) * mask[block].mean(), atol=1e-5)


def test_correlation_is_the_inner_product_at_each_place(rng):
    cells, template = rng.normal(size=(9, 12, 4)).astype("f4"), rng.normal(size=(4, 5, 4)).astype("f4")
    expected = [[(cells[y : y + 4, x : x + 5] * template).sum() for x in range(8)] for y in range(6)]
    assert np.allclose(templates._correlate(cells, template), expected, atol=1e-4)


def test_a_table_samples_the_response_at_every_move(rng):
    response, start = rng.random((13, 13), "f4"), np.array([1.3, -2.6])
    places = (np.mgrid[-5:6, -9:10] * paths.STEP + start[::-1, None, None]) / 1.7 + 6
    expected = ndimage.map_coordinates(response, places, order=1, cval=-1)
    assert np.allclose(paths._table(response, start, 1.7, (9, 5)), expected, atol=1e-5)


def test_the_peak_of_summed_parabolas_is_found_between_cells():
    cells, (y, x) = np.array([1.5, 3.0]), np.mgrid[-6:7, -6:7]
    responses = np.array([-((x * cell - 1.25) ** 2) - (y * cell + 2.5) ** 2 for cell in cells], "f4")
    assert paths._peak(responses, cells, np.array([0.0, -2.0])) == pytest.approx([1.25, -2.5])


def test_coarse_colours_are_eight_steps_of_luma_and_of_each_chroma(rng):
    picture = rng.integers(0, 256, (5, 6, 3), np.uint8)
    luma = picture @ (0.3, 0.59, 0.11)
    steps = (luma + 16 * luma**0.5) / 64, (picture[..., 0] - luma) / 11 + 3.5, (picture[..., 2] - luma) / 14 + 4.5
    assert np.array_equal(colours.coarse_colours(picture), np.dstack(steps).astype(int).clip(0, 7) @ (64, 8, 1))


def test_colour_bins_are_even_steps_of_luma_and_of_each_stretched_chroma(rng):
    picture = rng.integers(60, 200, (9, 11, 3), np.uint8)
    levels = (cv2.cvtColor(picture, cv2.COLOR_RGB2YCrCb) - 128.0) * (1, colours.CHROMA_GAIN, colours.CHROMA_GAIN) + 128
    found = np.dstack(np.unravel_index(colours.colour_bins(picture), colours.BINS))
    assert np.abs(found + 0.5 - levels.clip(0, 256) * colours.BINS / 256).max() < 0.501


def test_colours_are_counted_for_a_mask_and_for_the_scene_near_it(rng):
    bins, (belief, objects, around) = rng.integers(0, 9, (6, 7), np.uint16), rng.random((3, 6, 7), "f4")
    edge, counts = rng.random((6, 7)) < 0.3, np.zeros((2, 9))
    colours._count(counts, bins, belief, objects, around, edge)
    scene = (1 - 2.5 * belief).clip(0) * (0.25 + (4 * around).clip(0, 1)) + 3 * edge
    assert np.allclose(counts, [np.bincount(bins.ravel(), each.ravel(), 9) for each in (objects, scene)])
    assert np.array_equal(colours.colour_counts(bins, edge), np.bincount(bins[edge], minlength=colours.COARSE_CELLS))


def test_the_odds_are_the_weighted_sum_of_the_cues(rng):
    look, distance, *planes = rng.normal(size=(8, 6, 7)).astype("f4")
    picture, shadow, table = np.zeros((6, 7, 3), np.uint8), rng.random((6, 7)) < 0.3, rng.random(9, "f4")
    near, far, bins = (
        Comparison(*planes[:3], picture),
        Comparison(*planes[3:], picture),
        rng.integers(0, 9, (6, 7), "u2"),
    )
    weights = cues.COARSE
    odds, by_scene = cues._summed(cues.Cues(picture, look, table, look, distance, near, far, shadow), bins, weights)
    same = -(near.unlike.clip(None, 0) + far.unlike.clip(None, 0)) / 2
    expected = np.dstack([near.unlike.clip(0) * ~shadow, same, (near.alike + far.alike) / 2]) @ weights[4:7]
    assert np.allclose(by_scene, expected, atol=1e-5)
    assert np.allclose(
        odds, expected + weights.prior + np.dstack([table[bins], look, distance]) @ weights[1:4], atol=1e-5
    )


def test_a_look_is_counted_and_read_by_place_and_colour(rng):
    shown, belief = rng.integers(0, colours.COARSE_CELLS, (30, 40), np.uint16), rng.random((30, 40), "f4")
    pose, size = np.float32([31.3, 9.1, 8.3]), looks.SIDE**2 * colours.COARSE_CELLS
    away = (np.indices(shown.shape) - pose[1::-1, None, None]) * looks.CELLS_PER_SIZE / pose[2]
    inside, (row, column) = np.abs(away).max(0) < looks.SIDE / 2 - 0.01, (away + looks.SIDE / 2).astype(int)
    cells = (row * looks.SIDE + column) * colours.COARSE_CELLS + shown
    counts = np.zeros((2, size), "f4")
    looks._tally(counts, belief, shown, pose)
    assert np.allclose(counts, [np.bincount(cells[inside], weights, size) for weights in (belief[inside], None)])

    odds, nearest, table = np.zeros_like(belief), np.full_like(belief, 50), rng.random(size, "f4")
    looks._look_up(odds, nearest, table, shown, pose)
    assert np.array_equal(odds, table.take(cells, mode="clip") * (inside & ((away**2).sum(0) < 50)))
    assert np.allclose(nearest[inside], (away**2).sum(0).clip(0, 50)[inside], atol=1e-4)


def test_a_pixel_of_a_region_is_won_by_the_highest_odds(rng):
    odds, region = rng.random((3, 6, 7), "f4"), rng.random((6, 7)) < 0.7
    assert np.array_equal(sharing._won(odds, region), (odds == odds.max(0)) & region)


def test_a_masks_velocities_are_sampled_evenly(rng):
    velocity, mask = rng.random((20, 30, 2), "f4"), Patch(4, 3, rng.random((12, 15)) < 0.6)
    y, x = (np.argwhere(mask.values) + np.array([3, 4]))[:: mask.area // 25 + 1].T
    assert np.array_equal(splitting._sampled(velocity, mask, 25), np.c_[x, y, np.ones(len(x)), velocity[y, x]])


def test_a_support_approaches_its_mask_and_loses_its_faint_parts(rng):
    support, (own, others) = (
        np.pad(rng.random((5, 6), "f4"), 3),
        np.pad(rng.random((2, 5, 6)) < 0.5, [(0,), (3,), (3,)]),
    )
    expected = support + 0.3 * (own - support) * np.where(others & ~own, 0.2, 1)
    expected *= expected > 0.1
    y, x = np.nonzero(expected)
    assert target._approach(support, own, others, 0.3) == (x.min(), y.min(), x.max() + 1, y.max() + 1)
    assert np.allclose(support, expected, atol=1e-6)
