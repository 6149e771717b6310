"""Telling the scene from what moves before it, on scenes whose truth is known."""

import cv2
import numpy as np
import pytest
from scipy import ndimage

from orka_video.scenes import Actor, Camera, Scene, balloon
from tests.models.cutout.helpers import PAN, SIZE, drawn, one_balloon, separated, walking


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


def test_a_violent_shake_is_not_taken_for_a_pan():
    frames, _, labels = drawn(one_balloon(Camera(shake=7), 40))
    found = separated(frames)
    assert found.separation.shots[0].camera == "shaking"
    assert found.overlap(labels == 1) > 0.85


def test_a_caption_and_black_bars_do_not_pass_for_the_background():
    scene = one_balloon(Camera(pan=(4, 0)))
    frames, _, _ = drawn(scene)
    frames[:, :14] = frames[:, -14:] = 0
    for frame in frames:
        cv2.putText(frame, "LIVE 100m FINAL", (10, 116), cv2.FONT_HERSHEY_SIMPLEX, 0.6, (255, 255, 255), 2)
    found = separated(frames)
    assert np.abs(found.separation.background.path - scene.camera_path).max() < 1.5
    assert len(found.separation.objects) == 1


def test_a_large_subject_that_never_leaves_its_place_is_found_and_its_fill_is_called_inpainted():
    frames, _, labels = drawn(Scene(SIZE, 24, [walking(balloon, (100, 68), (130, 68), 24, 52)]))
    found = separated(frames)
    assert found.overlap(labels == 1) > 0.85
    assert found.separation.shots[0].inpainted > 0.2


def ripples(count, seed=0):
    """Grey water: waves that are drawn afresh every other frame."""
    noise = np.random.default_rng(seed).normal(size=(count, SIZE[1], SIZE[0]))
    waves = ndimage.gaussian_filter(noise, (0.8, 1, 5))
    return np.repeat((110 + 7 * waves / waves.std())[..., None], 3, axis=3).astype(np.uint8)


def test_a_subject_that_the_camera_follows_over_water_is_not_taken_for_the_scene():
    path = np.column_stack([120 + 6 * np.sin(np.arange(30) / 9), np.full(30, 66)])
    frames, _, labels = drawn(Scene(SIZE, 30, [Actor(lambda _: balloon(0), path, 40)]))
    found = separated(np.where(labels[..., None] > 0, frames, ripples(30)))
    assert len(found.separation.objects) == 1
    assert found.overlap(labels == 1) > 0.85


def test_water_alone_gives_no_objects():
    assert not separated(ripples(30)).separation.objects


def test_rain_is_not_an_object(rng):
    frames, _, labels = drawn(one_balloon())
    for frame in frames:
        for x, y in rng.integers((0, 0), SIZE, (25, 2)):
            cv2.line(frame, (x, y), (x + 2, y + 9), (225, 225, 230))
    found = separated(frames)
    assert len(found.separation.objects) == 1
    assert found.overlap(labels == 1) > 0.75


@pytest.mark.parametrize("seed", range(3))
def test_near_posts_and_ground_that_a_travelling_camera_shifts_are_not_objects(seed):
    frames, _, labels = drawn(Scene(SIZE, 36, [walking(balloon, (110, 50), (130, 54), 36, 26)], PAN))
    rocks = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(SIZE[1], 500)), 1.5)
    rocks = (np.array([120, 100, 80]) + 25 * (rocks / rocks.std())[..., None]).clip(0, 255)
    ridge = 108 - 16 * np.abs(np.sin(np.arange(500) / 22))
    near = np.arange(SIZE[1])[:, None] > np.where(np.arange(500) % 330 < 14, 0, ridge)
    for index, frame in enumerate(frames):
        view = np.s_[:, 5 * index : 5 * index + SIZE[0]]
        frame[near[view]] = rocks[view][near[view]]
        labels[index][near[view]] = 0
    found = separated(frames)
    assert len(found.separation.objects) == 1
    assert found.overlap(labels == 1) > 0.8


def test_a_school_in_a_plain_tank_is_not_taken_for_a_pan(rng):
    frames = rng.normal(190, 1, (40, 136, 240)).astype(np.uint8)
    for index, frame in enumerate(frames):
        for x, y in np.mgrid[12:150:45, 16:130:34].reshape(2, -1).T:
            cv2.ellipse(frame, (x + 2 * index, y), (7, 3), 0, 0, 360, 50, cv2.FILLED)
    found = separated(frames)
    assert found.separation.shots[0].camera == "still"
    assert len(found.separation.objects) == 16


@pytest.mark.parametrize(("size", "count"), [((1920, 1080), 16), ((3840, 2160), 10)])
def test_an_animal_of_fifteen_pixels_is_found_in_a_large_frame(rng, size, count):
    ground = cv2.resize(rng.integers(120, 140, (27, 48), np.uint8), size, interpolation=cv2.INTER_CUBIC)
    frames = np.repeat(ground[None], count, axis=0)
    for index, frame in enumerate(frames):
        cv2.ellipse(frame, (400 + 12 * index, 500), (7, 5), 0, 0, 360, 60, cv2.FILLED)
    found = separated(frames)
    assert len(found.separation.objects) == 1
    assert found.overlap(frames < 80) > 0.6
    assert found.backgrounds.min() > 100


def test_a_foot_that_rests_under_a_pan_stays_with_its_object():
    frames, _, _ = drawn(Scene(SIZE, 48, [], Camera(pan=(1, 0))))
    body, foot = np.zeros((2, *frames.shape[:3]), bool)
    coat = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(40, 50)), 1.5)
    coat = (np.array([190, 60, 50]) + 14 * (coat / coat.std())[..., None]).clip(0, 255)
    for index, frame in enumerate(frames):
        # For eight frames in twelve the foot keeps its place on the ground, and then it swings forwards.
        left, phase = 70 + index, index % 12
        toe = left + 24 - (2 * phase if phase < 8 else 4 * (12 - phase))
        frame[40:80, left : left + 50], frame[80:104, toe : toe + 12] = coat, coat[:24, :12]
        body[index, 40:80, left : left + 50] = foot[index, 80:104, toe : toe + 12] = True
    found = separated(frames)
    assert (found.labels[foot] > 0).mean() > 0.85
    assert found.overlap(body | foot) > 0.85
