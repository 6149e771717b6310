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


def test_one_that_passes_a_thing_in_many_pieces_is_no_part_of_it():
    pieces = [walker(key, range(60)) for key in (1, 2, 3, 4)]
    passing = replace(walker(5, range(60), y=80), areas=np.full(60, 500))
    touching = {key: {other: set(range(60)) for other in (1, 2, 3, 4) if other != key} for key in (1, 2, 3, 4)}
    touching[5] = {key: set(range(20, 35)) for key in touching}
    for key in touching[5]:
        touching[key][5] = touching[5][key]
    assert sorted(sorted(each.keys) for each in group_parts([*pieces, passing], touching)) == [[1, 2, 3, 4], [5]]


@pytest.mark.parametrize(("y", "count"), [(50, 1), (80, 2)])
def test_one_that_begins_just_where_another_ends_is_that_one(y, count):
    things = [walker(1, range(20)), walker(2, range(20, 40), y)]
    assert len(group_parts(things, {1: {}, 2: {}})) == count


def test_two_numbers_that_take_turns_on_one_thing_are_one():
    both = {*range(10), *range(50, 60), *range(110, 120)}
    things = [walker(1, sorted({*both, *range(10, 50)})), walker(2, sorted({*both, *range(60, 110)}), y=55)]
    assert len(group_parts(things, {1: {2: both}, 2: {1: both}})) == 1


@pytest.mark.parametrize(("frames", "belief", "count"), [(10, 0.7, 1), (10, 0.95, 2), (40, 0.7, 2)])
def test_a_brief_glimpse_at_a_travelling_cameras_edge_must_be_certain(frames, belief, count):
    other = replace(walker(2, range(frames), y=200), at_edge=np.ones(frames, bool), belief=belief)
    assert len(select_objects([walker(1, range(60)), other], 60, False)) == count


@pytest.mark.parametrize(
    ("frames", "y", "count"),
    [(range(20, 40), 85, 1), (range(20, 40), 120, 2), (range(35, 60), 85, 2), (range(5, 55), 85, 2)],
    ids=["an end", "far from it", "to the last", "as great"],
)
def test_what_comes_out_of_an_object_and_goes_back_is_a_piece_of_it(frames, y, count):
    kept = select_objects([walker(1, range(60)), walker(2, frames, y)], 60, False)
    assert len(kept) == count and {key for each in kept for key in each.keys} == {1, 2}
