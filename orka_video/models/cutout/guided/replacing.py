"""Putting the objects of a user's seeds in the place of what was tracked there."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

from orka_video._scratch import RecordStore
from orka_video.imaging.patches import Patch, cropped, jaccard, shared_area
from orka_video.models.cutout.guided import editing
from orka_video.models.cutout.guided.carrying import carry
from orka_video.models.cutout.guided.evidence import Evidence
from orka_video.models.cutout.guided.finds import Find
from orka_video.models.cutout.guided.seeding import Seeding
from orka_video.models.cutout.objects.claims import Claim, row_of
from orka_video.models.cutout.objects.roster import Roster, Seeded
from orka_video.models.cutout.objects.trajectories import Trajectory, trajectory_of
from orka_video.models.cutout.search import Search

SAME = 0.7  # the overlap from which a seed is a thing that was tracked against a plate, whose masks are sharper
ABSORBED = 0.5  # the share of a tracked thing that a seeded object must cover to take its place
TOUCHED = 0.3  # the share of a seeded object, in its seed's frame, that a thing must hold to give up pixels to it
TRACE = 0.1  # of its usual area: a thing that has less in a frame is lost there, and only a scrap has its number

Found = tuple[Seeding, Mapping[int, Find]]


def found_from(roster: Roster, evidence: Evidence, search: Search, seeding: Seeding) -> Found:
    return seeding, carry(roster, evidence, search, seeding, _twin(roster, evidence, seeding))


def covered_by(roster: Roster, found: Found) -> list[Trajectory]:
    """The things that are this object, the most prominent first. One that is seen beside it at a seed is not."""
    seeding, finds = found
    taken: Counter[Trajectory] = Counter()
    others = set()
    for index, find in finds.items():
        for thing, mask in roster.masks_in(index).items():
            taken[thing] += (shared := shared_area(find.mask, mask))
            is_beside = shared < TOUCHED * mask.area and mask.area > TRACE * thing.size**2
            others |= {thing} if index in seeding.seeds and is_beside else set()
    covered = (each for each in taken.keys() - others if taken[each] > ABSORBED * each.prominence)
    return sorted(covered, key=lambda each: (-each.prominence, each.spans))


def with_found(roster: Roster, evidence: Evidence, objects: Sequence[Found]) -> Roster:
    """With one more object for each, which has the number of any that it covers. The others keep their pixels."""
    by_key = {key: each for key, each in zip(count(roster.next_key, -1), objects, strict=False) if each[1]}
    covered = {key: covered_by(roster, each) for key, each in by_key.items()}
    rest = editing.pruned(editing.without(roster, [thing for things in covered.values() for thing in things]))
    spans = {key: range(min(finds), max(finds) + 1) for key, (_, finds) in by_key.items()}
    beliefs, rows = _settled(
        rest, evidence, {key: each[1] for key, each in by_key.items()}, spans, _untouched(rest, objects)
    )
    seeded, things = dict(rest.seeded), []
    for key in sorted(rows, key=lambda key: (rows[key][0][0], -key)):
        seeding = by_key[key][0]
        seeded[key] = Seeded(
            spans[key], beliefs[key], frozenset(seeding.seeds if seeding.kind == "mask" else ()), seeding.given
        )
        heir = next((each for each in covered[key] if each.number and len(by_key) == 1), None)
        thing = trajectory_of(key, rows[key])
        things.append(thing.named_as(heir) if heir else thing)
    return editing.with_kept(replace(rest, seeded=dict(sorted(seeded.items(), reverse=True))), *things)


def _untouched(roster: Roster, objects: Sequence[Found]) -> set[Trajectory]:
    untouched = set(roster.kept)
    for seeding, finds in objects:
        for index in seeding.seeds.keys() & finds.keys() if untouched else ():
            own = finds[index].mask
            untouched -= {
                each for each, mask in roster.masks_in(index).items() if shared_area(own, mask) > TOUCHED * own.area
            }
    return untouched


def _twin(roster: Roster, evidence: Evidence, seeding: Seeding) -> Trajectory | None:
    """The thing that a plate has found, and that every seed agrees with."""
    twins = set()
    for index, seed in seeding.seeds.items():
        if seeding.kind != "mask" or not evidence.has_plate(index):
            return None
        if seed:
            alike = (thing for thing, mask in roster.masks_in(index).items() if jaccard(mask, seed) > SAME)
            twins.add(next(alike, None))
    twin = twins.pop() if len(twins) == 1 else None
    is_denied = twin and any(not seed and index in twin.frames for index, seed in seeding.seeds.items())
    return None if is_denied else twin


def _settled(
    roster: Roster,
    evidence: Evidence,
    finds: Mapping[int, Mapping[int, Find]],
    spans: Mapping[int, range],
    untouched: set[Trajectory],
) -> tuple[dict[int, RecordStore[Patch | None]], dict[int, list[tuple[float, ...]]]]:
    """Each pixel goes to the object that is surest of it, unless an `untouched` one has it."""
    masks: dict[int, RecordStore[Patch | None]] = {key: RecordStore() for key in spans}
    rows: dict[int, list[tuple[float, ...]]] = {}
    for index in sorted(set().union(*spans.values())):
        present = {key: finds[key][index] for key in spans if index in finds[key]}
        held = [mask for thing, mask in roster.masks_in(index).items() if thing in untouched] if untouched else []
        for key in (each for each in spans if index in spans[each]):
            belief = _won(key, present, held)
            masks[key].append(belief)
            if mask := belief and cropped(belief.values > 0, belief.window):
                back = evidence.between(index, max(index - 1, 0))
                rows.setdefault(key, []).append(row_of(index, Claim(mask, present[key].step, ()), back, roster.size))
    return masks, rows


def _won(key: int, present: Mapping[int, Find], held: Sequence[Patch]) -> Patch | None:
    """An object's belief, without the pixels of which another is surer."""
    if key not in present:
        return None
    belief = present[key].belief
    values = belief.values
    for rival in (each.belief for other, each in present.items() if other != key):
        values = values * (belief.values >= rival.within(belief.window))
    for mask in held:
        values = values * ~mask.within(belief.window, bool)
    return replace(belief, values=values)
