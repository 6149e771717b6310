"""Who is who over a whole recording."""

import cv2
import numpy as np
import pytest

from orka_video.errors import SettingsError
from orka_video.models.cutout.shots import reading
from tests.models.cutout.helpers import separated
from tests.models.cutout.laboratory.dishes import GONE, Thing, keeps_identities, line, recorded

SHELTER = np.s_[60:120, 90:150]
WELLS = [(42 + 78 * column, 50 + 80 * row) for row in range(2) for column in range(3)]


@pytest.mark.parametrize("population", [None, 2])
def test_two_that_share_a_shelter_are_told_apart_by_their_coats_across_sections(monkeypatch, population):
    monkeypatch.setattr(reading, "SECTION_FRAMES", 50)
    dark = line((0, 20, 70), (40, 115, 90), (60, 120, 90), (100, 220, 110))
    light = line((0, 220, 110), (40, 125, 90), (60, 120, 90), (100, 20, 70))
    frames, truth = recorded([Thing(dark, colour=30), Thing(light, colour=75)], cover=SHELTER)
    found = separated(frames, population=population)
    assert len(found.separation.objects) == 2 and keeps_identities(found.labels, truth, 0.9)


def test_two_that_huddle_and_turn_back_keep_their_numbers():
    one = line((0, 30, 90), (25, 117, 90), (45, 117, 90), (70, 30, 60))
    other = line((0, 210, 90), (25, 123, 94), (45, 123, 94), (70, 210, 130))
    frames, truth = recorded([Thing(one, (14, 7), 40), Thing(other, (11, 7), 80)])
    found = separated(frames)
    assert [(each.first, each.last) for each in found.separation.objects] == [(0, 70)] * 2
    assert keeps_identities(found.labels, truth, 0.9)


def test_a_sleeper_does_not_fade_into_the_plate(monkeypatch):
    monkeypatch.setattr(reading, "SECTION_FRAMES", 30)
    frames, truth = recorded([Thing(line((0, 30, 40), (20, 120, 90), (100, 120, 90), (119, 200, 150)))])
    found = separated(frames)
    assert len(found.separation.objects) == 1 and keeps_identities(found.labels, truth, 1)
    assert found.backgrounds[60, 90, 120].min() > 170


def test_only_a_contact_after_which_look_alikes_may_have_changed_places_is_listed():
    meeting = [
        line((0, x, 60), (20, 120 + way, 60), (35, 120 + way, 60), (55, 120 + 20 * way, 20))
        for x, way in ((30, -2), (210, 2))
    ]
    passing = [line((0, 30, 140), (55, 210, 140)), line((0, 210, 148), (55, 30, 148))]
    things = [*map(Thing, meeting), Thing(passing[0], colour=(160, 30, 30)), Thing(passing[1], colour=(30, 30, 160))]
    found = separated(recorded(things)[0])
    (doubt,) = found.separation.uncertainties
    assert doubt.kind == "contact" and doubt.first <= 20 and doubt.last >= 35 and 0.5 <= doubt.confidence < 0.95
    assert set(doubt.objects) == set(found.labels[0, 60, [30, 210]])


def in_wells():
    """The first two hide together beside the wall between them, and each comes back where the other is nearer."""
    turns = np.arange(60)[:, None] / 6 + np.array([0, np.pi / 2])
    paths = [well + 22 * np.cos(turns + at) for at, well in enumerate(WELLS)]
    paths[0] = line((0, 25, 50), (20, 66, 50), (30, 20, 50), (59, 50, 60))
    paths[1] = line((0, 120, 30), (20, 142, 50), (30, 96, 50), (59, 120, 60))
    paths[0][21:30] = paths[1][21:30] = GONE

    def rims(floor):
        for well in WELLS:
            cv2.circle(floor, well, 36, (110, 110, 110), 3)

    return recorded([Thing(each, (6, 4)) for each in paths], furnish=rims)


@pytest.mark.parametrize(("arenas", "population"), [(None, 6), ((2, 3), 1), ("auto", 1), ("auto", None)])
def test_each_animal_stays_in_its_well(arenas, population):
    frames, truth = in_wells()
    found = separated(frames, arenas=arenas, population=population)
    assert len(found.separation.objects) == 6 and keeps_identities(found.labels, truth, 1)
    if arenas:
        assert [each.arena for each in found.separation.objects] == [1, 2, 3, 4, 5, 6]
        assert (found.labels == truth)[truth > 0].mean() > 0.9


def test_arenas_that_cannot_be_found_are_refused():
    frames, _ = recorded([Thing(line((0, 30, 40), (19, 200, 60)))])
    with pytest.raises(SettingsError, match="rows and columns"):
        separated(frames, arenas="auto")


def test_a_population_that_is_too_high_cuts_nothing_in_two_and_warns():
    frames, truth = recorded([Thing(line((0, 30, y), (29, 200, y)), (16, 7)) for y in (50, 130)])
    found = separated(frames, population=3)
    assert len(found.separation.objects) == 2 and found.overlap(truth == 1) > 0.8
    assert found.separation.warnings == ("3 objects were asked for, but only 2 found",)


def test_a_population_that_splits_a_large_blob_says_so():
    frames, _ = recorded([Thing(line((0, 30, 50), (29, 200, 50)), (22, 7)), Thing(line((0, 30, 130), (29, 200, 130)))])
    (warning,) = separated(frames, population=3).separation.warnings
    assert "cut one animal in two" in warning
