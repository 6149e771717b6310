"""What a plate takes from the one before it."""

import numpy as np
import pytest

from orka_video.media import open_clip
from orka_video.models.cutout.background.plate import build_plate
from orka_video.models.cutout.camera import still_camera
from orka_video.models.cutout.shots import find_sections


@pytest.mark.parametrize(("is_same_view", "level"), [(True, 120), (False, 20)], ids=["same view", "another view"])
def test_an_earlier_plate_shows_what_is_behind_a_stayer_only_if_it_has_the_same_view(rng, is_same_view, level):
    scene, other = rng.integers(40, 220, (2, 9, 12, 3), np.uint8).repeat(10, 1).repeat(10, 2)
    scene[20:70, 30:90] = other[20:70, 30:90] = 120
    frame = scene.copy()
    frame[35:55, 50:70] = 20
    (section,) = find_sections(open_clip(np.array([frame] * 6)), 1.0)
    plate = build_plate(section, still_camera(section), range(6), scene if is_same_view else other)
    assert plate.picture[45, 60] == pytest.approx([level] * 3, abs=10)
