"""Which things are one object: a thing that comes back, and what is carried throughout."""

import numpy as np
import pytest

from orka_video.imaging.patches import Patch
from orka_video.models.cutout.objects.grouping import group
from orka_video.models.cutout.objects.linking import find_doubles, find_stand_ins, link
from orka_video.models.cutout.objects.loads import find_loads
from orka_video.models.cutout.objects.proposals import Proposal
from orka_video.models.cutout.objects.things import measure
from orka_video.models.cutout.segmentation.segments import Masklet, certain
from tests.models.cutout.helpers import frames_of

RED, BLUE = (200, 40, 40), (40, 60, 200)


class Stage:
    def __init__(self):
        self.pictures = np.zeros((90, 100, 300, 3), np.uint8)
        self.frames = frames_of(self.pictures)

    def thing(self, label, corners, first=0, shape=(30, 12), colour=RED, detections=()):
        masklet = Masklet()
        for index, (left, top) in enumerate(np.rint(corners).astype(int).tolist(), first):
            masklet[index] = certain(mask := Patch(left, top, np.ones(shape, bool)))
            self.pictures[index][mask.window] = colour
        return measure(masklet, Proposal(first, mask.box, label, 1), dict(detections), self.frames)


def walk(start, end, count=40):
    return np.linspace(start, end, count)


@pytest.mark.parametrize(
    ("left", "colour", "label", "is_linked"),
    [
        (160, RED, "person", True),
        (100, RED, None, True),
        (160, BLUE, "person", False),
        (280, RED, "person", False),
        (160, RED, "car", False),
    ],
    ids=["went on", "waited", "other colours", "too far", "another class"],
)
def test_a_thing_that_turns_up_where_a_lost_one_should_is_that_one(left, colour, label, is_linked):
    stage = Stage()
    lost = stage.thing("person", walk((20, 40), (98, 40)))
    later = stage.thing(label, walk((left, 40), (min(left + 38, 285), 40), 20), 70, colour=colour)
    assert link([lost, later], stage.frames) == [(lost, later)] * is_linked


@pytest.mark.parametrize(("aside", "is_linked"), [(3, True), (14, False)], ids=["on it", "beside it"])
def test_a_thing_that_begins_long_before_another_ends_is_that_one_if_their_masks_agree(aside, is_linked):
    stage = Stage()
    earlier = stage.thing("person", walk((20, 40), (98, 40)))
    later = stage.thing("person", walk((70 + aside, 40), (148 + aside, 40)), 25)
    assert link([earlier, later], stage.frames) == [(earlier, later)] * is_linked


@pytest.mark.parametrize(
    ("carrier", "load", "joins"),
    [("bicycle", "person", True), ("person", None, True), ("person", "person", False), ("truck", "car", False)],
)
def test_what_touches_throughout_joins_unless_the_two_are_of_a_kind(carrier, load, joins):
    stage = Stage()
    large = stage.thing(carrier, walk((20, 50), (200, 50)), shape=(30, 40))
    small = stage.thing(load, walk((30, 21), (210, 21)))
    assert find_loads([small, large]) == [(large, small)] * joins


@pytest.mark.parametrize("way", ["thrown", "passing"])
def test_what_parts_from_a_thing_or_passes_over_it_stays_apart(way):
    stage = Stage()
    large = stage.thing("person", walk((100, 50), (100, 50)), shape=(45, 70))
    heights = np.column_stack([np.full(40, 110), 42 - 35 * np.maximum(np.sin(np.arange(40) / 4), 0)])
    small = stage.thing("sports ball", heights if way == "thrown" else walk((30, 60), (240, 60)), shape=(8, 8))
    assert find_loads([large, small]) == []


@pytest.mark.parametrize(("sway", "joins"), [(0, True), (15, False)], ids=["held", "juggled"])
def test_a_ball_that_never_leaves_a_players_outline_joins_only_if_it_is_held(sway, joins):
    stage = Stage()
    player = stage.thing("person", walk((100, 20), (100, 20)), shape=(70, 30))
    heights = np.column_stack([np.full(40, 110), 50 + sway * np.sin(np.arange(40) / 2)])
    ball = stage.thing("sports ball", heights, shape=(8, 8))
    assert find_loads([player, ball]) == [(player, ball)] * joins


@pytest.mark.parametrize(("left", "is_same"), [(50, True), (90, False)])
def test_a_thing_that_fills_anothers_gap_with_the_same_mask_is_that_one(left, is_same):
    stage = Stage()
    outer, later = stage.thing("boat", [(50, 40)] * 10), stage.thing("boat", [(50, 40)] * 10, 20)
    for index, segment in later.masklet.items():
        outer.masklet[index] = segment
    inner = stage.thing("boat", [(left, 40)] * 10, 10)
    assert find_stand_ins([outer, inner]) == [(outer, inner)] * is_same


def test_a_things_class_is_that_of_most_of_the_detections_on_it():
    votes = {
        index: [Proposal(index, (20, 40, 12, 30), label, 0.9)] for index, label in enumerate(("cat", "dog", "dog"))
    }
    votes[3] = [Proposal(3, (200, 40, 12, 30), "cat", 0.9)] * 3
    assert Stage().thing("cat", walk((20, 40), (20, 40)), detections=votes).label == "dog"


def seen_as(*boxes, label="person"):
    return {5: [Proposal(5, box, label, 0.9) for box in boxes]}


