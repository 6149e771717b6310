"""What takes the objects' place, on scenes whose hidden background is known."""

import cv2
import numpy as np
import pytest

from orka_video.imaging.inpainting import inpainted
from orka_video.imaging.patches import cropped
from orka_video.imaging.regions import whole
from orka_video.models.cutout.fill.filling import match_light
from orka_video.models.marks import Guidance
from orka_video.scenes import Actor, Camera, Scene, balloon
from tests.models.cutout.helpers import PAN, SIZE, decibels, drawn, one_balloon, separated


def given(labels):
    return Guidance(masks={index: {1: cropped(each > 0, whole(each))} for index, each in enumerate(labels)})


def sharpness(frames, where):
    return np.abs(np.diff(frames.astype(float), axis=2))[where[:, :, 1:] & where[:, :, :-1]].mean()


def test_the_fill_follows_parallax_and_is_as_sharp_as_the_scene():
    frames, _, labels = drawn(one_balloon())
    wide = Scene((400, 136), 1, seed=3).draw(0).background
    rows, columns = np.indices(frames.shape[1:3], np.float32)
    speed = 1.3 + 1.2 * np.sin(rows / 30) ** 2  # which no homography has
    truth = np.array([cv2.remap(wide, columns + index * speed, rows, cv2.INTER_CUBIC) for index in range(len(frames))])
    found = separated(np.where(labels[..., None] > 0, frames, truth), guidance=given(labels), only_prompted=True)
    assert decibels(found.backgrounds[labels > 0], truth[labels > 0]) > 33
    assert sharpness(found.backgrounds, labels > 0) > 0.8 * sharpness(truth, labels > 0)


def test_what_a_mask_misses_is_removed_and_not_copied_into_other_frames():
    frames, truth, labels = drawn(one_balloon(PAN))
    lacking = labels.copy()
    for mask in lacking:
        mask[np.flatnonzero(mask.any(1))[-12] :] = 0  # its basket
    found = separated(frames, guidance=given(lacking), only_prompted=True)
    assert decibels(found.backgrounds[labels != lacking], truth[labels != lacking]) > 30
    assert np.abs(found.backgrounds[3:-3] - truth[3:-3].astype(int)).max() < 50


def test_a_screen_with_an_empty_channel_is_filled_without_a_tint(rng):
    screen = np.clip(rng.normal((190, 200, 1), 1, (60, 80, 3)), 0, 255).astype("f4")
    scene, rim = screen.copy(), np.ones((60, 80), bool)
    rim[10:50, 10:70] = False
    scene[~rim] = (190, 200, 30)  # a trace of the subject
    screen[..., 2] += 10  # and its spill round the hole
    assert match_light(screen, scene, rim, (0, 255))(scene)[30, 40] == pytest.approx((190, 200, 42), abs=4)


def test_the_fringe_that_a_close_ups_mask_misses_is_not_copied():
    path = np.column_stack([220 + np.arange(24), np.full(24, 150)])
    frames, _, labels = drawn(Scene((440, 248), 24, [Actor(lambda _: balloon(0), path, 150)], Camera((1, 0))))
    lacking = np.array(
        [cv2.erode(np.uint8(each), cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (7, 7))) for each in labels]
    )
    found = separated(frames, guidance=given(lacking), only_prompted=True)
    assert np.quantile(found.backgrounds[labels > 0].astype(int) @ (1, -1, 0), 0.99) < 100  # the balloon has 255


def test_a_fixed_cameras_fill_has_the_grain_of_its_surroundings():
    frames, truth, labels = drawn(one_balloon(Camera(noise=3)))
    grain = (separated(frames, quality="quick").backgrounds - truth.astype(float))[labels > 0]
    assert 2.3 < grain.std() < 3.8


def test_what_no_frame_saw_gets_texture_that_stays_on_the_scene():
    camera = Camera(pan=(2, 0))
    standing = Actor(lambda _: balloon(0), (150, 100) - np.outer(np.arange(30), camera.pan), 26)
    frames, truth, labels = drawn(Scene(SIZE, 30, [standing], camera))
    found = separated(frames, guidance=given(labels), only_prompted=True)
    assert sharpness(found.backgrounds, labels > 0) > 0.5 * sharpness(truth, labels > 0)
    before, after = found.backgrounds[:-1, :, 2:], found.backgrounds[1:, :, :-2]
    hidden = labels[1:, :, :-2] > 0
    assert decibels(after[hidden], before[hidden]) > 38


def test_inpainting_keeps_bands_apart_and_leaves_the_rest_alone(rng):
    rows = np.arange(121)[:, None]
    picture = (np.where(rows < 60, 200, 60) + np.where(rows < 60, 1, 12) * rng.normal(size=(121, 161))).astype("f4")
    known = np.ones(picture.shape, bool)
    known[20:100, 70:95] = False
    filled = inpainted(np.where(known, picture, np.float32(0)), known)
    assert np.array_equal(filled[known], picture[known])
    above, below = filled[24:40, 72:93], filled[80:96, 72:93]
    assert abs(above.mean() - 200) < 12 and abs(below.mean() - 60) < 12
    assert np.diff(above).std() < 4 and np.diff(below).std() > 10


@pytest.mark.parametrize(("channels", "dtype"), [(1, np.uint8), (np.s_[:1], np.float32), (np.s_[:2], np.uint16)])
def test_a_pan_is_filled_whatever_its_channels_and_type(channels, dtype):
    frames, backgrounds, labels = drawn(one_balloon(PAN))
    found = separated(frames[..., channels].astype(dtype), quality="quick").backgrounds
    assert decibels(found[labels > 0], backgrounds[..., channels].reshape(found.shape)[labels > 0]) > 27


def test_stripes_go_on_behind_a_subject_that_never_leaves_its_place():
    swaying = Actor(lambda _: balloon(0), np.array([120, 80]) + np.outer(np.sin(np.arange(16) / 2), (3, 0)), 40)
    scene = Scene(SIZE, 16, [swaying])
    stripes = np.where(np.arange(SIZE[0])[:, None] // 7 % 2, (90, 110, 160), (190, 190, 170)).astype(np.uint8)
    frames, _, labels = drawn(scene)
    found = separated(np.where(labels[..., None] > 0, frames, stripes), guidance=given(labels), network=False)
    assert decibels(found.backgrounds[labels > 0], np.broadcast_to(stripes, frames.shape)[labels > 0]) > 30
    assert found.separation.shots[0].camera == "still"


@pytest.mark.parametrize("shown", [range(30), range(6, 24)], ids=["throughout", "for a while"])
def test_a_caption_beside_an_object_stays_whole(shown):
    frames, _, labels = drawn(one_balloon(PAN))
    letters = cv2.putText(
        np.zeros(SIZE[::-1], np.uint8), "up and away we go", (35, 107), cv2.FONT_HERSHEY_SIMPLEX, 0.55, 1
    )
    frames[shown.start : shown.stop, cv2.dilate(letters, np.ones((3, 3))) > 0] = 0
    frames[shown.start : shown.stop, letters > 0] = 255
    found = separated(frames, guidance=given(labels), network=False).backgrounds[shown]
    assert (found[:, letters > 0] > 200).mean() > 0.995
