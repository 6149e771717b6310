"""When a fixed camera's plate is trusted, and when the camera is taken for fixed."""

import numpy as np
import pytest

from orka_video.imaging.geometry import shift
from orka_video.imaging.stores import store_of
from orka_video.media import open_clip
from orka_video.models.cutout.camera import find_camera
from orka_video.models.cutout.camera.poses import scene_keypoints, steady_poses
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.seeds.lingering import plate_is_sound
from orka_video.models.cutout.shots import find_sections
from orka_video.scenes import Actor, Camera, Scene, balloon
from tests.models.cutout.helpers import SIZE, drawn, one_balloon

COUNT = 80
TIMES = np.arange(COUNT)


def section_of(frames):
    (section,) = find_sections(open_clip(frames), 1.0)
    return section


@pytest.mark.parametrize(
    ("across", "is_sound"),
    [(5 * TIMES % 240, True), (120 + 20 * np.sin(TIMES / 3), False), (80 + TIMES, False)],
    ids=["through traffic", "to and fro", "slow"],
)
def test_a_plate_that_misses_a_part_of_the_motion_serves_only_what_passes_through(across, is_sound):
    frames, _, labels = drawn(Scene(SIZE, COUNT, [Actor(balloon, np.c_[across, np.full(COUNT, 68)], 34)]))
    section = section_of(frames)
    view = View(section, find_camera(section, None, "still"))
    found = (labels > 0).astype(np.uint8)
    assert plate_is_sound(view, store_of(iter(found)))
    found[:, :52] = 0
    assert plate_is_sound(view, store_of(iter(found))) == is_sound


def test_a_search_that_traffic_dragged_along_is_no_shake_but_a_bump_is():
    frames = drawn(one_balloon(Camera(noise=1), 40))[0]
    rough = np.array([shift(5 * (index == 21), 0) for index in range(40)])
    keypoints = scene_keypoints(section_of(frames), rough, np.ones(SIZE[::-1], bool))
    assert np.allclose(steady_poses(section_of(frames), rough, keypoints), np.eye(3))
    frames[21] = np.roll(frames[21], -5, axis=1)
    assert steady_poses(section_of(frames), rough, keypoints) is None
