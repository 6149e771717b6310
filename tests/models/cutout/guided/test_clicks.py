"""A click on a thing in front of a detected one means that thing, and a click on a part means the whole."""

from types import SimpleNamespace

import numpy as np
import pytest

from orka_video.imaging.patches import Patch
from orka_video.models.cutout.guided import picks
from orka_video.models.cutout.objects.proposals import Proposal

PLAYER, BALL = Patch(20, 10, np.ones((80, 30), bool)), Patch(30, 50, np.ones((10, 10), bool))


def candidate(mask, score):
    return SimpleNamespace(segment=SimpleNamespace(mask=mask, score=score), crop=None)


@pytest.mark.parametrize(
    ("offered", "is_in_front"),
    [([(BALL, 0.97)], True), ([(BALL, 0.97), (PLAYER, 0.1)], False), ([(BALL, 0.6)], False)],
    ids=["a ball", "a shirt", "unclear"],
)
def test_the_segmenter_tells_a_thing_in_front_from_a_part(monkeypatch, offered, is_in_front):
    monkeypatch.setattr(picks, "_offered", lambda *_: [candidate(*each) for each in offered])
    assert picks._is_in_front(candidate(PLAYER, 1), (35, 55)) == is_in_front


@pytest.mark.parametrize(
    ("label", "meant"),
    [("sports ball", BALL), ("person", PLAYER), (None, PLAYER)],
    ids=["a ball", "a scrap of the player", "a scrap of no class"],
)
def test_a_click_on_a_small_object_means_it_where_the_detector_sees_only_the_large_one(label, meant):
    detected, tracked = Proposal(0, PLAYER.box, "person", 0.9), Proposal(0, BALL.box, label, 1)
    assert picks._proposals_at((35, 55), [detected], [tracked])[0].box == meant.box
