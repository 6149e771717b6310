"""Things at the frame's edge."""

import numpy as np
import pytest

from orka_video.imaging.patches import Patch
from orka_video.models.cutout.search import Search
from orka_video.models.cutout.segmentation.frames import Frames
from orka_video.models.cutout.segmentation.outlines import outline
from orka_video.models.cutout.segmentation.segments import Segment, certain
from orka_video.models.cutout.segmentation.target import USUAL_PACE, Target
from tests.models.cutout.helpers import frames_of

SIZE = (80, 60)


def frames():
    picture = np.random.default_rng(0).integers(0, 255, (*SIZE[::-1], 3), np.uint8)
    nothing = np.zeros(SIZE[::-1], bool)
    return Frames(
        range(40), SIZE, lambda _: picture, lambda _: picture, lambda *_: np.eye(3), lambda _: nothing, lambda _: True
    )


def block(top, height):
    return Segment(Patch(20, top, np.full((height, 20), 255, np.uint8)), 0.9)


@pytest.mark.parametrize(("top", "height"), [(38, 22), (34, 20)])
def test_a_mask_that_stops_just_short_of_the_edge_reaches_it(top, height):
    assert outline(frames(), 0, {1: block(top, 20)})[1].box == (20, top, 20, height)


@pytest.mark.parametrize(("top", "is_lost"), [(52, True), (30, False)])
def test_what_dwindles_at_the_edge_is_not_waited_for(top, is_lost):
    target = Target(frames(), Search(10, None, 3, "beam"), 0, block(top - 12, 20), 1, USUAL_PACE)
    for index, segment in (1, block(top, 8)), (2, None):
        target.advance(index)
        list(target.update(index, segment))
    assert target.is_lost(2) == is_lost


@pytest.mark.parametrize(("least_width", "is_same"), [(20, True), (4, False)], ids=["turning", "giving way"])
def test_a_thing_may_change_its_colours_at_the_edge_unless_it_has_dwindled_there(least_width, is_same):
    pictures = np.full((5, 60, 80, 3), (200, 40, 40), np.uint8)
    pictures[2:] = 40, 60, 200
    clear, *at_edge = (
        certain(Patch(left, 20, np.ones((20, width), bool)))
        for left, width in [(5, 20), (0, least_width), (0, 20), (0, 20)]
    )
    target = Target(frames_of(pictures), Search(10, None, 3, "beam"), 0, clear, 1, USUAL_PACE)
    for index, segment in enumerate(at_edge, 1):
        target.advance(index)
        list(target.update(index, segment))
    assert target.recognises(4, clear.mask) == is_same
