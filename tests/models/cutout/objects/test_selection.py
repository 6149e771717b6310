"""Which of the tracked things are kept."""

from dataclasses import replace

import numpy as np
import pytest

from orka_video.models.cutout.objects.grouping import group_parts
from orka_video.models.cutout.objects.selection import select_objects
from orka_video.models.cutout.objects.trajectories import trajectory_of


def walker(key, frames, y=50):
    """400 pixels that go 3 to the right in each frame."""
    return trajectory_of(key, [(index, 400, 3 * index, y, 3, 0, 0, 0, False, False) for index in frames])


@pytest.mark.parametrize("frames", [range(20, 24), range(60, 62)], ids=["in a gap", "after the end"])
def test_a_brief_thing_where_an_object_is_missing_is_that_object(frames):
    host = walker(1, [*range(20), *range(24, 60)])
    (kept,) = select_objects([host, walker(2, frames)], 100, True)
    assert kept.keys == (1, 2)
    assert kept.areas[kept.during(frames)].all()


@pytest.mark.parametrize(
    ("frames", "y"), [(range(20, 24), 90), (range(30, 34), 55), (range(70, 72), 50)], ids=["far", "beside", "late"]
)
def test_any_other_brief_thing_stays_in_the_background(frames, y):
    host = walker(1, [*range(20), *range(24, 60)])
    assert select_objects([host, walker(2, frames, y)], 100, True) == [host]


def test_pieces_are_judged_again_as_the_wholes_that_they_have_joined():
    pieces = [walker(key, range(60)) for key in (1, 2, 3)]
    passing = replace(walker(4, range(60), y=80), areas=np.full(60, 500))
    touching = {1: {2: {0, 1}}, 2: {1: {0, 1}, 3: {1, 2}, 4: {5}}, 3: {2: {1, 2}, 4: {6}}, 4: {2: {5}, 3: {6}}}
    asked = []

    def judge(part, host, frames):
        asked.append((part.keys, host.keys, frames))
        return -1 if 4 in part.keys + host.keys else 1

    assert sorted(each.keys for each in group_parts([*pieces, passing], touching, judge)) == [(1, 2, 3), (4,)]
    assert ((4,), (1, 2, 3), [5, 6]) in asked


@pytest.mark.parametrize(("y", "count"), [(50, 1), (80, 2)])
def test_one_that_begins_just_where_another_ends_is_that_one(y, count):
    things = [walker(1, range(20)), walker(2, range(20, 40), y)]
    assert len(group_parts(things, {1: {}, 2: {}}, None)) == count
