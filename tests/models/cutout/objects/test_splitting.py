"""When a sweep takes one region for two things, and when for one."""

import numpy as np
import pytest

from orka_video.imaging.patches import Patch
from orka_video.models.cutout.features.appearance import pixel_codes
from orka_video.models.cutout.objects.assignment import assign
from orka_video.models.cutout.objects.footage import Frame
from orka_video.models.cutout.objects.splitting import split_by_motion
from orka_video.models.cutout.objects.target import Target
from orka_video.models.cutout.search import Search


def frame_of(foreground, words=None, velocity=None):
    picture = np.dstack([foreground * np.uint8(200)] * 3)
    codes = pixel_codes(picture, np.zeros((1, 1), np.uint8) if words is None else words)
    return Frame(picture, codes, foreground, velocity, picture, np.eye(3))


def block(left, width, height=60):
    return Patch(left, 10, np.ones((height, width), bool))


def seen(key, frame, *views):
    """A target that has had these masks, each alone or in a contact."""
    target = Target(key, views[-1][0], Search(10, None, 3, "beam"))
    for mask, in_contact in views:
        target.update(frame, mask, in_contact)
    return target


@pytest.mark.parametrize(("word", "areas"), [(1, [900]), (0, [])], ids=["unlike", "alike"])
def test_a_part_that_moves_over_the_rest_is_cut_off_only_if_it_looks_unlike_it(word, areas):
    foreground, words, velocity = np.zeros((80, 120), bool), np.zeros((80, 120), np.uint8), np.zeros((80, 120, 2), "f4")
    foreground[10:70, 10:110] = True
    words[25:55, 45:75], velocity[25:55, 45:75] = word, (4, 0)
    frame = frame_of(foreground, words, velocity)
    target = seen(1, frame, *[(block(10, 100), False)] * 3)
    parts = split_by_motion({target: block(10, 100)}, frame)
    assert [each.area for each in parts] == pytest.approx(areas, rel=0.05)


@pytest.mark.parametrize(("alone", "count"), [(block(70, 40), 2), (block(70, 5, 5), 1)], ids=["whole", "a speck"])
def test_what_was_only_a_speck_when_it_was_alone_does_not_keep_a_share_of_another(alone, count):
    foreground = np.zeros((80, 120), bool)
    foreground[10:70, 10:110] = True
    frame = frame_of(foreground)
    body = seen(1, frame, *[(block(10, 60), False)] * 10)
    other = seen(2, frame, *[(alone, False)] * 10, *[(block(70, 40), True)] * 40)
    assert len(assign([body, other], frame).masks) == count
