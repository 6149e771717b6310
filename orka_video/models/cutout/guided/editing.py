"""The changes to a roster that need no classifier. Each leaves the other things, and their numbers, as they are."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from orka_video.imaging.patches import Patch
from orka_video.models.cutout.objects.numbering import with_number
from orka_video.models.cutout.objects.roster import Roster
from orka_video.models.cutout.objects.trajectories import Trajectory, joined


def without(roster: Roster, things: Iterable[Trajectory]) -> Roster:
    gone = set(things)
    kept, dropped, slight = (
        tuple(each for each in part if each not in gone) for part in (roster.kept, roster.dropped, roster.slight)
    )
    return replace(roster, kept=kept, dropped=dropped, slight=slight)


def pruned(roster: Roster) -> Roster:
    """Without the seeded masks of objects that are gone, which would be in the way of others."""
    alive = {key for thing in roster.things for key in thing.keys}
    return replace(roster, seeded={key: each for key, each in roster.seeded.items() if key in alive})


def with_kept(roster: Roster, *things: Trajectory) -> Roster:
    """One that has no number gets the next."""
    rest = without(roster, things)
    kept, last = list(rest.kept), max((each.number for each in (*rest.things, *things)), default=0)
    for thing in things:
        last += not thing.number
        kept.append(thing if thing.number else with_number(thing, last, kept))
    return replace(rest, kept=tuple(kept))


def with_dropped(roster: Roster, *things: Trajectory) -> Roster:
    rest = without(roster, things)
    return replace(rest, dropped=(*rest.dropped, *things))


def with_all_dropped(roster: Roster) -> Roster:
    """Numbers start again."""
    return replace(roster, kept=(), dropped=tuple(replace(each, number=0) for each in roster.dropped + roster.kept))


def with_changed(roster: Roster, thing: Trajectory, *into: Trajectory | None) -> Roster:
    """What it becomes is kept if it was."""
    return (with_kept if thing in roster.kept else with_dropped)(without(roster, [thing]), *filter(None, into))


def with_merged(roster: Roster, things: Sequence[Trajectory]) -> Roster:
    return with_kept(without(roster, things), joined(things))


def with_split(roster: Roster, thing: Trajectory, index: int) -> Roster:
    before, after = _cut(thing, index)
    return with_changed(roster, thing, before, _unnamed(after) if before else after)


def with_swapped(roster: Roster, one: Trajectory, other: Trajectory, index: int) -> Roster:
    """From this frame on, each goes where the other went."""
    parts = {each: _cut(each, index) for each in (one, other)}
    for own, taken in (one, other), (other, one):
        found = [*filter(None, (parts[own][0], parts[taken][1]))]
        whole = joined(found).named_as(own) if found else None
        roster = with_changed(roster, own, whole)
    return roster


def with_absence(roster: Roster, thing: Trajectory, frames: range) -> Roster:
    """What it held in these frames stays in the background."""
    rest = [*filter(None, (_cut(thing, frames.start)[0], _cut(thing, frames.stop)[1]))]
    roster = with_changed(roster, thing, joined(rest) if rest else None)
    return with_dropped(roster, *filter(None, [_unnamed(thing.part(frames))]))


def with_ignored(roster: Roster, area: Patch, frames: range) -> Roster:
    """What lies mostly within the area goes altogether, and the rest loses only the pixels there."""
    roster = replace(roster, ignored=(*roster.ignored, (area, frames)))
    left = {thing: thing.areas.copy() for thing in roster.kept}
    for index in range(frames.start, min(frames.stop, len(roster.records))):
        shown = roster.masks_in(index)
        for thing in (each for each in left if index in each.frames):
            left[thing][index - thing.first] = shown[thing].area if thing in shown else 0
    changed = [thing for thing, areas in left.items() if not np.array_equal(areas, thing.areas)]
    # Something that passes through, and is whole elsewhere, is no part of what the area is drawn round.
    lasting = (each for each in changed if np.mean(2 * left[each] > each.areas) > 0.1)
    rest = (replace(thing, areas=left[thing]).part(thing.frames) for thing in lasting)
    return with_kept(without(roster, changed), *filter(None, rest))


def _cut(thing: Trajectory, index: int) -> tuple[Trajectory | None, Trajectory | None]:
    return thing.part(range(index)), thing.part(range(index, thing.frames.stop))


def _unnamed(thing: Trajectory | None) -> Trajectory | None:
    return thing and replace(thing, number=0, name=None, parent=None)
