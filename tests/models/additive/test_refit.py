"""Open edges, the joint refit, denoising and uneven sampling, on sums whose parts are known."""

import cv2
import numpy as np
import pytest

from orka_video import SettingsError, load, separate
from orka_video.imaging.geometry import shift
from orka_video.scenes import Scene
from tests.models.cutout.helpers import decibels

COUNT, SIZE = 16, (128, 96)
TIME = np.linspace(-1, 1, COUNT)
REFLECTION = {"model": "additive", "objects": 1, "mu": np.inf, "max_step": 4, "edges": "open", "refit": True}


def seen(seed, share, transforms):
    picture = share * cv2.GaussianBlur(
        Scene((230, 230), 1, seed=seed).draw(0).background[:: -1 if seed else 1].astype("f4"), (0, 0), 0.6
    )
    return np.array(
        [cv2.warpPerspective(picture, each @ shift(-50, -75), SIZE, flags=cv2.INTER_LANCZOS4) for each in transforms]
    )


def drifting(seed, share, xs, ys):
    return seen(seed, share, [shift(x, y) for x, y in zip(xs, ys, strict=True)])


def scores(result, layers):
    """A constant cannot be told apart by motion."""
    errors = (np.array(ours) - true for ours, true in zip((result.background, *result.objects), layers, strict=True))
    return [decibels(each, each.mean(tuple(range(min(each.ndim, 3))))) for each in errors]


def test_two_drifting_pictures_come_apart_and_are_saved_fit_to_watch(rng, tmp_path):
    layers = drifting(0, 0.65, 14.3 * TIME, 5 * np.sin(3 * TIME)), drifting(1, 0.35, -9.1 * TIME, 6 * np.cos(2 * TIME))
    frames = sum(layers) + rng.normal(0, 1, layers[0].shape).astype("f4")
    result = separate(frames, **REFLECTION)
    assert (
        min(scores(result, layers)) > 45 > max(scores(separate(frames, **REFLECTION | {"refit": False}), layers)) + 10
    )
    assert np.allclose(np.array(result.background) + result.objects[0] + result.residual, frames, atol=1e-3)
    result.save(tmp_path / "out", format="ffv1")
    saved = load(tmp_path / "out")
    assert np.allclose(saved.background.path[:, 0], 14.3 * (TIME + 1), atol=0.05)
    shown = saved.objects[0][8] / 257
    assert np.quantile(shown, 0.01) < 10 and decibels(shown, result.objects[0][8].clip(0)) > 45


def test_stripes_along_a_straight_relative_motion_are_shared_out(rng):
    layers = (
        drifting(0, 0.65, 14.3 * TIME, 4 * np.sin(3 * TIME)),
        drifting(1, 0.35, -9.1 * TIME, 4 * np.sin(3 * TIME + 0.1)),
    )
    assert min(scores(separate(sum(layers) + rng.normal(0, 1, layers[0].shape), **REFLECTION), layers)) > 35


def test_a_layer_that_turns_takes_homographies():
    turns = [
        np.vstack([cv2.getRotationMatrix2D((64, 48), 7 * t, 1 + 0.05 * t), (0, 0, 1)]) @ shift(10 * t, 0) for t in TIME
    ]
    layers = seen(0, 0.7, turns), drifting(1, 0.3, -12 * TIME, 6 * np.cos(2 * TIME))
    assert min(scores(separate(sum(layers), **REFLECTION), layers)) > 36


def wave(arrivals, period=10, samples=160):
    phase = (np.arange(samples) - arrivals[:, None]) / period
    return np.cos(2 * np.pi * phase) * np.exp(-(phase**2))


@pytest.mark.parametrize("edges", ["wrap", "open"])
def test_refitting_parts_crossing_waves_that_peeling_mixes(edges):
    trains = wave(40 + 0.8 * np.arange(70)), 0.6 * wave(120 - 0.7 * np.arange(70), 13)
    settings = {"model": "additive", "objects": 1, "mu": 500, "max_step": 1, "lookback": 5, "edges": edges}
    peeled, refitted = (min(scores(separate(sum(trains), refit=refit, **settings), trains)) for refit in (False, True))
    assert refitted > peeled + 6


@pytest.mark.parametrize("mu", [50, np.inf])
def test_denoising_keeps_the_path_from_the_noise_and_the_quiet_parts_quiet(rng, mu):
    clean = wave(np.full(50, 200.0), samples=600)
    noisy = clean + rng.normal(0, 0.5, clean.shape)
    plain, denoised = (
        separate(noisy, model="additive", objects=0, mu=mu, max_step=1, denoise=each) for each in (False, True)
    )
    assert 5 * np.count_nonzero(np.diff(denoised.background.path)) < np.count_nonzero(np.diff(plain.background.path))
    assert decibels(np.array(denoised.background), clean) > decibels(np.array(plain.background), clean) + 6


@pytest.mark.parametrize("mu", [2, np.inf])
def test_denoising_a_video_keeps_its_motion(rng, mu):
    clean = drifting(0, 1, 2 * np.arange(COUNT), np.zeros(COUNT))
    noisy = clean + rng.normal(0, 25, clean.shape)
    settings = {"model": "additive", "objects": 0, "mu": mu, "max_step": 3, "edges": "open"}
    plain, denoised = (separate(noisy, denoise=each, **settings).background for each in (False, True))
    assert np.abs(denoised.path[:, 0] - 2 * np.arange(COUNT)).max() <= 1
    assert decibels(np.array(denoised), clean) > decibels(np.array(plain), clean) + 3


def test_a_gap_in_the_positions_lets_a_wave_jump():
    positions = np.r_[0:10, 16:26]
    settings = {"model": "additive", "objects": 0, "max_step": 1}
    assert np.array_equal(separate(wave(40.0 + positions), positions=positions, **settings).background.path, positions)
    assert np.abs(np.diff(separate(wave(40.0 + positions), positions="times", **settings).background.path)).max() == 1


@pytest.mark.parametrize("setting", [{"edges": "open"}, {"refit": True}, {"denoise": True}, {"positions": "times"}])
def test_the_cutout_model_refuses_what_it_would_ignore(setting):
    with pytest.raises(SettingsError, match="use --model additive"):
        separate(np.zeros((3, 8, 8)), **setting)


@pytest.mark.parametrize("shape", [(2, 1), (3, 5), (2, 1, 1), (3, 2, 40, 3), (4, 40, 40, 5)])
@pytest.mark.parametrize("edges", ["wrap", "open"])
@pytest.mark.parametrize("level", [0, 1])
def test_tiny_and_blank_clips_run_with_everything_on(rng, shape, edges, level):
    frames = level * rng.random(shape)
    result = separate(
        frames, model="additive", objects=2, mu=[np.inf, np.inf, 3], edges=edges, refit=True, denoise=True
    )
    assert np.allclose(sum(map(np.array, (result.background, *result.objects, result.residual))), frames, atol=1e-4)
