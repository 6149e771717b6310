import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from orka_video.engine import beam, pruned, start_search
from orka_video.errors import SettingsError


def feed(method, seed, steps=20):
    """A finished search over random tables, and its recent moves and path after each step."""
    random, search, seen = np.random.default_rng(seed), start_search((2, 1), 2, method), []
    for _ in range(steps):
        search.advance([random.random((2 * lag + 1, 4 * lag + 1)) for lag in (1, 2)])
        seen.append((search.recent_moves().tolist(), search.finish().tolist()))
    return seen


@pytest.mark.parametrize(("method", "budget"), [("beam", 0), ("exact", np.inf), ("exact", -1)])
def test_recent_moves_are_the_end_of_the_best_path(monkeypatch, method, budget):
    monkeypatch.setattr(pruned, "BUDGET", budget)
    for moves, path in feed(method, 0, 40):
        assert moves == np.diff(path, axis=0)[::-1][:2].tolist()


def test_a_beam_that_holds_every_state_is_exact_even_when_it_spills_to_disk(monkeypatch):
    monkeypatch.setattr(beam, "HELD_STEPS", 4)
    assert feed("beam", 1) == feed("exact", 1)


def test_threads_may_search_at_once(monkeypatch):
    monkeypatch.setattr(pruned, "BUDGET", -1)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(feed, ["exact"] * 3, range(3))) == [feed("beam", seed) for seed in range(3)]


def test_auto_is_exact_only_where_that_is_cheap():
    assert start_search((5, 5), 3).method == "exact"
    assert start_search((64, 64), 3).method == "beam"


@pytest.mark.parametrize("lookback", [6, 60])
def test_an_exact_search_too_large_for_memory_names_the_way_out(lookback):
    with pytest.raises(SettingsError, match=r"GB of memory; lower --lookback to \d or use --search beam"):
        start_search((12, 12), lookback, "exact")


def run_beam(**environment):
    code = """
import sys, numpy
from orka_video._progress import show_progress
from orka_video.engine import start_search
with show_progress():
    start_search((1, 1), 2, "beam").advance([numpy.eye(3)])
assert "orka_video.engine.dense" not in sys.modules
"""
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | environment, capture_output=True, check=True)
    return done.stderr.decode()


def test_only_the_first_run_says_that_it_compiles(tmp_path):
    assert run_beam(NUMBA_CACHE_DIR=str(tmp_path)).count("Compiling") == 1
    assert run_beam(NUMBA_CACHE_DIR=str(tmp_path)) == ""


def test_the_search_runs_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    blocked = str(tmp_path / "file" / "cache")
    assert "Compiling" in run_beam(NUMBA_CACHE_DIR=blocked, NUMBA_CACHE_LOCATOR_CLASSES="UserProvidedCacheLocator")


@pytest.mark.parametrize("table", [np.zeros((3, 5)), *(np.diag([0, each, 1]) for each in (np.nan, np.inf, -np.inf))])
def test_a_table_of_the_wrong_shape_or_with_no_finite_score_is_refused(table):
    with pytest.raises(ValueError, match="finite scores with shape"):
        start_search((1, 1), 2, "beam").advance([table])
