"""The cutout model on scenes whose truth is known."""

from dataclasses import dataclass

import cv2
import numpy as np
import pytest

from orka_video._frames import Separation
from orka_video.errors import InputError, SettingsError
from orka_video.media import open_clip
from orka_video.models import cutout
from orka_video.models.cutout import footage
from orka_video.models.options import LayerOptions, ModelOptions
from orka_video.scenes import Actor, Camera, Scene, balloon, butterfly, crossing_scene, walker

SIZE = (240, 136)
PAN = Camera(pan=(2.3, 0.4), noise=1.0)


@dataclass
class Outcome:
    separation: Separation
    frames: list
    labels: np.ndarray
    backgrounds: np.ndarray

    def overlap(self, wanted):
        """The IoU over the clip of the one object that matches best."""
        found = [self.labels == track.number for track in self.separation.objects]
        return max((each & wanted).sum() / (each | wanted).sum() for each in found)


def drawn(scene):
    truths = [scene.draw(index) for index in range(len(scene.camera_path))]
    return [np.array([getattr(truth, part) for truth in truths]) for part in ("frame", "background", "labels")]


def separated(frames, **options):
    separation = cutout.separate(open_clip(frames), ModelOptions(**options))
    split = list(separation.renderer.frames())
    return Outcome(
        separation, split, *(np.array([getattr(f, part) for f in split]) for part in ("labels", "background"))
    )


def decibels(found, wanted):
    return 10 * np.log10(255**2 / (np.mean((found.astype(float) - wanted) ** 2) + 1e-9))


def walking(figure, start, end, count, radius=20, first=0):
    return Actor(figure, np.linspace(start, end, count), radius, first)


def one_balloon(camera=None, count=30, seed=0):
    return Scene(SIZE, count, [walking(balloon, (40, 60), (200, 70), count, 24)], camera, seed)


@pytest.mark.parametrize("seed", [0, 1])
def test_two_objects_that_cross_under_a_pan_keep_their_numbers(seed):
    scene = crossing_scene((320, 180), 48, PAN, seed)
    frames, backgrounds, labels = drawn(scene)
    found = separated(frames)
    assert len(found.separation.objects) == 2
    assert min(found.overlap(labels == 1), found.overlap(labels == 2)) >= 0.85
    assert decibels(found.backgrounds[labels > 0], backgrounds[labels > 0]) >= 30
    assert np.abs(found.separation.background.path - scene.camera_path).max() <= 1
    assert found.separation.renderer.plate(0).shape[1] == pytest.approx(320 + 47 * 2.3, abs=3)


def test_objects_of_the_same_colours_are_told_apart_by_their_paths():
    actors = [walking(balloon, (30, 60), (210, 66), 40, 24), walking(balloon, (210, 76), (30, 70), 40, 24)]
    frames, _, labels = drawn(Scene(SIZE, 40, actors))
    found = separated(frames)
    assert len(found.separation.objects) == 2
    assert min(found.overlap(labels == 1), found.overlap(labels == 2)) >= 0.8
    ends = sorted(track.path[-1, 0] for track in found.separation.objects)
    assert ends == pytest.approx([-180, 180], abs=3)


def test_two_things_at_one_speed_are_two_objects_and_a_limit_keeps_the_larger():
    actors = [
        walking(balloon, (40, 36), (200, 36), 24, 26),
        walking(butterfly, (40, 104), (200, 104), 24, 16),
    ]
    frames, _, labels = drawn(Scene(SIZE, 24, actors))
    assert len(separated(frames).separation.objects) == 2
    kept = separated(frames, objects=1)
    assert kept.overlap(labels == 1) > 0.9
    assert np.array_equal(kept.backgrounds[labels == 2], frames[labels == 2])


@pytest.mark.parametrize(
    ("camera", "kind"),
    [
        (Camera(noise=2), "still"),
        (Camera(shake=2.5), "shaking"),
        (PAN, "panning"),
        (Camera(zoom=1.25), "zooming"),
    ],
)
def test_each_kind_of_camera_is_recognised(camera, kind):
    frames, _, labels = drawn(one_balloon(camera))
    found = separated(frames)
    assert [shot.camera for shot in found.separation.shots] == [kind]
    assert len(found.separation.objects) == 1
    assert found.overlap(labels == 1) > 0.85


@pytest.mark.parametrize("camera", [Camera(noise=4), PAN])
def test_a_clip_where_nothing_moves_gives_no_objects_and_says_so(camera):
    frames, _, _ = drawn(Scene(SIZE, 20, [], camera))
    found = separated(frames)
    assert not found.separation.objects
    assert "nothing moves" in found.separation.warnings[0]
    assert np.array_equal(found.backgrounds, frames)


