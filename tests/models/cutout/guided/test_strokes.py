"""What an erase takes: all of a thing that it crosses out, and nothing that is plainly another part."""

from types import SimpleNamespace

import numpy as np
import pytest

from orka_video.imaging.patches import Patch
from orka_video.models.cutout.features.appearance import COLOURS, colour_codes, histogram, likelihood_ratio
from orka_video.models.cutout.guided import strokes
from orka_video.models.cutout.guided.picks import Picked
from orka_video.models.cutout.guided.prompting import Prompter
from orka_video.models.cutout.guided.strokes import Brush, frames_alike
from orka_video.models.cutout.tracks.trajectories import trajectory_of
from tests.models.cutout.helpers import frames_of

SIZE = 120, 100
BODY = Patch(20, 10, np.ones((80, 40), bool))
RED, BLUE = (200, 30, 30), (30, 30, 200)


def brush(*points, frame=0, erases=True):
    return Brush.along(frame, np.array(points, float), 2, erases, SIZE)


DOWN_THE_MIDDLE = (40, 25), (40, 75)


@pytest.mark.parametrize(
    ("stroke", "crosses_out"),
    [
        (brush(*DOWN_THE_MIDDLE), True),
        (brush(*DOWN_THE_MIDDLE, erases=False), False),
        (brush((24, 25), (24, 75)), False),
        (brush((40, 48), (40, 52)), False),
    ],
    ids=["down the middle", "paint", "along an edge", "a dab"],
)
def test_only_a_long_erase_down_the_middle_crosses_a_thing_out(stroke, crosses_out):
    assert stroke.crosses_out(BODY) == crosses_out


def test_crossing_out_a_detected_thing_erases_all_of_it():
    picker = SimpleNamespace(pick=lambda *_: Picked(Patch(20, 14, np.ones((76, 40), bool)), "person"))
    assert Prompter(None, picker, None)._mend(None, BODY, brush(*DOWN_THE_MIDDLE)) is None


@pytest.mark.parametrize(
    ("colours", "heights", "frames"),
    [
        ([RED] * 6, [80] * 6, range(6)),
        ([BLUE] * 2 + [RED] * 4, [80] * 6, range(2, 6)),
        ([RED] * 6, [80, 80, 80, 20, 10, 4], range(3, 6)),
    ],
    ids=["one thing", "a mask that slipped", "a scrap"],
)
def test_an_object_that_is_erased_goes_only_where_it_is_the_same_thing(colours, heights, frames):
    pictures = np.array(colours, np.uint8)[:, None, None] * np.ones((*SIZE[::-1], 1), np.uint8)
    track = trajectory_of(1, [(index, 40 * height, *[0] * 9) for index, height in enumerate(heights)])
    track_set = SimpleNamespace(masks_in=lambda index: {track: Patch(20, 10, np.ones((heights[index], 40), bool))})
    assert frames_alike(track_set, frames_of(pictures), track, brush((40, 12), frame=4)) == frames


def test_an_erase_spares_a_part_of_the_kept_colours_that_the_segmenter_has_lost():
    picture = np.full((20, 90, 3), RED, np.uint8)
    picture[:, 60:] = BLUE
    columns = np.tile(np.arange(90), (20, 1))
    erased, followed = columns >= 60, (columns >= 30) & (columns < 60)
    odds = likelihood_ratio(*(histogram(colour_codes(picture), part, COLOURS) for part in (erased, ~erased)))
    assert np.array_equal(strokes._erased(columns >= 0, followed, odds, picture), ~erased)
