"""Light and shadows are not objects."""

import cv2
import numpy as np
import pytest

from orka_video.scenes import Scene
from tests.models.cutout.helpers import SIZE, decibels, drawn, one_balloon, separated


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
        columns = slice(10 + 6 * index, 70 + 6 * index)
        body[index, 60:95, columns] = band[index, 95:101, columns] = True
    frames[body], frames[band] = (220, 60, 50), (14, 15, 18)
    found = separated(frames)
    assert (found.labels[band] > 0).mean() < 0.25 and (found.labels[body] > 0).mean() > 0.97
    assert decibels(found.backgrounds[band], backgrounds[band]) > 35
    frames[body] = (14, 15, 18)
    assert separated(frames).overlap(body | band) > 0.95


def brighter_halfway(frames):
    frames[30:] += 45


def flickering(frames):
    frames *= 1 + 0.15 * np.sin(2.1 * np.arange(len(frames)))[:, None, None, None]


def sun_drifting(frames):
    x = np.arange(SIZE[0]) - 3 * np.arange(len(frames))[:, None]
    frames *= 0.8 + 0.3 * np.exp(-np.square(x / 50))[:, None, :, None]


def sun_patch(frames):
    frames *= 0.7
    for index, frame in enumerate(frames[20:]):
        frame[96:, : 5 * index] *= 1.4


def infrared_halfway(frames):
    frames[30:] = (frames[30:] @ (0.2, 0.9, -0.3) + 40)[..., None]


def night(frames):
    frames[:] = 0.2 * frames + 8 + np.random.default_rng(0).normal(0, 3, frames.shape)


LIGHTS = [brighter_halfway, flickering, sun_drifting, sun_patch, infrared_halfway, night]


def lit(frames, light):
    frames = frames.astype(float)
    light(frames)
    return frames.clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize("light", LIGHTS)
def test_under_changing_light_only_the_object_is_found(light):
    frames, backgrounds, labels = drawn(one_balloon(count=60))
    found = separated(lit(frames, light))
    assert len(found.separation.objects) == 1
    assert found.overlap(labels == 1) > 0.7
    assert decibels(found.backgrounds[labels > 0], lit(backgrounds, light)[labels > 0]) > 24


@pytest.mark.parametrize("light", LIGHTS)
def test_changing_light_alone_gives_no_objects(light):
    assert not separated(lit(drawn(Scene(SIZE, 60))[0], light)).separation.objects