def test_someone_who_stands_for_most_of_the_clip_is_not_in_the_plate():
    path = np.vstack([np.tile((60.0, 70.0), (42, 1)), np.linspace((60, 70), (200, 70), 18)])
    frames, backgrounds, labels = drawn(Scene(SIZE, 60, [Actor(lambda _: balloon(0), path, 26)]))
    found = separated(frames)
    assert decibels(found.separation.renderer.plate(0), backgrounds[0]) > 38
    assert found.overlap(labels == 1) > 0.9


def test_the_fill_follows_a_change_of_exposure():
    frames, backgrounds, labels = drawn(one_balloon())
    gain = np.linspace(1, 0.6, len(frames))[:, None, None, None]
    found = separated((frames * gain).astype(np.uint8))
    assert len(found.separation.objects) == 1
    assert decibels(found.backgrounds[labels > 0], (backgrounds * gain)[labels > 0]) > 35


def test_a_shadow_is_neither_in_the_label_nor_left_in_the_background():
    frames, backgrounds, labels = drawn(one_balloon())
    cast = np.zeros(labels.shape, np.float32)
    for shadow, x in zip(cast, np.linspace(40, 200, len(frames)), strict=True):
        cv2.ellipse(shadow, (round(x) - 22, 86), (30, 9), 0, 0, 360, 1, cv2.FILLED)
        shadow[:] = cv2.GaussianBlur(shadow, (0, 0), 1)
    cast[labels > 0] = 0
    found = separated((frames * (1 - 0.45 * cast[..., None])).astype(np.uint8))
    assert (found.labels[cast > 0.5] > 0).mean() < 0.2
    assert decibels(found.backgrounds[cast > 0.5], backgrounds[cast > 0.5]) > 30


def test_a_dark_thing_on_a_plain_ground_is_not_taken_for_a_shadow():
    frames = np.random.default_rng(0).normal(200, 1.5, (24, 96, 128)).astype(np.uint8)
    for index, frame in enumerate(frames):
        cv2.circle(frame, (16 + 4 * index, 48), 10, 120, cv2.FILLED)
    assert separated(frames).overlap(frames < 150) > 0.85


def test_the_deep_shadow_under_a_vehicle_is_not_in_its_label():
    frames, backgrounds, _ = drawn(Scene(SIZE, 24, []))
    body, band = np.zeros((2, *frames.shape[:3]), bool)
    for index in range(24):
        body[index, 60:95, 10 + 6 * index : 70 + 6 * index] = band[index, 95:101, 10 + 6 * index : 70 + 6 * index] = (
            True
        )
    frames[body], frames[band] = (220, 60, 50), (14, 15, 18)
    found = separated(frames)
    assert (found.labels[band] > 0).mean() < 0.25 and (found.labels[body] > 0).mean() > 0.97
    assert decibels(found.backgrounds[band], backgrounds[band]) > 35
    frames[body] = (14, 15, 18)
    assert separated(frames).overlap(body | band) > 0.95


