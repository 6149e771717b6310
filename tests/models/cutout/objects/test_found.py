"""When a thing is followed no further, and when it turns out to be several. The follower's masks are scripted."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from orka_video.imaging.patches import Patch, merged
from orka_video.models.cutout.objects import discovery
from orka_video.models.cutout.objects import found as module
from orka_video.models.cutout.objects.found import Found
from orka_video.models.cutout.objects.proposals import Proposal
from orka_video.models.cutout.search import Search
from orka_video.models.cutout.segmentation.following import Follower
from orka_video.models.cutout.segmentation.segments import certain
from tests.models.cutout.helpers import frames_of

COUNT = 10


def square(left, side):
    return Patch(left, 0, np.ones((side, side), bool))


def candidate(mask):
    return SimpleNamespace(segment=certain(mask), memory=lambda: None, crop=SimpleNamespace(thorough=False))


@pytest.fixture
def follow(monkeypatch):
    def masklets(masks, belief, moving=None):
        def scripted(self, start, order, prompted):
            return ((index, certain(masks[index])) for index in order if start is first)

        monkeypatch.setattr(Follower, "follow", scripted)
        monkeypatch.setattr(module, "from_mask", lambda *arguments: candidate(arguments[3]))
        frames = frames_of(np.zeros((len(masks), 100, 200, 3), np.uint8))
        found = Found(
            None, frames if moving is None else replace(frames, foreground=lambda _: moving), lambda _: belief, None
        )
        found.follow(first := candidate(masks[0]), Proposal(0, masks[0].box, None, 1))
        return [list(masklet) for masklet, _ in found.masklets]

    return masklets


@pytest.mark.parametrize(("moving", "frames"), [(10, 5), (100, COUNT)], ids=["onto the scene", "coming nearer"])
def test_a_mask_may_swell_only_while_it_moves(follow, moving, frames):
    belief = square(0, moving).within(np.s_[0:100, 0:200])
    assert follow([square(0, 10)] * 5 + [square(0, 60)] * 5, belief) == [list(range(frames))]


@pytest.mark.parametrize(("side", "parts"), [(14, True), (4, False)], ids=["two things", "two slivers of one"])
def test_only_a_mask_that_falls_into_sizeable_parts_was_several_things(follow, side, parts):
    masks = [square(0, 20)] * 5 + [merged([square(0, side), square(60, side)])] * 5
    assert follow(masks, np.ones((100, 200))) == ([[5], [5]] if parts else [list(range(COUNT))])


def test_a_parked_thing_is_given_up_though_someone_passed_it_at_first(follow):
    passer_by = square(0, 20).within(np.s_[0:100, 0:200])
    (frames,) = follow([square(0, 20)] * 6 + [square(40, 20)] * 94, passer_by)
    assert module.TRIAL < len(frames) < 50


def test_a_body_whose_middle_is_hidden_by_something_that_moves_stays_one(follow):
    masks = [square(0, 20)] * 5 + [merged([square(0, 14), square(60, 14)])] * 5
    bag = square(15, 44).within(np.s_[0:100, 0:200], bool)
    assert follow(masks, np.ones((100, 200)), bag) == [list(range(COUNT))]


@pytest.mark.parametrize(
    ("side", "belief", "is_taken"),
    [(30, 0.6, False), (30, 0.95, True), (7, 0.6, True)],
    ids=["foam", "undoubted", "too small to ask"],
)
def test_a_blob_in_which_the_segmenter_sees_no_one_thing_is_left(monkeypatch, side, belief, is_taken):
    moving = np.array([square(20 + 3 * index, side).within(np.s_[-30:70, 0:200], bool) for index in range(30)])
    pictures = np.repeat(200 * moving[..., None].astype(np.uint8), 3, -1)
    frames = replace(frames_of(pictures), foreground=moving.__getitem__)
    monkeypatch.setattr(Found, "segment", lambda *_: None)
    found = Found(None, frames, lambda index: np.float32(belief) * moving[index], Search(10, None, 3, "beam"))
    discovery.follow_unnamed(found)
    assert len(found.masklets) == is_taken


def test_an_undoubted_blob_is_taken_beside_another_thing_too(monkeypatch):
    masks = [[square(left + 3 * index, 30) for index in range(30)] for left in (20, 50)]
    moving = np.array([merged(pair).within(np.s_[0:100, 0:200], bool) for pair in zip(*masks, strict=True)])
    frames = replace(
        frames_of(np.repeat(200 * moving[..., None].astype(np.uint8), 3, -1)), foreground=moving.__getitem__
    )
    monkeypatch.setattr(Found, "segment", lambda *_: None)
    found = Found(None, frames, lambda index: np.float32(0.95) * moving[index], Search(10, None, 3, "beam"))
    found.masklets.append((dict(enumerate(map(certain, masks[0]))), None))
    discovery.follow_unnamed(found)
    assert [masklet[0].mask.left for masklet, _ in found.masklets] == [20, 50]


def test_gear_is_proposed_by_its_box_after_the_people_and_furniture_is_not(monkeypatch):
    tried, labels = [], ("surfboard", "bench", "person")
    monkeypatch.setattr(
        discovery, "detect", lambda *given: [Proposal(given[2], (9, 9, 30, 30), at, 1) for at in labels]
    )
    monkeypatch.setattr(discovery, "_try_detection", lambda _, proposal, least: tried.append(proposal.label))
    discovery.follow_detected(Found(None, frames_of(np.zeros((COUNT, 100, 200, 3), np.uint8)), None, None), None, False)
    assert tried == ["person", "person", "surfboard", "surfboard"]
