"""The benchmarks run, and their scores and measurements mean what they say."""

import re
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


def test_idf1_lets_a_number_stand_for_one_identity_only(script):
    truth = [{"frame": frame, "id": 1, "x": 5, "y": 5, "radius": 2} for frame in range(4)]
    found = [
        {"frame": frame, "object": 1 + frame // 3, "left": 0, "top": 0, "width": 10, "height": 10} for frame in range(4)
    ]
    assert script("_scores").identity_f1(found, truth) == 3 / 4
    boxes = [
        {"frame": frame, "id": 1, "left": left, "top": 0, "width": 10, "height": 10}
        for frame, left in enumerate((3, 4))
    ]
    assert script("_scores").identity_f1(found[:2], boxes) == 1 / 2


def test_one_layer_serves_only_one_of_a_pair(script):
    truth = np.array([[[1, 1, 1, 2, 0]]])
    assert script("_scores").pair_overlap(truth > 0, truth) == pytest.approx(3 / 8)
    assert script("_scores").pair_overlap(truth > 0, truth, by_area=True) == pytest.approx(9 / 16)
    assert script("_scores").pair_overlap(np.array([[[5, 5, 5, 1, 0]]]), truth) == 1


def test_an_outline_counts_only_where_it_is_near_the_true_one(script):
    square = np.zeros((200, 200), bool)
    square[20:60, 20:60] = True
    scores = [script("_scores").outline_f(np.roll(square, shift, (0, 1)), square) for shift in (2, 100)]
    assert scores == [1, 0]


def test_the_fill_is_scored_on_the_hidden_pixels_alone(script):
    clean, hidden = np.zeros((1, 40, 40, 3), np.uint8), np.zeros((1, 40, 40), bool)
    hidden[:, :20] = True
    found = np.where(hidden[..., None], clean + 5, clean + 99)
    assert script("_scores").hidden_psnr(found, clean, hidden) == pytest.approx(20 * np.log10(255 / 5))


def test_peak_memory_is_the_measured_process_s_own(script):
    hold = "import sys, time; block = b'x' * int(sys.argv[1]); time.sleep(0.3)"
    large, small = (script("_measure").measure(sys.executable, "-c", hold, size) for size in ("200000000", "1"))
    assert large.peak_bytes - small.peak_bytes == pytest.approx(200e6, rel=0.05)


def test_the_job_benchmark_keeps_results_that_score_the_same_again(tmp_path):
    clip, scene = tmp_path / "footage" / "still" / "crossing", crossing_scene((160, 90), 30)
    clip.mkdir(parents=True)
    write_video(clip / "video.mp4", scene, 25)
    np.savez(clip / "truth.npz", labels=[scene.draw(index).labels > 0 for index in range(30)])
    timed = table(
        "benchmark_job.py", tmp_path / "footage", "--peers", "--keep", tmp_path / "kept", "--flags", "--network=off"
    )
    scored = table("score_footage.py", tmp_path / "footage", "--results", tmp_path / "kept")
    assert scored["still/crossing"][:7] == timed["still/crossing"][:7]
    assert all(float(timed[row][0]) > 0.3 for row in ("still", "still, MOG2", "still, KNN"))


def test_the_serial_share_follows_from_the_speed_up(script):
    share = script("benchmark_cores").serial_share
    assert [share(2, 2), share(1, 2), share(1 / (0.2 + 0.8 / 16), 16)] == pytest.approx([0, 1, 0.2])


def test_a_switch_is_a_change_of_number_while_an_actor_shows(script):
    truth = np.ones((6, 1, 4), int)
    truth[2, 0, 1:] = 0
    found = np.array([1, 1, 3, 0, 1, 2])[:, None, None] * truth
    assert script("ablate_search").count_switches(found, truth) == 1


def test_a_switch_counts_as_listed_only_by_a_contact_of_its_object_at_its_time(script):
    benchmark = script("benchmark_tracking")
    truth = [{"frame": at, "id": 1, "x": 5, "y": 5, "radius": 3} for at in range(40)]
    numbers = [1] * 10 + [3] + [1] * 9 + [2] * 20
    found = [
        {"frame": at, "object": each, "left": 0, "top": 0, "width": 10, "height": 10} for at, each in enumerate(numbers)
    ]
    (switch,) = benchmark.switches(found, truth)
    assert switch == ({1, 2}, 19, 20)
    contacts = [{"first": first, "last": first + 4, "objects": [one, 7]} for first, one in ((16, 2), (16, 3), (30, 2))]
    assert [benchmark.is_listed(*switch, [each]) for each in contacts] == [True, False, False]


def test_the_plain_search_scores_the_same_as_the_exact_one(script, rng):
    benchmark, frames = script("benchmark_search"), rng.normal(size=(9, 12, 14))
    paths = benchmark.plain_search(frames, 5.0, 2, 3), benchmark.find_path(frames, 5.0, 2, 3, "exact")
    plain, exact = (benchmark.band_score(frames, path, 5.0, 3) for path in paths)
    assert plain == pytest.approx(exact)


def test_the_papers_wave_experiment_draws_its_plot(tmp_path):
    errors = table("paper_experiments.py", tmp_path, "--only", "waves")
    assert float(errors["ORKA"][0]) < float(errors["Rank-1"][0])
    assert (tmp_path / "waves.png").is_file()


def test_the_scratch_that_is_used_is_measured_and_within_what_is_asked_for(tmp_path):
    np.save(clip := tmp_path / "clip.npy", np.random.default_rng(0).integers(0, 256, (32, 120, 160), np.uint8))
    text = subprocess.check_output([sys.executable, SCRIPTS / "benchmark_scratch.py", clip, "--objects=2"], text=True)
    asked, used = map(float, re.findall(r"\d+\.\d+", text.splitlines()[-1]))
    assert 0.25 <= used <= asked


def test_an_object_is_whole_if_one_layer_has_all_its_points_and_no_others(script):
    points = [{"id": owner, "x": x, "y": 0} for x, owner in enumerate((0, 1, 1, 2, 3))]
    shares = [
        script("_scores").whole_share(np.array([labels]), points)
        for labels in ([0, 1, 1, 2, 3], [0, 1, 4, 2, 3], [3, 1, 1, 0, 3], [0, 1, 1, 1, 1])
    ]
    assert shares == pytest.approx([1, 2 / 3, 1 / 3, 0])
