"""Black bars are no part of the picture, and a fade is a cut."""

from dataclasses import replace

import numpy as np
import pytest

from orka_video.media import open_clip
from orka_video.models.cutout.shots import find_sections
from orka_video.models.cutout.shots.bars import within_bars
from orka_video.scenes import Camera, Scene, balloon, butterfly
from tests.models.cutout.helpers import PAN, SIZE, decibels, drawn, one_balloon, separated, walking

UPRIGHT = (104, 180)
BARS = {"at the sides": ((0, 0), (108, 108)), "above and below": ((70, 50), (0, 0))}


def barred(frames, bars=BARS["at the sides"]):
    return np.pad(frames, ((0, 0), *bars, *[(0, 0)] * (frames.ndim - 3)))


def upright(figure, seed, camera=None, count=22):
    return Scene(UPRIGHT, count, [walking(figure, (34, 60), (70, 120), count, 22)], camera, seed)


def elsewhere(scene):
    """The same, upside down and in other colours, so that the two places have nothing in common."""
    frames, backgrounds, labels = drawn(scene)
    return frames[:, ::-1, :, ::-1], backgrounds[:, ::-1, :, ::-1], labels[:, ::-1]


def firsts(frames):
    return [section.first for section in find_sections(open_clip(frames), None)]


@pytest.mark.parametrize("bars", BARS.values(), ids=BARS)
def test_a_pan_between_bars_is_a_pan_and_its_mover_is_in_its_place(bars):
    scene = upright(balloon, 0, Camera(pan=(3, 0), noise=1), 30)
    frames, _, labels = drawn(scene)
    found = separated(barred(frames, bars))
    assert np.abs(found.separation.background.path - scene.camera_path).max() < 1.5
    assert len(found.separation.objects) == 1
    assert found.overlap(barred(labels, bars) == 1) > 0.8
    assert not found.backgrounds[~barred(np.ones_like(labels, bool), bars)].any()


def test_a_cut_between_bars_gives_two_still_shots_and_two_objects():
    frames = np.concatenate([drawn(upright(balloon, 0))[0], elsewhere(upright(butterfly, 5))[0]])
    separation = separated(barred(frames), quality="quick").separation
    assert [(shot.first, shot.camera) for shot in separation.shots] == [(0, "still"), (22, "still")]
    assert [(track.first, track.last) for track in separation.objects] == [(0, 21), (22, 43)]


def test_a_dark_field_has_no_bars():
    field = np.zeros((120, 160), np.uint8)
    field[10:16, 20:120] = field[90:100, 30:150] = field[10:100, 20:40] = 200
    assert within_bars(field) == np.s_[0:120, 0:160]


def test_a_fade_through_black_gives_two_still_shots_each_with_its_own_plate():
    before, after = drawn(one_balloon(count=32)), elsewhere(one_balloon(count=32, seed=5))
    gains = np.clip((np.abs(np.arange(64) - 31.5) - 0.5) / 10, 0, 1)[:, None, None, None]
    separation = separated((np.concatenate([before[0], after[0]]) * gains).astype(np.uint8), quality="quick").separation
    assert [shot.camera for shot in separation.shots] == ["still", "still"]
    assert abs(separation.shots[1].first - 32) <= 1
    assert len(separation.objects) == 2
    assert min(decibels(separation.renderer.plate(at), own[1][0]) for at, own in enumerate((before, after))) > 24


@pytest.mark.parametrize("through", [0, 255, None], ids=["black", "white", "a dissolve"])
@pytest.mark.parametrize("length", [4, 14])
def test_a_gradual_change_of_scene_is_one_cut_at_its_middle(through, length):
    before, after = drawn(one_balloon(count=60))[0], elsewhere(one_balloon(PAN, 60, seed=5))[0]
    shares = np.clip((np.arange(60) - 30) / length, -1, 1)[:, None, None, None]
    if through is None:
        frames = before * (1 - shares) / 2 + after * (1 + shares) / 2
    else:
        frames = through + (np.where(shares < 0, before, after) - float(through)) * np.abs(shares)
    assert firsts(frames.astype(np.uint8)) == [0, pytest.approx(30, abs=1 + length / 4)]


@pytest.mark.parametrize("camera", [Camera(noise=1), replace(PAN, pan=(9, 0))])
def test_a_passing_cloud_is_no_cut(camera):
    frames = drawn(Scene(SIZE, 60, camera=camera))[0]
    gains = 1 - 0.6 * np.exp(-np.square((np.arange(60) - 30) / 8))
    assert firsts((frames * gains[:, None, None, None]).astype(np.uint8)) == [0]
