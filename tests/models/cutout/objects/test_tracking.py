"""Tracking alone, on foreground that is given."""

import numpy as np

from orka_video.imaging.patches import painted
from orka_video.models.cutout.features.appearance import pixel_codes
from orka_video.models.cutout.objects.footage import Footage
from orka_video.models.cutout.objects.tracking import track
from orka_video.models.cutout.search import Search


def tracked(labels, colours):
    """Each trajectory's (frames, H, W) mask."""
    pictures = np.array(colours, np.uint8)[labels]
    codes = [pixel_codes(picture, np.zeros((1, 1), np.uint8)) for picture in pictures]
    size = labels.shape[:0:-1]
    footage = Footage(
        len(labels), size, pictures.__getitem__, codes.__getitem__, lambda at: labels[at] > 0, lambda *_: np.eye(3)
    )
    tracks = track(footage, lambda _: Search(10, None, 3, "beam"))
    keys = np.array([painted(tracks.masks[index], footage.size) for index in range(len(labels))])
    return [np.isin(keys, each.keys) for each in tracks.trajectories]


def test_two_that_meet_and_turn_back_are_told_apart_by_their_colours():
    labels = np.zeros((41, 60, 160), np.uint8)
    for index, frame in enumerate(labels):
        away = 3 * max(abs(index - 20) - 3, 0)
        frame[20:40, 68 - away : 80 - away], frame[20:40, 76 + away : 88 + away] = 1, 2
    masks = tracked(labels, [(0, 0, 0), (200, 40, 40), (40, 60, 200)])
    assert sorted(int(np.median(labels[mask])) for mask in masks) == [1, 2]
    assert all(np.array_equal(mask[[0, -1]], labels[[0, -1]] == np.median(labels[mask])) for mask in masks)


def test_the_halves_of_a_thing_that_a_pole_divides_for_a_while_are_one():
    labels = np.zeros((40, 60, 200), np.uint8)
    for index, frame in enumerate(labels):
        frame[15:45, 10 + 3 * index : 60 + 3 * index] = 1
    labels[..., 96:106] = 0
    (mask,) = tracked(labels, [(0, 0, 0), (200, 40, 40)])
    assert np.array_equal(mask, labels > 0)


def test_one_that_passes_before_a_larger_one_keeps_its_own_outline():
    labels = np.zeros((40, 90, 200), np.uint8)
    y, x = np.mgrid[:90, :200]
    for index, frame in enumerate(labels):
        frame[15:75, 70:130] = 1
        frame[np.hypot(x - 20 - 4 * index, y - 45) < 9 + 3 * np.sin(index / 3)] = 2
    small, large = sorted(tracked(labels, [(0, 0, 0), (200, 160, 40), (40, 60, 200)]), key=np.sum)
    for mask, truth in (small, labels == 2), (large, labels == 1):
        assert ((mask & truth).sum((1, 2)) / (mask | truth).sum((1, 2))).min() > 0.8
