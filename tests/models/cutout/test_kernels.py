"""Each compiled loop beside a slow, obvious twin."""

import heapq

import numpy as np
import pytest

from orka_video.models.cutout import kernels


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_the_masked_median_is_the_upper_middle_of_the_valid_samples(rng):
    samples, valid = rng.integers(0, 256, (8, 20, 40, 3), np.uint8), rng.random((8, 20, 40)) < 0.4
    found = kernels.masked_median(samples, valid)
    assert not valid.any(0).all()
    for y, x in np.ndindex(20, 40):
        kept = np.sort(samples[valid[:, y, x], y, x], axis=0)
        assert found[y, x].tolist() == (kept[len(kept) // 2].tolist() if len(kept) else [0, 0, 0])


def test_the_squared_distance_is_the_quadratic_form(rng):
    difference, entries = rng.normal(size=(4, 5, 3)).astype("f4"), rng.normal(size=(4, 5, 6)).astype("f4")
    matrices = entries[..., [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]
    expected = np.einsum("yxi,yxij,yxj->yx", difference, matrices, difference)
    assert np.allclose(kernels.squared_distance(difference, entries), expected, atol=1e-5)


def test_correlation_is_the_inner_product_at_each_place(rng):
    picture, template = rng.normal(size=(9, 12, 4)).astype("f4"), rng.normal(size=(4, 5, 4)).astype("f4")
    expected = [[(picture[y : y + 4, x : x + 5] * template).sum() for x in range(8)] for y in range(6)]
    assert np.allclose(kernels.correlate(picture, template), expected, atol=1e-4)


def test_diffusion_is_a_recursive_filter_each_way(rng):
    values, across, down = rng.random((3, 6, 7)).astype("f4")

    def both_ways(line, passing):
        line = list(line)
        for i in range(1, len(line)):
            line[i] = (1 - passing[i]) * line[i] + passing[i] * line[i - 1]
        for i in reversed(range(len(line) - 1)):
            line[i] = (1 - passing[i + 1]) * line[i] + passing[i + 1] * line[i + 1]
        return line

    rows = np.array(list(map(both_ways, values, across)))
    expected = np.array(list(map(both_ways, rows.T, down.T))).T
    assert np.allclose(kernels.diffuse(values, across, down), expected, atol=1e-5)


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
