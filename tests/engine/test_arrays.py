import itertools
import math
import tracemalloc

import numpy as np
import pytest

from orka_video.engine import dense, exact, find_path, fit_object, partition, paths, pruned, wide
from orka_video.engine.graph import Graph
from orka_video.engine.search import search_memory
from orka_video.engine.weights import lag_weights, pair_weights
from orka_video.errors import InputError, SettingsError


def inverse(count, mu):
    if math.isinf(mu):
        return np.full((count, count), 1 / count)
    difference = np.diff(np.eye(count), axis=0)
    return np.linalg.inv(np.eye(count) + mu * difference.T @ difference)


def aligned(frames, path):
    axes = (0,) if frames.ndim == 2 else (1, 0)
    return np.array([np.roll(f, -np.atleast_1d(p), axes) for f, p in zip(frames, path, strict=True)], float)


def score(frames, path, mu, lookback):
    rows = aligned(frames - frames.mean(), path).reshape(len(frames), -1)
    return np.triu(np.tril(rows @ rows.T * inverse(len(frames), mu), -1), -lookback).sum()


def best_score(frames, mu, max_step, lookback):
    """Enumerates every path."""
    steps = range(-max_step, max_step + 1)
    moves = [(x,) for x in steps] if frames.ndim == 2 else list(itertools.product(steps, steps))
    runs = itertools.product(moves, repeat=len(frames) - 1)
    return max(score(frames, np.cumsum([np.zeros_like(run[0]), *run], axis=0), mu, lookback) for run in runs)


