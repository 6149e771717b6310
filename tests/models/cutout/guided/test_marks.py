"""Picks, masks and marks on scenes whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

from orka_video.imaging.patches import cropped
from orka_video.imaging.regions import bounds, whole
from orka_video.media import open_clip
from orka_video.models.cutout.guided import prompting
from orka_video.models.cutout.shots import reading
from orka_video.models.cutout.workbench import Workbench
from orka_video.models.marks import Drop, Guidance, Ignore, Keep, Merge, Pick, Place, Split, Stroke
from orka_video.models.options import ModelOptions
from orka_video.scenes import Actor, Camera, Scene, balloon, butterfly
from tests.models.cutout.helpers import PAN, SIZE, decibels, drawn, one_balloon, separated, walking

COUNT = 30


def pair(camera):
    actors = walking(balloon, (40, 36), (200, 40), COUNT, 24), walking(butterfly, (200, 104), (50, 100), COUNT, 22)
    return drawn(Scene(SIZE, COUNT, actors, camera))


def on(labels, number, index):
    return Place(index, tuple(np.argwhere(labels[index] == number).mean(0)[::-1].round()))


def box(labels, number, index):
    left, top, width, height = bounds(labels[index] == number)
    return Pick(Place(index, (left, top)), (width, height))


def masks_of(labels, *frames):
    return {
        index: {key: mask for key in (1, 2) if (mask := cropped(labels[index] == key, whole(labels[index])))}
        for index in frames
    }


def overlap(found, wanted):
    return (found & wanted).sum() / (found | wanted).sum()


@pytest.fixture(scope="module", params=[Camera(noise=1), PAN], ids=["still", "pan"])
def bench(request):
    """The truth, and a function from marks to the labels and the separation."""
    frames, _, truth = pair(request.param)
    workbench = Workbench(open_clip(frames), ModelOptions())

    def revised(*marks, masks=None):
        separation = workbench.revise(Guidance(marks, masks)).separation
        return np.array([frame.labels for frame in separation.renderer.frames()]), separation

    return truth, revised


@pytest.mark.parametrize("as_box", [False, True])
def test_a_pick_is_followed_both_ways_and_the_rest_is_untouched(bench, as_box):
    truth, revised = bench
    labels, separation = revised(Drop(None), box(truth, 2, 12) if as_box else Pick(on(truth, 2, 12)))
    assert [(each.first, each.last) for each in separation.objects] == [(0, COUNT - 1)]
    assert overlap(labels > 0, truth == 2) > 0.88
    for frame, true in zip(separation.renderer.frames(), truth, strict=True):
        assert np.array_equal(frame.background[true == 1], frame.source[true == 1])


@pytest.mark.parametrize("as_box", [False, True])
@pytest.mark.parametrize("pan", [(0, 0), (2, 0)])
def test_a_thing_that_does_not_move_against_the_scene_can_be_picked(pan, as_box):
    standing = Actor(lambda _: balloon(0), (150, 90) - np.outer(np.arange(COUNT), pan), 26)
    passing = walking(butterfly, (30, 26), (210, 28), COUNT, 18)
    frames, _, truth = drawn(Scene(SIZE, COUNT, [standing, passing], Camera(pan, noise=1)))
    pick = box(truth, 1, 10) if as_box else Pick(on(truth, 1, 10))
    found = separated(frames, guidance=Guidance((Drop(None), pick)), only_prompted=True)
    assert overlap(found.labels > 0, truth == 1) > 0.85
    assert found.separation.shots[0].inpainted > 0.7
    assert decibels(found.backgrounds[truth == 1], frames[truth == 1]) < 15


def test_given_masks_are_the_truth_in_their_frames_and_are_carried_between(bench):
    truth, revised = bench
    labels, _ = revised(masks=masks_of(truth, 4, 25))
    for number in (1, 2):
        own = labels == np.bincount(labels[truth == number]).argmax()
        assert overlap(own, truth == number) > 0.9
        assert overlap(own[[4, 25]], truth[[4, 25]] == number) > 0.96


def test_a_given_mask_stands_even_where_the_model_would_disagree(bench):
    truth, revised = bench
    top = (truth == 1) & (np.arange(SIZE[1]) < 36)[:, None]
    top[10:14] = False
    labels, separation = revised(masks=masks_of(top, *range(COUNT)))
    assert overlap(labels > 0, top) > 0.92
    assert not labels[10:14].any() and not separation.doubts


def test_a_part_with_the_scenes_colour_that_the_given_masks_hold_is_kept_between_them():
    scene = one_balloon(PAN, 17)
    frames, _, truth = drawn(scene)
    rows, columns = np.indices(SIZE[::-1])
    spot = np.array([np.hypot(columns - x, rows - y) < 5 for x, y in scene.actors[0].path])
    frames[spot | (truth == 0) & (abs(rows - 65) < 20)] = 90, 140, 60
    found = separated(frames, guidance=Guidance((), masks_of(truth, 0, 8, 16)))
    assert (found.labels[spot] > 0).mean() > 0.9


def test_a_dropped_object_can_be_kept_again(bench):
    truth, revised = bench
    assert overlap(revised(Drop(on(truth, 1, 3)))[0] > 0, truth == 2) > 0.88
    assert overlap(revised(Drop(on(truth, 1, 3)), Keep(on(truth, 1, 20)))[0] > 0, truth > 0) > 0.88


def test_objects_are_merged_and_split(bench):
    truth, revised = bench
    labels, _ = revised(Merge(on(truth, 1, 3), on(truth, 2, 20)))
    assert overlap(labels == 1, truth > 0) > 0.88
    labels, separation = revised(Drop(on(truth, 2, 0)), Split(on(truth, 1, 12)))
    assert [(each.first, each.last) for each in separation.objects] == [(0, 11), (12, COUNT - 1)]
    assert labels[:12].max() == 1 and overlap(labels[12:] == 3, truth[12:] == 1) > 0.88


def test_nothing_is_an_object_in_an_ignored_area(bench):
    truth, revised = bench
    labels, separation = revised(Ignore(((0, 70), (239, 70), (239, 135), (0, 135)), range(COUNT)))
    assert len(separation.objects) == 1 and overlap(labels > 0, truth == 1) > 0.88
    labels, separation = revised(Ignore(((0, 0), (120, 0), (120, 135), (0, 135)), range(5, COUNT)))
    assert len(separation.objects) == 2 and labels[:5, :, :118].any() and not labels[5:, :, :118].any()


def test_an_erased_part_stays_away_in_other_frames_and_can_be_painted_back(bench):
    truth, revised = bench
    x, y = on(truth, 2, 15).point
    erase = Stroke(15, ((x + 14, y - 24), (x + 14, y + 24)), 10, erases=True)
    middles = np.array([on(truth, 2, index).point[0] for index in range(COUNT)])[:, None, None]
    right, left = ((truth == 2) & (side * (np.arange(SIZE[0]) - middles) > 7) for side in (1, -1))
    labels, _ = revised(erase)
    assert (labels[10:21][right[10:21]] > 0).mean() < 0.2 and (labels[left] > 0).mean() > 0.85
    paint = Stroke(15, ((x + 9, y - 10), (x + 13, y - 10), (x + 9, y + 6)), 3, False, Place(15, (x - 8, y)))
    labels, separation = revised(erase, Keep(on(truth, 1, 0)), paint)
    assert len(separation.objects) == 2 and (labels[10:21][right[10:21]] > 0).mean() > 0.45


def test_only_the_marks_that_changed_are_carried_out_again(bench, monkeypatch):
    truth, revised = bench
    first = Drop(None), box(truth, 1, 5)
    revised(*first)
    monkeypatch.setattr(prompting, "propagate", None)
    assert len(revised(*first, Keep(on(truth, 2, 5)))[1].objects) == 2


def test_a_pick_is_followed_from_section_to_section_but_not_across_a_cut(monkeypatch):
    frames, _, truth = pair(PAN)
    monkeypatch.setattr(reading, "SECTION_FRAMES", 20)
    clip = np.concatenate([frames, drawn(Scene(SIZE, 10, camera=replace(PAN, exposure=0.9), seed=5))[0][:, ::-1, ::-1]])
    found = separated(clip, guidance=Guidance((Drop(None), box(truth, 1, 25))))
    assert [(each.first, each.last) for each in found.separation.objects] == [(0, COUNT - 1)]
    assert overlap(found.labels[:COUNT] > 0, truth == 1) > 0.8
