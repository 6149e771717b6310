"""Each compiled loop beside a slow, obvious twin."""

import heapq

import numpy as np
import pytest
from scipy import ndimage

from orka_video.models.cutout import carrying, kernels
from orka_video.models.cutout.imaging import colour_distance, regions


def test_the_masked_median_is_the_upper_middle_of_the_valid_samples(rng):
    samples, valid = rng.integers(0, 256, (8, 20, 40, 3), np.uint8), rng.random((8, 20, 40)) < 0.4
    found = kernels.masked_median(samples, valid)
    assert not valid.any(0).all()
    for y, x in np.ndindex(20, 40):
        kept = np.sort(samples[valid[:, y, x], y, x], axis=0)
        assert found[y, x].tolist() == (kept[len(kept) // 2].tolist() if len(kept) else [0, 0, 0])


def test_the_deviation_is_the_root_of_the_quadratic_form(rng):
    picture, scene = rng.integers(0, 256, (2, 20, 3), np.uint8)
    entries = np.vstack([1 + rng.random((3, 20)), 0.3 * rng.random((3, 20))]).astype("f4")
    difference, matrices = picture.astype(float) - scene, entries[[[0, 3, 4], [3, 1, 5], [4, 5, 2]]]
    expected = np.einsum("ni,ijn,nj->n", difference, matrices, difference) ** 0.5
    assert np.allclose(kernels.deviations(picture.ravel(), scene.ravel(), entries), expected, 1e-4)


def test_the_colour_distance_is_the_summed_difference(rng):
    one, other = rng.integers(0, 256, (2, 9, 11, 3), np.uint8)
    assert np.array_equal(colour_distance(one, other), np.abs(one.astype(int) - other).sum(2).clip(0, 255))


@pytest.mark.parametrize("density", [0, 0.1, 0.4, 1])
def test_regions_have_their_boxes_and_areas(rng, density):
    numbers, stats = regions(rng.random((20, 31)) < density)
    assert len(stats) == numbers.max() + 1
    for number, row in enumerate(stats[1:], 1):
        y, x = np.nonzero(numbers == number)
        assert row.tolist() == [x.min(), y.min(), np.ptp(x) + 1, np.ptp(y) + 1, len(x)]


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
    kernels.diffuse_down(values, down)
    assert np.allclose(values, expected, atol=1e-5)


def test_carrying_adds_the_trusted_share_of_where_the_flow_leads(rng):
    own, sums = rng.random((6, 7), "f4"), rng.random((6, 7, 2), "f4")
    link = np.dstack([rng.integers(-200, 200, (6, 7, 2)), rng.integers(0, 4096, (6, 7))]).astype(np.int16)
    places = np.mgrid[:6, :7] + link[..., 1::-1].transpose(2, 0, 1) / 64
    pulled = np.dstack([ndimage.map_coordinates(sums[..., part], places, order=1, mode="nearest") for part in (0, 1)])
    expected = np.dstack([own, np.ones_like(own)]) + link[..., 2:] / 4096 * pulled
    assert np.allclose(carrying._carried(own, sums, link), expected, atol=3e-3)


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
    found, exact = kernels.barrier_distance(values, seeds), least_barriers(values, seeds)
    assert (found >= exact).all()
    assert (found == exact)[~seeds].mean() > 0.8
