"""What the weights are fitted to is labelled rightly, and cross-validation holds out what it says."""

import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from orka_video.media import write_video
from orka_video.models.cutout.features import weights
from orka_video.models.cutout.mattes import alpha
from orka_video.scenes import crossing_scene

SCRIPTS = Path(__file__).parents[2] / "scripts"


@pytest.fixture(scope="module")
def footage(tmp_path_factory):
    folder = tmp_path_factory.mktemp("footage")
    for seed in range(4):
        clip, scene = folder / "drawn" / f"clip{seed}", crossing_scene((400, 224), 12, seed=seed)
        clip.mkdir(parents=True)
        write_video(clip / "video.mp4", scene, 25)
        ids = np.array([scene.draw(index).labels for index in range(12)], np.uint8)
        np.savez(clip / "truth.npz", labels=(ids > 0).astype(np.uint8), ids=ids)
    return folder


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    return import_module


def library(script, footage, work, scenes=(), unseen=()):
    module = script("_fitting.library")
    folds = module.deal_folds(footage, scenes)
    (work / module.FOLDS_FILE).write_text(json.dumps(folds))
    return module.read_library(footage, work, folds, unseen)


def test_each_clip_is_scored_by_the_weights_of_its_scenes_fold(script, footage, tmp_path):
    clips = library(script, footage, tmp_path, [["clip0", "clip2", "boxes-only"]])
    assert [(clip.name, clip.fold) for clip in clips] == [("clip0", 0), ("clip1", 1), ("clip2", 0), ("clip3", 2)]
    scored = [footage / name for name in ("drawn/clip3", "composite/clip1", "people/boxes-only", "everyday/other")]
    *folders, shipped = (script("_runs").weights_without(clip, tmp_path) for clip in scored)
    assert [folder.name for folder in folders] == ["fold2", "fold1", "fold0"]
    assert shipped is None  # no fit has seen that clip


def test_the_shipped_weights_come_with_their_folds():
    folds = json.loads((weights.FOLDER / "folds.json").read_text())
    assert set(folds.values()) == {0, 1, 2}


def test_nothing_of_a_held_out_clip_reaches_the_fit_that_scores_it(script, footage, tmp_path):
    """Each network's samples are traced to their clips, and the staged ones to the clips that they draw on."""
    plan = script("_fitting.plan")
    clips = library(script, footage, tmp_path, unseen=["clip3"])
    assert [clip.name for clip in clips] == ["clip0", "clip1", "clip2"]
    real, staged = plan.list_jobs(clips, 2)
    for held_out in clips:
        jobs = plan.outside(held_out.fold, real + staged)
        assert {clip for job in jobs for clip in job.sources} == set(clips) - {held_out}
        assert len(jobs) == 6
    assert plan.outside(plan.FOLDS, real + staged) == real + staged


def test_a_staged_clip_is_fixed_by_its_seed(script, footage, tmp_path):
    clips, staged = library(script, footage, tmp_path), script("_fitting.staging").Staged
    for seed in range(12):
        one, again, other = (staged(clips, (each,), 8).draw(5) for each in (seed, seed, seed + 1))
        assert all(map(np.array_equal, one, again))
        assert not np.array_equal(one.picture, other.picture)


@pytest.mark.parametrize(("manner", "moves"), [("parked", False), ("stirs", True), ("travels", True)])
def test_a_guest_is_labelled_where_it_is_pasted_and_moves_unless_it_is_parked(script, rng, manner, moves):
    guests, motions = script("_fitting.guests"), script("_fitting.motions")
    camera = motions.staged_camera(rng, 20, moves=False)
    guest = guests.Guest(rng, script("_fitting.sprites").drawn(rng), (40, 41), manner, False, camera)
    frames = [guests.Placed(np.zeros((256, 448, 3), np.uint8), np.zeros((256, 448), np.uint8)) for _ in range(20)]
    for index, frame in enumerate(frames):
        guest.paste(index, frame, 7)
    assert np.count_nonzero(frames[10].labels == 7) == pytest.approx(40.5**2, rel=0.25)
    assert frames[10].picture[frames[10].labels == 7].sum() > 0.9 * frames[10].picture.sum()
    assert any(not np.array_equal(each.picture, frames[0].picture) for each in frames) == moves


def test_the_script_fits_weights_that_the_model_can_use(script, footage, tmp_path):
    pytest.importorskip("torch", reason="the extra `fit` is large, so it is not among the tools for development")
    arguments = footage, tmp_path / "work", "--effort", "0.003", "--output", tmp_path / "weights"
    subprocess.run([sys.executable, SCRIPTS / "fit_weights.py", *arguments], check=True)
    script("_measure").separate(footage / "drawn/clip0/video.mp4", tmp_path / "out", weights=tmp_path / "weights")
    assert (tmp_path / "out" / "labels.mkv").is_file()


def test_a_composite_is_its_subject_over_its_scene_with_a_mask_that_is_roughly_right(script, footage):
    composites = script("_fitting.composites")
    pairs = composites.read_pairs(footage / "drawn/clip0/video.mp4")
    found = np.array([composites.composite(pairs, [], seed) for seed in range(12)]).astype(int)
    change, (trust, mask, alpha) = np.abs(found[..., :3] - found[..., 3:6]).mean(3), np.moveaxis(found[..., 6:], 3, 0)
    assert (
        np.median(change[(alpha == 0) & (trust == 255)]) < 5 < 20 < np.median(change[(alpha == 255) & (trust == 255)])
    )
    assert 0.7 < ((mask > 127) & (alpha > 127)).sum() / ((mask > 127) | (alpha > 127)).sum() < 0.97


def test_the_script_fits_a_matting_network_that_the_model_can_use(footage, tmp_path, monkeypatch):
    pytest.importorskip("torch", reason="the extra `fit` is large, so it is not among the tools for development")
    arguments = footage, "--effort", "0.001", "--output", tmp_path
    subprocess.run([sys.executable, SCRIPTS / "fit_matting.py", *arguments], check=True)
    monkeypatch.setattr(alpha, "WEIGHTS", tmp_path)
    picture, mask = np.zeros((50, 70, 3), np.uint8), np.tri(21, 30, dtype=bool)
    found = alpha.cut_matte(picture, picture, np.ones(mask.shape, np.float32), mask)
    assert found[-1, 0] > found[0, -1]
