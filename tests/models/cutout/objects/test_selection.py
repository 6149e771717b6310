"""Which of the tracked things are kept."""

import pytest

from orka_video.models.cutout.objects.selection import select_objects
from orka_video.models.cutout.objects.trajectories import trajectory_of


def walker(key, frames, y=50):
    """400 pixels that go 3 to the right in each frame."""
    return trajectory_of(key, [(index, 400, 3 * index, y, 3, 0, 0, 0, False, False) for index in frames])


@pytest.mark.parametrize("frames", [range(20, 24), range(60, 62)], ids=["in a gap", "after the end"])
def test_a_brief_thing_where_an_object_is_missing_is_that_object(frames):
    host = walker(1, [*range(20), *range(24, 60)])
    (kept,) = select_objects([host, walker(2, frames)], 100, 100_000, "plate")
    assert kept.keys == (1, 2)
    assert kept.areas[kept.during(frames)].all()


@pytest.mark.parametrize(
    ("frames", "y"), [(range(20, 24), 90), (range(30, 34), 55), (range(70, 72), 50)], ids=["far", "beside", "late"]
)
def test_any_other_brief_thing_stays_in_the_background(frames, y):
    host = walker(1, [*range(20), *range(24, 60)])
    assert select_objects([host, walker(2, frames, y)], 100, 100_000, "plate") == [host]
