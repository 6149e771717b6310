"""The benchmarks run, and their scores and measurements mean what they say."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from orka_video.media import write_video
from orka_video.scenes import crossing_scene

SCRIPTS = Path(__file__).parents[2] / "scripts"


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    return import_module


def table(name, *arguments):
    """Each printed row's cells, by its label."""
    text = subprocess.check_output([sys.executable, SCRIPTS / name, *arguments], text=True)
    rows = [[cell.strip(" *") for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    return {row[0]: row[1:] for row in rows if row}


def test_f_pools_the_pixels_and_j_averages_the_frames(script, tmp_path):
    np.savez(tmp_path / "truth.npz", labels=[[[1, 1, 0, 2]], [[0, 0, 0, 2]]])
    masks = np.array([[[7, 0, 3, 3]], [[0, 0, 0, 3]]])
    assert script("_footage").score_masks(tmp_path, masks) == pytest.approx({"F": 1 / 2, "J": 2 / 3})


def test_peak_memory_is_the_measured_process_s_own(script):
    hold = "import sys, time; block = b'x' * int(sys.argv[1]); time.sleep(0.3)"
    large, small = (script("_measure").measure(sys.executable, "-c", hold, size) for size in ("200000000", "1"))
    assert large.peak_bytes - small.peak_bytes == pytest.approx(200e6, rel=0.05)


def test_the_job_benchmark_keeps_results_that_score_the_same_again(tmp_path):
    clip, scene = tmp_path / "footage" / "still" / "crossing", crossing_scene((160, 90), 30)
    clip.mkdir(parents=True)
    write_video(clip / "video.mp4", scene, 25)
    np.savez(clip / "truth.npz", labels=[scene.draw(index).labels > 0 for index in range(30)])
    timed = table("benchmark_job.py", tmp_path / "footage", "--peers", "--keep", tmp_path / "kept")
    scored = table("score_footage.py", tmp_path / "footage", "--results", tmp_path / "kept")
    assert scored["still/crossing"] == timed["still/crossing"][:3]
    assert all(float(timed[row][0]) > 0.3 for row in ("still", "still, MOG2", "still, KNN"))


def test_a_switch_is_a_change_of_number_while_an_actor_shows(script):
    truth = np.ones((6, 1, 4), int)
    truth[2, 0, 1:] = 0
    found = np.array([1, 1, 3, 0, 1, 2])[:, None, None] * truth
    assert script("ablate_search").count_switches(found, truth) == 1


def test_the_plain_search_scores_the_same_as_the_exact_one(script, rng):
    benchmark, frames = script("benchmark_search"), rng.normal(size=(9, 12, 14))
    paths = benchmark.plain_search(frames, 5.0, 2, 3), benchmark.find_path(frames, 5.0, 2, 3, "exact")
    plain, exact = (benchmark.band_score(frames, path, 5.0, 3) for path in paths)
    assert plain == pytest.approx(exact)


def test_the_papers_wave_experiment_draws_its_plot(tmp_path):
    errors = table("paper_experiments.py", tmp_path, "--only", "waves")
    assert float(errors["ORKA"][0]) < float(errors["Shifted rank-1"][0])
    assert (tmp_path / "waves.png").is_file()
