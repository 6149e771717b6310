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
from orka_video.models.cutout.guided.seeding import Seeding
from orka_video.models.cutout.guided.sightings import Sighting
from orka_video.models.cutout.objects.claims import Claim, sighting_of
from orka_video.models.cutout.objects.roster import Roster, Seeded
from orka_video.models.cutout.objects.trajectories import Trajectory, trajectory_of
from orka_video.models.cutout.search import Search

SAME = 0.7  # the overlap from which a seed is a thing that was tracked against a plate, whose masks are sharper
ABSORBED = 0.5  # the share of a tracked thing that a seeded object must cover to take its place


def with_seeded(roster: Roster, evidence: Evidence, search: Search, seedings: Sequence[Seeding]) -> Roster:
    """With one more object for each seeding, and without those that it corrects or covers."""
    by_key = dict(zip(count(min(roster.seeded, default=0) - 1, -1), seedings))
    sightings = {
        key: carry(roster, evidence, search, each, _twin(roster, evidence, each)) for key, each in by_key.items()
    }
    rest = _pruned(editing.without(roster, [each.before for each in seedings if each.before]))
    spans = {key: range(min(each), max(each) + 1) for key, each in sightings.items() if each}
    beliefs, rows, taken = _settled(rest, evidence, sightings, spans)
    seeded = {
        key: Seeded(
            spans[key], beliefs[key], by_key[key].seeds if by_key[key].kind == "mask" else {}, by_key[key].given
        )
        for key in rows
    }
    rest = _pruned(
        editing.without(rest, [thing for thing, area in taken.items() if area > ABSORBED * thing.prominence])
    )
    rest = replace(rest, seeded={**rest.seeded, **seeded})
    return editing.with_kept(rest, *(trajectory_of(key, each) for key, each in rows.items()))


def correction(roster: Roster, thing: Trajectory, seeds: Mapping[int, Patch | None]) -> Seeding:
    """New seeds for an object, with the frames in which the user has already said what it is."""
    earlier = [roster.seeded[key] for key in thing.keys if key < 0]
    frames = {index for each in earlier for index in each.seeds if index in thing.frames}
    given = earlier[0].given if len(earlier) == len(thing.keys) == 1 else None
    return Seeding(
        {index: dict(editing.masks_in(roster, index)).get(thing) for index in frames} | dict(seeds),
        given=given and (given[0], given[1].intersection(frames).difference(seeds)),
        before=thing,
    )


def _pruned(roster: Roster) -> Roster:
    """Without the seeded masks of objects that are gone, which would be in the way of others."""
    alive = {key for thing in roster.things for key in thing.keys}
    return replace(roster, seeded={key: each for key, each in roster.seeded.items() if key in alive})


def _twin(roster: Roster, evidence: Evidence, seeding: Seeding) -> Trajectory | None:
    """The thing that a plate has found, and that every seed agrees with."""
    twins = set()
    for index, seed in seeding.seeds.items():
        if seeding.before or seeding.kind != "mask" or not evidence.has_plate(index):
            return None
        if seed:
            alike = (thing for thing, mask in editing.masks_in(roster, index) if jaccard(mask, seed) > SAME)
            twins.add(next(alike, None))
    twin = twins.pop() if len(twins) == 1 else None
    is_denied = twin and any(not seed and index in twin.frames for index, seed in seeding.seeds.items())
    return None if is_denied else twin


def _settled(
    roster: Roster, evidence: Evidence, sightings: Mapping[int, Mapping[int, Sighting]], spans: Mapping[int, range]
) -> tuple[dict[int, RecordStore[Patch | None]], dict[int, list[tuple[float, ...]]], Counter[Trajectory]]:
    """Each pixel goes to the object that is surest of it. Also says how much of each older thing they cover."""
    masks: dict[int, RecordStore[Patch | None]] = {name: RecordStore() for name in spans}
    rows: dict[int, list[tuple[float, ...]]] = {}
    taken: Counter[Trajectory] = Counter()
    for index in sorted(set().union(*spans.values())):
        present = {name: sightings[name][index] for name in spans if index in sightings[name]}
        older = editing.masks_in(roster, index)
        for name in (each for each in spans if index in spans[each]):
            belief = _won(name, present)
            masks[name].append(belief)
            if mask := belief and cropped(belief.values >= 128, belief.window):
                back = evidence.between(index, max(index - 1, 0))
                claim = Claim(mask, present[name].step, ())
                rows.setdefault(name, []).append(sighting_of(index, claim, back, roster.size))
                taken.update({thing: shared_area(mask, other) for thing, other in older})
    return masks, rows, taken


def _won(name: int, present: Mapping[int, Sighting]) -> Patch | None:
    """An object's belief, without the pixels of which another is surer."""
    if name not in present:
        return None
    belief = present[name].belief
    values = belief.values
    for rival in (each.belief for other, each in present.items() if other != name):
        values = values * (belief.values >= rival.within(belief.window))
    return replace(belief, values=values)
