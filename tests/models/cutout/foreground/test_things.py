"""Which things are taken, on scenes whose truth is known: all that move, whole, and no others."""

import numpy as np
import pytest

from orka_video.media import open_clip
from orka_video.models import cutout
from orka_video.models.cutout.foreground import pixels
from orka_video.models.options import ModelOptions
from orka_video.scenes import Actor, Camera, Scene, balloon, butterfly, strider, walker
from tests.models.cutout.helpers import PAN, SIZE, drawn, one_balloon, separated, walking

COUNT = 36


def standing(figure, place, radius, pan=(0, 0)):
    return Actor(figure, place - np.outer(np.arange(COUNT), pan), radius)


@pytest.mark.parametrize("pan", [(0, 0), (1, 0)])
def test_a_subject_that_only_moves_its_limbs_is_taken_whole(pan):
    frames, _, labels = drawn(Scene(SIZE, COUNT, [standing(walker(0.4), (130, 68), 60, pan)], Camera(pan, noise=1)))
    found = separated(frames)
    assert len(found.separation.objects) == 1
    assert found.overlap(labels == 1) > 0.85
    assert found.separation.shots[0].inpainted > 0.4


def test_a_thing_that_comes_to_rest_under_a_pan_is_kept():
    ages = np.minimum(np.arange(COUNT), 14)
    path = np.column_stack([70 + 6 * ages - np.arange(COUNT), np.full(COUNT, 70)])
    frames, _, labels = drawn(Scene(SIZE, COUNT, [Actor(lambda _: balloon(0), path, 30)], Camera((1, 0), noise=1)))
    assert (separated(frames).labels[-5:][labels[-5:] > 0] == 1).mean() > 0.9


def test_a_slow_small_mover_is_taken_beside_a_large_fast_one_under_a_pan():
    actors = [walking(balloon, (40, 44), (200, 44), COUNT, 38), walking(butterfly, (170, 112), (120, 112), COUNT, 14)]
    frames, _, labels = drawn(Scene(SIZE, COUNT, actors, PAN))
    found = separated(frames)
    assert len(found.separation.objects) == 2
    assert min(found.overlap(labels == 1), found.overlap(labels == 2)) > 0.8


@pytest.mark.parametrize("pan", [(0, 0), (2, 0)])
def test_a_parked_thing_stays_in_the_scene_unless_still_objects_are_wanted(pan):
    actors = [standing(lambda _: balloon(0), (170, 96), 30, pan), walking(butterfly, (30, 30), (210, 30), COUNT, 20)]
    frames, _, labels = drawn(Scene(SIZE, COUNT, actors, Camera(pan, noise=1)))
    assert not separated(frames).labels[labels == 1].any()
    found = separated(frames, still_objects=True)
    assert min(found.overlap(labels == 1), found.overlap(labels == 2)) > 0.8


def test_a_subject_before_a_green_screen_is_taken_and_the_camera_is_still(rng):
    path = np.column_stack([120 + 14 * np.sin(np.arange(COUNT) / 7), np.full(COUNT, 90)])
    frames, _, labels = drawn(Scene(SIZE, COUNT, [Actor(strider, path, 85)]))
    screen = rng.normal((40, 190, 70), 1, frames.shape).astype(np.uint8)
    found = separated(np.where(labels[..., None] > 0, frames, screen))
    assert found.separation.shots[0].camera == "still"
    assert len(found.separation.objects) == 1
    assert found.overlap(labels == 1) > 0.8
    assert np.abs(found.backgrounds[labels > 0].astype(int) - (40, 190, 70)).mean() < 8


@pytest.mark.parametrize("camera", [None, PAN])
def test_without_the_network_motion_and_colour_find_the_object(camera):
    frames, _, labels = drawn(one_balloon(camera))
    found = separated(frames, network=False)
    assert len(found.separation.objects) == 1
    assert found.overlap(labels == 1) > 0.85


def test_a_hole_is_filled_only_if_it_has_the_objects_colours():
    mask, odds = np.zeros((60, 90), bool), np.full((60, 90), -2, np.float32)
    mask[5:55, 5:85] = True
    mask[20:32, 20:32] = mask[20:32, 55:67] = False
    odds[:, :45][5:55, 5:] = 2
    tidy = pixels._tidied(mask, odds)
    assert tidy[20:32, 20:32].all() and np.array_equal(tidy[:, 45:], mask[:, 45:])


def test_a_close_up_that_moves_only_at_first_is_kept_through_a_long_rest():
    path = np.column_stack([120 + 25 * np.sin(np.minimum(np.arange(250), 44) / 7), np.full(250, 80)])
    path -= np.outer(np.arange(250) - 125, (0.3, 0))
    frames, _, labels = drawn(Scene(SIZE, 250, [Actor(lambda _: balloon(0), path, 50)], Camera((0.3, 0), noise=1)))
    last = cutout.separate(open_clip(frames), ModelOptions()).renderer.frames(230)
    assert (np.array([frame.labels for frame in last])[labels[230:] > 0] == 1).mean() > 0.9