def test_someone_who_walks_towards_the_camera_is_an_object():
    frames, _, labels = drawn(Scene(SIZE, 50, [walking(balloon, (20, 30), (220, 30), 50, 22)]))
    nearing = np.zeros(labels.shape, np.uint8)
    for index in range(10, 50):
        cv2.circle(nearing[index], (120, 100), 2 + index // 3, 1, cv2.FILLED)
    frames[nearing > 0] = (230, 40, 200)
    found = separated(frames)
    assert len(found.separation.objects) == 2
    assert found.overlap(nearing > 0) > 0.8


def test_a_large_subject_that_never_leaves_its_place_is_found_and_its_fill_is_called_inpainted():
    frames, _, labels = drawn(Scene(SIZE, 24, [walking(balloon, (100, 68), (130, 68), 24, 52)]))
    found = separated(frames)
    assert found.overlap(labels == 1) > 0.85
    assert found.separation.shots[0].inpainted > 0.2


def test_someone_who_comes_in_where_another_goes_out_gets_a_number_of_their_own():
    actors = [walking(walker(0.1), (40, 80), (250, 80), 60, 26), walking(walker(0.8), (250, 84), (40, 84), 60, 26, 52)]
    frames, _, labels = drawn(Scene(SIZE, 112, actors))
    found = separated(frames)
    assert len(found.separation.objects) == 2
    assert min(found.overlap(labels == 1), found.overlap(labels == 2)) > 0.75


def test_what_waves_on_the_spot_is_not_an_object():
    swaying = Actor(butterfly, np.column_stack([60 + 3 * np.sin(np.arange(40)), np.full(40, 110)]), 12)
    frames, _, labels = drawn(Scene(SIZE, 40, [walking(balloon, (30, 50), (210, 50), 40, 26), swaying]))
    found = separated(frames)
    assert len(found.separation.objects) == 1
    assert found.overlap(labels == 1) > 0.85


def test_a_violent_shake_is_not_taken_for_a_pan():
    frames, _, labels = drawn(one_balloon(Camera(shake=7), 40))
    found = separated(frames)
    assert found.separation.shots[0].camera == "shaking"
    assert found.overlap(labels == 1) > 0.85


def test_a_clip_too_long_to_keep_decoded_gives_the_same_result(monkeypatch):
    frames = drawn(one_balloon(count=12))[0]
    kept = separated(frames)
    monkeypatch.setattr(footage, "KEPT_BYTES", frames[:5].nbytes)
    assert np.array_equal(separated(frames).backgrounds, kept.backgrounds)


def test_objects_over_the_background_give_back_the_source():
    for frame in separated(drawn(one_balloon(PAN))[0]).frames:
        rebuilt = frame.background.astype(float)
        for piece in frame.pieces:
            height, width = piece.alpha.shape
            box = rebuilt[piece.top : piece.top + height, piece.left : piece.left + width]
            box += (piece.pixels - box) * piece.alpha[..., None] / 255
            assert ((piece.alpha > 0) & (piece.alpha < 255)).any()
        assert np.abs(rebuilt - frame.source)[frame.labels > 0].max() <= 1
        assert decibels(rebuilt, frame.source) > 42


def test_a_caption_and_black_bars_do_not_pass_for_the_background():
    scene = one_balloon(Camera(pan=(4, 0)))
    frames, _, _ = drawn(scene)
    frames[:, :14] = frames[:, -14:] = 0
    for frame in frames:
        cv2.putText(frame, "LIVE 100m FINAL", (10, 116), cv2.FONT_HERSHEY_SIMPLEX, 0.6, (255, 255, 255), 2)
    found = separated(frames)
    assert np.abs(found.separation.background.path - scene.camera_path).max() < 1.5
    assert len(found.separation.objects) == 1


def test_nothing_is_carried_across_a_cut():
    before, after = (drawn(one_balloon(count=20, seed=seed)) for seed in (0, 5))
    after = [part[::-1, ::-1] for part in after]
    found = separated(np.concatenate([before[0], after[0]]))
    assert [(shot.first, shot.last) for shot in found.separation.shots] == [(0, 19), (20, 39)]
    assert [(track.first, track.last) for track in found.separation.objects] == [(0, 19), (20, 39)]
    assert decibels(found.backgrounds, np.concatenate([before[1], after[1]])) > 38


@pytest.mark.parametrize("camera", [None, PAN])
def test_objects_keep_their_numbers_across_sections(monkeypatch, camera):
    monkeypatch.setattr(footage, "SECTION_FRAMES", 20)
    scene = one_balloon(camera, 56)
    frames, _, labels = drawn(scene)
    found = separated(frames)
    assert len(found.separation.objects) == len(found.separation.shots) == 1
    assert found.overlap(labels == 1) > 0.85
    assert np.abs(found.separation.background.path - scene.camera_path).max() <= 1


def test_an_object_that_passes_behind_a_post_keeps_its_number():
    frames, _, labels = drawn(Scene(SIZE, 50, [walking(balloon, (30, 60), (210, 60), 50, 22)]))
    frames[:, :, 100:140], labels[:, :, 100:140] = (70, 60, 50), 0
    found = separated(frames)
    assert len(found.separation.objects) == 1
    assert found.overlap(labels == 1) > 0.85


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
    found = separated(source)
    assert (found.backgrounds.shape, found.backgrounds.dtype) == (source.shape, source.dtype)
    assert found.separation.renderer.plate(0).dtype == source.dtype
    assert found.overlap(labels == 1) > 0.6


@pytest.mark.parametrize("shape", [(2, 1, 1), (3, 5, 300, 3), (2, 300, 7), (7, 9, 11, 3)])
@pytest.mark.parametrize("camera", ["auto", "moving"])
def test_tiny_clips_of_noise_run(shape, camera):
    frames = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    assert separated(frames, camera=camera).labels.shape == shape[:3]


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
