"""The cutout model on scenes whose truth is known."""

import cv2
import numpy as np
import pytest

from orka_video.errors import InputError, SettingsError
from orka_video.media import open_clip
from orka_video.models import cutout
from orka_video.models.cutout.shots import decoding
from orka_video.models.options import LayerOptions, ModelOptions
from orka_video.scenes import Actor, Camera, Scene, balloon, butterfly
from tests.models.cutout.helpers import PAN, SIZE, decibels, drawn, one_balloon, separated, walking


@pytest.mark.parametrize("camera", [Camera(noise=4), PAN])
def test_a_clip_where_nothing_moves_gives_no_objects_and_says_so(camera):
    frames, _, _ = drawn(Scene(SIZE, 20, [], camera))
    found = separated(frames)
    assert not found.separation.objects
    assert "nothing moves" in found.separation.warnings[0]
    assert np.array_equal(found.backgrounds, frames)
    assert all(frame.background is frame.source for frame in found.frames)


def test_someone_who_stands_for_most_of_the_clip_is_not_in_the_plate():
    path = np.vstack([np.tile((60.0, 70.0), (42, 1)), np.linspace((60, 70), (200, 70), 18)])
    frames, backgrounds, labels = drawn(Scene(SIZE, 60, [Actor(lambda _: balloon(0), path, 26)]))
    found = separated(frames)
    assert decibels(found.separation.renderer.plate(0), backgrounds[0]) > 38
    assert found.overlap(labels == 1) > 0.9


def test_someone_who_walks_towards_the_camera_is_an_object():
    frames, _, labels = drawn(Scene(SIZE, 50, [walking(balloon, (20, 30), (220, 30), 50, 22)]))
    nearing = np.zeros(labels.shape, np.uint8)
    for index in range(10, 50):
        cv2.circle(nearing[index], (120, 100), 2 + index // 3, 1, cv2.FILLED)
    frames[nearing > 0] = (230, 40, 200)
    found = separated(frames)
    assert len(found.separation.objects) == 2
    assert found.overlap(nearing > 0) > 0.8


def test_a_thing_that_stirs_on_the_spot_is_an_object_too():
    swaying = Actor(butterfly, np.column_stack([60 + 3 * np.sin(np.arange(40)), np.full(40, 110)]), 12)
    frames, _, labels = drawn(Scene(SIZE, 40, [walking(balloon, (30, 50), (210, 50), 40, 26), swaying]))
    found = separated(frames)
    assert len(found.separation.objects) == 2
    assert found.overlap(labels == 1) > 0.85 and found.overlap(labels == 2) > 0.7


def test_a_clip_too_long_to_keep_decoded_gives_the_same_result(monkeypatch):
    frames = drawn(one_balloon(count=12))[0]
    kept = separated(frames)
    monkeypatch.setattr(decoding, "KEPT_BYTES", frames[:5].nbytes)
    assert np.array_equal(separated(frames).backgrounds, kept.backgrounds)


def test_objects_over_the_background_give_back_the_source():
    for frame in separated(drawn(one_balloon(PAN))[0]).frames:
        rebuilt = frame.background.astype(float)
        for piece in frame.pieces:
            height, width = piece.alpha.shape
            box = rebuilt[piece.top : piece.top + height, piece.left : piece.left + width]
            box += (piece.pixels - box) * piece.alpha[..., None] / 255
            assert ((piece.alpha > 0) & (piece.alpha < 255)).any()
        assert np.quantile(np.abs(rebuilt - frame.source)[frame.labels > 0], 0.95) <= 1, (
            "but for a halo that is removed"
        )
        assert decibels(rebuilt, frame.source) > 42


def test_nothing_is_carried_across_a_cut():
    before, after = (drawn(one_balloon(count=20, seed=seed)) for seed in (0, 5))
    after = [part[::-1, ::-1] for part in after]
    found = separated(np.concatenate([before[0], after[0]]))
    assert [(shot.first, shot.last) for shot in found.separation.shots] == [(0, 19), (20, 39)]
    assert [(track.first, track.last) for track in found.separation.objects] == [(0, 19), (20, 39)]
    assert decibels(found.backgrounds, np.concatenate([before[1], after[1]])) > 38


@pytest.mark.parametrize("camera", [None, PAN])
@pytest.mark.parametrize(
    "convert",
    [
        lambda frames: frames[..., 1].astype(np.uint16) * 13 + 900,
        lambda frames: frames[..., 1:2] / 255.0,
        lambda frames: frames[..., :2].astype(np.int16) - 128,
        lambda frames: np.concatenate([frames, frames[..., :1]], 3),
    ],
    ids=["16-bit grey", "one float channel", "two signed channels", "four channels"],
)
def test_any_type_of_picture_keeps_its_type(convert, camera):
    frames, _, labels = drawn(one_balloon(camera, 16))
    source = convert(frames)
    # The segmenter's pictures are made in one way for every type, so two of the cases serve for it.
    found = separated(source, quality="full" if source.dtype == np.uint16 else "quick")
    assert (found.backgrounds.shape, found.backgrounds.dtype) == (source.shape, source.dtype)
    assert found.separation.renderer.plate(0).dtype == source.dtype
    assert found.overlap(labels == 1) > 0.6


@pytest.mark.parametrize("shape", [(2, 1, 1), (3, 5, 300, 3), (2, 300, 7), (7, 9, 11, 3)])
@pytest.mark.parametrize("camera", ["auto", "moving"])
def test_tiny_clips_of_noise_run(shape, camera):
    frames = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    assert separated(frames, camera=camera, quality="quick" if camera == "moving" else "full").labels.shape == shape[:3]


def test_the_search_settings_are_used_and_recorded():
    layers = (LayerOptions(50, (4, 2), 2, "exact"), LayerOptions(3, (10, 10), 1, "beam"))
    separation = separated(drawn(one_balloon(PAN))[0], layers=layers).separation
    used = [(t.mu, t.max_step, t.lookback, t.search) for t in (separation.background, *separation.objects)]
    assert used == [(50, (4, 2), 2, "exact"), (3, (10, 10), 1, "beam")]


def test_what_cannot_run_is_refused_before_the_work():
    with pytest.raises(InputError, match="additive"):
        cutout.estimate(open_clip(np.zeros((5, 30))), ModelOptions())
    with pytest.raises(SettingsError, match="lookback"):
        cutout.estimate(
            open_clip(np.zeros((5, 30, 30))), ModelOptions(layers=(LayerOptions(lookback=7, search="exact"),))
        )
