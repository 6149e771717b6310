"""Each compiled loop beside a slow, obvious twin."""

import heapq
import pickle

import numpy as np
import pytest
from scipy import ndimage

from orka_video.imaging import morphology
from orka_video.imaging.barrier import barrier_distance
from orka_video.imaging.median import masked_median
from orka_video.imaging.patches import Patch, cropped, within_gap
from orka_video.imaging.pictures import colour_distance
from orka_video.imaging.regions import chosen_regions, regions, sums_by_region, whole
from orka_video.imaging.smoothing import diffuse_down


def test_the_masked_median_is_the_upper_middle_of_the_valid_samples(rng):
    samples, valid = rng.integers(0, 256, (8, 20, 40, 3), np.uint8), rng.random((8, 20, 40)) < 0.4
    found = masked_median(samples, valid)
    assert not valid.any(0).all()
    for y, x in np.ndindex(20, 40):
        kept = np.sort(samples[valid[:, y, x], y, x], axis=0)
        assert found[y, x].tolist() == (kept[len(kept) // 2].tolist() if len(kept) else [0, 0, 0])


def test_the_colour_distance_is_the_summed_difference(rng):
    one, other = rng.integers(0, 256, (2, 9, 11, 3), np.uint8)
    assert np.array_equal(colour_distance(one, other), np.abs(one.astype(int) - other).sum(2).clip(0, 255))


@pytest.mark.parametrize("density", [0, 0.1, 0.4, 0.6, 1])
@pytest.mark.parametrize("shape", [(1, 1), (30, 1), (1, 30), (40, 61)])
def test_regions_join_at_corners_and_have_their_boxes_and_areas(rng, shape, density):
    mask = rng.random(shape) < density
    numbers, stats = regions(mask)
    assert np.array_equal(numbers, ndimage.label(mask, np.ones((3, 3)))[0])
    assert len(stats) == numbers.max() + 1
    for number, row in enumerate(stats[1:], 1):
        y, x = np.nonzero(numbers == number)
        assert row.tolist() == [x.min(), y.min(), np.ptp(x) + 1, np.ptp(y) + 1, len(x)]


@pytest.mark.parametrize("corner", [(3, 2), (-4, -3), (15, 9), (-12, 0), (25, 0), (0, -9), (0, 20)])
def test_values_are_summed_by_region_wherever_they_lie(rng, corner):
    numbers, stats = regions(rng.random((14, 20)) < 0.3)
    values = rng.random((7, 9), "f4")
    laid = Patch(*corner, values).within(whole(numbers)) * (numbers > 0)
    assert np.allclose(sums_by_region(numbers, len(stats), values, *corner), np.bincount(numbers.ravel(), laid.ravel()))


def test_regions_are_chosen_by_number(rng):
    numbers, stats = regions(rng.random((14, 20)) < 0.3)
    chosen = np.arange(len(stats)) % 2 == 0
    assert np.array_equal(chosen_regions(numbers, chosen), chosen[numbers] & (numbers > 0))


def test_a_mask_is_stored_whole(rng):
    mask = Patch(-2, 5, (rng.random((9, 14)) < 0.5)[1:, 3:])
    back = pickle.loads(pickle.dumps(mask))
    assert back.box == mask.box and np.array_equal(back.values, mask.values)


@pytest.mark.parametrize("gap", [2, 3.0, 7.5])
def test_masks_are_within_a_gap_if_any_two_of_their_pixels_are(rng, gap):
    answers = set()
    for _ in range(100):
        pair = [cropped(rng.random((6, 8)) < 0.2, np.s_[0:6, 0:8]).moved(rng.integers(0, 20, 2)) for _ in range(2)]
        one, other = (np.argwhere(each.values) + np.array([each.top, each.left]) for each in pair)
        least = np.linalg.norm(one[:, None] - other, axis=2).min()
        if abs(least - gap) > 0.06 * gap:  # distances are that exact
            answers.add(least < gap)
            assert within_gap(*pair, gap) == (least < gap)
    assert answers == {True, False}


def test_diffusion_is_a_recursive_filter_each_way(rng):
    values, down = rng.random((2, 6, 7)).astype("f4")

    def both_ways(line, passing):
        line = list(line)
        for i in range(1, len(line)):
            line[i] = (1 - passing[i]) * line[i] + passing[i] * line[i - 1]
        for i in reversed(range(len(line) - 1)):
            line[i] = (1 - passing[i + 1]) * line[i] + passing[i + 1] * line[i + 1]
        return line

    expected = np.array(list(map(both_ways, values.T, down.T))).T
    diffuse_down(values, down)
    assert np.allclose(values, expected, atol=1e-5)


def least_barriers(values, seeds):
    """Dijkstra over (pixel, lowest, highest), which is exact."""
    queue = [(0.0, y, x, values[y, x], values[y, x]) for y, x in np.argwhere(seeds)]
    best, seen = np.full(values.shape, np.inf), set()
    while queue:
        cost, y, x, low, high = heapq.heappop(queue)
        if (y, x, low, high) in seen:
            continue
        seen.add((y, x, low, high))
        best[y, x] = min(best[y, x], cost)
        for v, u in ((y + 1, x), (y - 1, x), (y, x + 1), (y, x - 1)):
            if 0 <= v < values.shape[0] and 0 <= u < values.shape[1]:
                bottom, top = min(low, values[v, u]), max(high, values[v, u])
                heapq.heappush(queue, (top - bottom, v, u, bottom, top))
    return best


def test_the_barrier_distance_bounds_the_exact_one_closely(rng):
    values, seeds = rng.integers(0, 5, (9, 9)).astype("f4"), np.ones((9, 9), bool)
    seeds[1:-1, 1:-1] = False
    found, exact = barrier_distance(values, seeds), least_barriers(values, seeds)
    assert (found >= exact).all()
    assert (found == exact)[~seeds].mean() > 0.8


def disc(radius):
    y, x = np.ogrid[-radius : radius + 1, -radius : radius + 1]
    return x * x + y * y <= radius * (radius + 1)


def dilated(mask, radius):
    return ndimage.binary_dilation(mask, disc(radius))


@pytest.mark.parametrize("radius", [1, 2, 5, 12])
@pytest.mark.parametrize("shape", [(1, 1), (3, 40), (37, 29)])
def test_masks_grow_and_shrink_by_a_disc(rng, shape, radius):
    mask = rng.random(shape) < 0.02
    assert np.array_equal(morphology.dilated(mask, radius), dilated(mask, radius))
    assert np.array_equal(morphology.eroded(~mask, radius), ~dilated(mask, radius))
