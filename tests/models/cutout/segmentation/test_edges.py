"""Things at the frame's edge."""

import numpy as np
import pytest

from orka_video.imaging.patches import Patch
from orka_video.models.cutout.search import Search
from orka_video.models.cutout.segmentation.frames import Frames
from orka_video.models.cutout.segmentation.outlines import outline
from orka_video.models.cutout.segmentation.segments import Segment
from orka_video.models.cutout.segmentation.target import USUAL_PACE, Target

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