@pytest.mark.parametrize(
    ("boxes", "are_one"), [([(22, 40, 12, 30)], True), ([(20, 40, 12, 30), (24, 40, 12, 30)], False)]
)
def test_masks_that_overlap_are_one_thing_unless_the_detector_saw_two(boxes, are_one):
    stage = Stage()
    first = stage.thing("person", [(20, 40)] * 12, detections=seen_as(*boxes))
    second = stage.thing("person", [(24, 40)] * 10, detections=seen_as(*boxes))
    assert find_doubles([second, first]) == [(first, second)] * are_one


def test_a_scrap_that_touches_one_person_and_turns_into_another_leaves_them_two():
    stage = Stage()
    first = stage.thing("person", walk((20, 40), (98, 40)))
    scrap = stage.thing(None, walk((32, 40), (40, 40), 5))
    second = stage.thing("person", walk((42, 40), (110, 40), 35), 5)
    objects = group([first, scrap, second], stage.frames)
    assert [[(thing.label, len(thing.indices)) for thing in things] for things in objects] == [[("person", 40)]] * 2


def test_a_mask_round_two_people_does_not_make_them_one():
    stage, seen = Stage(), seen_as((20, 40, 12, 30), (34, 40, 12, 30))
    people = [stage.thing("person", [(left, 40)] * 20, detections=seen) for left in (20, 34)]
    assert len(group([*people, stage.thing(None, [(20, 40)] * 20, shape=(30, 26))], stage.frames)) == 2


def test_both_riders_join_their_scooter():
    stage = Stage()
    riders = [stage.thing("person", walk((left, 21), (left + 180, 21))) for left in (22, 36)]
    scooter = stage.thing("motorcycle", walk((20, 50), (200, 50)), shape=(30, 40))
    assert [set(things) for things in group([*riders, scooter], stage.frames)] == [{*riders, scooter}]


def test_a_bag_between_two_people_joins_one_of_them_and_not_both():
    stage = Stage()
    first, bag, second = (
        stage.thing(label, walk((left, 40), (left + 150, 40)), shape=(height, 12))
        for label, left, height in [("person", 20, 40), (None, 32, 30), ("person", 44, 20)]
    )
    assert find_loads([first, bag, second]) == [(first, bag)]


@pytest.mark.parametrize(("sway", "joins"), [(2, True), (25, False)], ids=["riding", "running about"])
def test_a_living_thing_is_a_load_only_if_it_keeps_its_seat(sway, joins):
    stage = Stage()
    cart = stage.thing(None, walk((40, 50), (180, 50)), shape=(30, 60))
    dog = stage.thing("dog", walk((64, 21), (204, 21)) + np.outer(np.sin(np.arange(40) / 2), (sway, 0)))
    assert find_loads([cart, dog]) == [(cart, dog)] * joins


def test_a_vehicle_with_two_boxes_is_one():
    stage, seen = Stage(), seen_as((20, 40, 12, 30), (24, 40, 12, 30), label="truck")
    first, second = (stage.thing("truck", [(left, 40)] * 10, detections=seen) for left in (20, 24))
    assert find_doubles([first, second]) == [(first, second)]


def test_someone_who_crosses_in_front_of_a_vehicle_by_fits_and_starts_does_not_carry_it():
    stage = Stage()
    tractor = stage.thing("truck", [(100, 40)] * 40, shape=(40, 50))
    lefts = np.linspace(145, 55, 40) + 25 * np.sin(np.arange(40))
    person = stage.thing("person", np.column_stack([lefts, np.full(40, 5)]), shape=(90, 50))
    assert find_loads([person, tractor]) == []


@pytest.mark.parametrize(("sightings", "joins"), [(1, True), (3, False)], ids=["an arm", "a companion"])
def test_a_person_whom_the_detector_seldom_sees_is_a_part_of_the_one_beside(sightings, joins):
    stage, boxes = Stage(), [(20, 40, 30, 40), (50, 40, 12, 30)]
    seen = {at: [Proposal(at, box, "person", 0.9) for box in boxes[: 1 + (at < sightings)]] for at in range(6)}
    body = stage.thing("person", [(20, 40)] * 20, shape=(40, 30), detections=seen)
    beside = stage.thing("person", [(50, 40)] * 20, detections=seen)
    assert find_loads([body, beside]) == [(body, beside)] * joins


def test_a_part_that_lies_in_each_of_two_masks_of_one_thing_by_turns_is_that_thing():
    stage = Stage()
    places = [(20, 40)] * 12 + [(60, 40)] * 28
    one, other = (stage.thing("train", way, shape=(30, 120)) for way in (places, places[::-1]))
    car = stage.thing("train", [(20, 40)] * 40, shape=(30, 36))
    assert (one, car) not in find_doubles([one, other, car])
    assert len(group([one, other, car], stage.frames)) == 1


@pytest.mark.parametrize(("sightings", "joins"), [(1, True), (3, False)], ids=["a child in a pram", "a companion"])
def test_a_load_may_carry_a_person_whom_the_detector_seldom_sees(sightings, joins):
    stage, boxes = Stage(), [(20, 20, 30, 60), (80, 50, 12, 30)]
    seen = {at: [Proposal(at, box, "person", 0.9) for box in boxes[: 1 + (at < sightings)]] for at in range(6)}
    walker = stage.thing("person", [(20, 20)] * 20, shape=(60, 30), detections=seen)
    pram = stage.thing(None, [(50, 50)] * 20, shape=(30, 30))
    beyond = stage.thing("person", [(80, 50)] * 20, detections=seen)
    assert find_loads([walker, pram, beyond]) == [(walker, pram)] + [(pram, beyond)] * joins
