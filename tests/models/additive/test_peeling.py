import math
from dataclasses import dataclass

import numpy as np
import pytest

from orka_video.engine import find_path, fit_object
from orka_video.errors import InputError, SettingsError
from orka_video.models.additive import estimate, separate
from orka_video.models.options import LayerOptions, ModelOptions


@dataclass
class Source:
    frames: np.ndarray

    def __post_init__(self):
        self.count, self.shape, self.dtype = len(self.frames), self.frames.shape[1:], self.frames.dtype
        self.levels = (0, 255)

    def __iter__(self):
        return iter(self.frames)


def scene(shape=(32, 48, 3), pan=0, speed=2, strength=20):
    """A strong texture and a weak one, each sliding along x."""
    back, front = np.random.default_rng(0).normal(size=(2, *shape))
    axis = min(len(shape) - 1, 1)
    return np.array(
        [128 + 25 * np.roll(back, pan * t, axis) + strength / 2 * np.roll(front, speed * t, axis) for t in range(12)]
    )


def options(objects=1, max_step=4, **others):
    return ModelOptions(objects, (LayerOptions(max_step=(max_step, max_step)),), **others)


@pytest.mark.parametrize("shape", [(300,), (32, 48), (32, 48, 3), (32, 48, 5)])
@pytest.mark.parametrize("dtype", [np.uint8, np.float64])
def test_the_layers_and_the_residual_sum_to_the_input(shape, dtype):
    frames = scene(shape, pan=-1).astype(dtype)
    result = separate(Source(frames), options(objects=2))
    assert result.background.path.shape == ((12,) if len(shape) == 1 else (12, 2))
    for frame, split in zip(frames[3:], result.renderer.frames(3), strict=True):
        parts = [split.background, split.residual, *(piece.pixels for piece in split.pieces)]
        assert [(part.shape, part.dtype) for part in parts] == [(shape, np.float32)] * 4
        assert np.allclose(sum(parts), frame, atol=1e-3)


def test_the_layers_are_those_of_the_engine_applied_in_turn():
    left = scene(pan=-1)
    result = separate(Source(left), options())
    splits = list(result.renderer.frames())
    layers = [[split.background for split in splits], [split.pieces[0].pixels for split in splits]]
    for track, layer, mu in zip((result.background, *result.objects), layers, (math.inf, 1), strict=True):
        path = find_path(left, mu, 4, 3)
        shapes = fit_object(left, path, mu)
        expected = np.array([np.roll(shape, shift, (1, 0)) for shape, shift in zip(shapes, path, strict=True)])
        assert np.array_equal(track.path, path) and (track.mu, track.search) == (mu, "exact")
        assert np.allclose(layer, expected, atol=1e-3)
        left = left - expected


def test_a_reduced_search_reports_source_pixels():
    result = separate(Source(scene(pan=-2, speed=4)), options(scale=0.5))
    assert result.background.path[-1].tolist() == [-22, 0]
    assert result.objects[0].path[-1].tolist() == [44, 0]


def test_a_reduced_search_keeps_to_the_limit_in_source_pixels():
    result = separate(Source(scene(pan=4)), options(objects=0, max_step=3, scale=0.5))
    assert np.abs(np.diff(result.background.path, axis=0)).max() == 3


def test_a_still_camera_pins_the_background():
    assert not separate(Source(scene(pan=1)), options(camera="still")).background.path.any()


@pytest.mark.parametrize(("strength", "noise", "found"), [(20, 1, 1), (0, 0, 0), (0, 5, 0)])
def test_the_number_of_objects_is_found_and_noise_is_not_one(strength, noise, found):
    frames = scene(strength=strength)
    result = separate(Source(frames + np.random.default_rng(1).normal(0, noise, frames.shape)), options(None))
    assert len(result.objects) == found
    assert bool(result.warnings) == (found == 0)


def test_an_impossible_search_is_refused_without_reading():
    source = Source(scene())
    source.frames = None
    with pytest.raises(SettingsError, match="lower --lookback"):
        estimate(source, ModelOptions(1, (LayerOptions(), LayerOptions(1, (12, 12), 7, "exact"))))


def test_a_frame_that_is_not_finite_is_named():
    frames = scene()
    frames[5, 0, 0] = np.nan
    with pytest.raises(InputError, match="frame 5"):
        separate(Source(frames), options())