def noise(shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def wandering(count, seed, noisiness):
    random = np.random.default_rng(seed)
    path = np.cumsum([(0, 0), *random.integers(-2, 3, (count - 1, 2))], axis=0)
    picture = random.normal(size=(20, 27))
    frames = np.array([np.roll(picture, shift, (1, 0)) for shift in path])
    return frames + noisiness * random.normal(size=frames.shape), path


@pytest.fixture(scope="module", autouse=True)
def compiled():
    """Before any test takes a solver away."""
    exact._load_kernels()


@pytest.fixture(params=["pruned", "dense"])
def solver(request, monkeypatch):
    monkeypatch.setattr(pruned, "BUDGET", math.inf if request.param == "pruned" else -1)


@pytest.mark.parametrize("mu", [0.01, 3, math.inf])
@pytest.mark.parametrize("lookback", [1, 2, 3, 7])
@pytest.mark.parametrize(
    ("shape", "max_step", "mean"),
    [((6, 9), 1, 0), ((4, 4), 3, 0), ((5, 11), 2, 1e7), ((4, 5, 6), 1, 0), ((4, 2, 3, 3), 1, 1e7)],
)
def test_exact_search_equals_enumeration(solver, shape, max_step, mean, lookback, mu):
    frames = noise(shape, lookback) + mean
    path = find_path(frames, mu, max_step, lookback, "exact")
    assert not path[0].any() and np.abs(np.diff(path, axis=0)).max() <= max_step
    assert score(frames, path, mu, lookback) == pytest.approx(best_score(frames, mu, max_step, lookback), 1e-10)


@pytest.mark.parametrize(("hindsight", "patience"), [(16, 50), (2, 50), (16, 0)])
@pytest.mark.parametrize(("max_step", "lookback"), [((2, 1), 3), (1, 4), (3, 2), ((2, 0), 5), ((0, 2), 4)])
def test_pruning_agrees_with_every_edge_on_long_noise(monkeypatch, max_step, lookback, hindsight, patience):
    frames = noise((70, 9, 12), lookback)
    monkeypatch.setattr(pruned, "BUDGET", -1)
    monkeypatch.setattr(wide, "BUDGET", -1)
    expected = find_path(frames, 20, max_step, lookback, "exact")
    monkeypatch.setattr(pruned, "BUDGET", math.inf)
    monkeypatch.setattr(pruned, "PATIENCE", patience)
    monkeypatch.setattr(pruned, "HINDSIGHT", hindsight)
    monkeypatch.setattr(partition, "HINDSIGHT", hindsight)
    monkeypatch.setattr(dense.DenseSolver, "advance", None)
    assert np.array_equal(find_path(frames, 20, max_step, lookback, "exact"), expected)


def test_a_clear_path_is_proved_without_visiting_every_edge(monkeypatch):
    monkeypatch.setattr(exact, "WideSolver", None)
    monkeypatch.setattr(dense.DenseSolver, "advance", None)
    frames, path = wandering(30, 1, 1.0)
    assert np.array_equal(find_path(frames, 500, 5, 4, "exact"), path)


@pytest.mark.parametrize("search", ["exact", "beam"])
@pytest.mark.parametrize("level", [0, 0.1, 255])
def test_blank_frames_hold_still(solver, search, level):
    assert not find_path(np.full((9, 11, 13), level), 5, 2, 3, search).any()


@pytest.mark.parametrize("search", ["exact", "beam"])
def test_stripes_do_not_drift_along_themselves(solver, search):
    frames = np.array([np.tile(np.roll(noise(17), step), (13, 1)) for step in range(8)]) + 1000
    assert find_path(frames, 5, 2, 3, search).tolist() == [[step, 0] for step in range(8)]


@pytest.mark.parametrize("lookback", [3, 6, 10, 15])
def test_the_diagonal_is_followed_until_a_gap_outgrows_the_lookback(lookback):
    marks = np.cumsum(np.arange(16))
    traces = np.diag(np.isin(np.arange(marks[-1] + 1), marks))
    found = find_path(traces, 1000, 1, lookback, "exact")[marks] == marks
    assert found.tolist() == [gap <= lookback for gap in range(16)]


@pytest.mark.parametrize(("max_step", "lookback"), [(64, 3), (2, 15)])
def test_the_beam_handles_long_steps_and_long_lookbacks(max_step, lookback):
    frames, path = wandering(20, 2, 0.5)
    assert np.array_equal(find_path(frames, math.inf, max_step, lookback, "beam"), path)


@pytest.mark.parametrize("mu", [2, 100, math.inf])
def test_refinement_gains_on_the_full_objective_and_spares_the_band(monkeypatch, mu):
    clips = [wandering(25, seed, noisiness)[0] for seed in range(8) for noisiness in (2.5, 3, 3.5)]
    refined = [find_path(frames, mu, 2, 2, "beam") for frames in clips]
    monkeypatch.setattr(paths, "refine_path", lambda problem, path, _matches: path)
    gains = []
    for frames, path in zip(clips, refined, strict=True):
        plain = find_path(frames, mu, 2, 2, "beam")
        gains.append(score(frames, path, mu, 25) - score(frames, plain, mu, 25))
        assert np.abs(np.diff(path, axis=0)).max() <= 2
        assert score(frames, path, mu, 2) >= 0.997 * score(frames, plain, mu, 2)
    assert min(gains) >= 0 and max(gains) > 0


@pytest.mark.parametrize("search", ["exact", "beam"])
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_the_tensor_and_any_scale_give_the_same_path(scale, search):
    frames, path = wandering(8, 3, 0.2)
    assert np.array_equal(find_path(np.moveaxis(frames * scale, 0, -1), 9, 2, 3, search, time_axis=-1), path)


@pytest.mark.parametrize("mu", [0, 1e-9, 0.7, 500, math.inf])
@pytest.mark.parametrize("shape", [(1, 5), (7, 9), (6, 5, 4), (5, 4, 6, 3)])
def test_the_fit_solves_the_papers_system(shape, mu):
    frames = noise(shape) + 100
    path = np.random.default_rng(1).integers(-9, 9, shape[:1] if len(shape) == 2 else (shape[0], 2))
    expected = np.tensordot(inverse(shape[0], mu), aligned(frames, path), 1)
    assert np.allclose(fit_object(frames, path, mu), expected, 1e-11)
    tensor = fit_object(np.moveaxis(frames, 0, -1), path, mu, time_axis=-1)
    assert np.allclose(np.moveaxis(tensor, -1, 0), expected, 1e-11)


@pytest.mark.parametrize("mu", [0, 0.01, 1, 1000, math.inf])
def test_the_weights_are_the_band_of_the_inverse(mu):
    weights, expected = pair_weights(9, mu), inverse(9, mu)
    for frame in range(9):
        assert np.allclose(weights.lags(frame, 4), expected[frame, :frame][::-1][:4], 1e-9, 1e-15)


@pytest.mark.parametrize("mu", [1e-30, 1, 500, 1e300, math.inf])
def test_the_weights_of_a_long_clip_settle_to_the_lag_weights(mu):
    middle = pair_weights(100_000, mu).lags(50_000, 4)
    assert np.allclose(middle / middle[0], lag_weights(mu, 4))


@pytest.mark.parametrize(
    "frames",
    [np.zeros(5), np.zeros((0, 4)), np.full((3, 4), np.nan), np.zeros((3, 4), complex), [[1], [1, 2]]],
)
def test_unusable_frames_are_refused(frames):
    with pytest.raises(InputError):
        find_path(frames)


@pytest.mark.parametrize(
    "setting",
    [
        {"mu": -1},
        {"mu": math.nan},
        {"max_step": 1.5},
        {"max_step": (1, 2, 3)},
        {"lookback": 0},
        {"search": "a"},
    ],
)
def test_an_impossible_setting_is_named(setting):
    with pytest.raises(SettingsError, match=next(iter(setting))):
        find_path(np.zeros((3, 4, 4)), **setting)


def test_a_path_of_the_wrong_length_is_refused():
    with pytest.raises(InputError, match="path of shape"):
        fit_object(np.zeros((3, 4, 4)), np.zeros((2, 2)))


@pytest.mark.parametrize("narrowest", [1e-3, 0.05])
@pytest.mark.parametrize(("max_step", "lookback"), [(2, 3), ((3, 2), 3), (2, 4), ((12, 0), 4)])
@pytest.mark.parametrize("blank", [False, True])
def test_the_wide_search_agrees_with_every_edge(monkeypatch, max_step, lookback, narrowest, blank):
    frames = noise((30, 9, 26), lookback)
    frames[10:20] *= not blank
    monkeypatch.setattr(pruned, "BUDGET", -1)
    monkeypatch.setattr(wide, "BUDGET", -1)
    expected = find_path(frames, 20, max_step, lookback, "exact")
    for name, value in {"BUDGET": math.inf, "WIDEST": 30, "NARROWEST": narrowest, "THREADED_STATES": 1000}.items():
        monkeypatch.setattr(wide, name, value)
    if not blank:  # where all states tie, it may hand over
        monkeypatch.setattr(dense.DenseSolver, "advance", None)
    assert np.array_equal(find_path(frames, 20, max_step, lookback, "exact"), expected)


def uneven_inverse(positions, mu):
    gaps = np.diff(positions) / np.median(np.diff(positions))
    difference = np.diff(np.eye(len(positions)), axis=0)
    return np.linalg.inv(np.eye(len(positions)) + mu * difference.T @ (difference / gaps[:, None]))


@pytest.mark.parametrize("way", [1, -1])
def test_an_uneven_fit_equals_the_dense_solve(way):
    frames, path, positions = (
        noise((7, 9)),
        np.array([0, 1, 3, 2, 2, -1, 0]),
        way * np.array([0, 2, 3, 9, 11, 12, 16.5]),
    )
    expected = uneven_inverse(positions, 4) @ aligned(frames, path)
    assert np.allclose(fit_object(frames, path, 4, positions=positions), expected)


@pytest.mark.parametrize("lookback", [1, 3, 5])
@pytest.mark.parametrize("seed", range(3))
def test_an_uneven_search_equals_enumeration_within_each_gaps_limit(solver, lookback, seed):
    frames, positions, limits = noise((6, 13), seed), np.array([0, 10, 40, 50.2, 54, 64]), (1, 3, 1, 1, 1)

    def uneven_score(path, lookback=lookback):
        rows = aligned(frames, path)
        return np.triu(np.tril(rows @ rows.T * uneven_inverse(positions, 3), -1), -lookback).sum()

    runs = itertools.product(*(range(-limit, limit + 1) for limit in limits))
    exact_path, beam_path = (find_path(frames, 3, 1, lookback, each, positions=positions) for each in ("exact", "beam"))
    assert uneven_score(exact_path) == pytest.approx(max(uneven_score(np.cumsum([0, *run])) for run in runs))
    assert (np.abs(np.diff([exact_path, beam_path])) <= limits).all()
    assert uneven_score(beam_path, 5) >= uneven_score(exact_path, 5) - 1e-6


@pytest.mark.parametrize("positions", [[0, 1], [0, 1, 1], [0, 2, 1], [0, 1, np.nan]])
def test_positions_must_be_one_for_each_frame_and_in_order(positions):
    with pytest.raises(InputError, match="positions"):
        find_path(noise((3, 8)), positions=positions)


def test_the_memory_check_covers_what_the_dense_search_allocates():
    graph = Graph((1, 0), 12)
    tracemalloc.start()
    dense.DenseSolver(graph).advance(np.zeros((graph.depth, *graph.table_shape)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= search_memory(graph, "exact") <= 2 * peak
