"""The changes to a roster that need no classifier."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from orka_video.imaging.patches import Patch, merged
from orka_video.models.cutout.objects.roster import Roster
from orka_video.models.cutout.objects.trajectories import Trajectory, joined


def masks_in(roster: Roster, index: int) -> list[tuple[Trajectory, Patch]]:
    """Of every thing that shows in a frame."""
    masks = roster.record(index).masks
    present = (thing for thing in roster.things if index in thing.frames)
    found = ((thing, [masks[key] for key in thing.keys if key in masks]) for thing in present)
    return [(thing, merged(parts)) for thing, parts in found if parts]


def without(roster: Roster, things: Iterable[Trajectory]) -> Roster:
    gone = set(things)
    kept, dropped, slight = (
        tuple(each for each in part if each not in gone) for part in (roster.kept, roster.dropped, roster.slight)
    )
    return replace(roster, kept=kept, dropped=dropped, slight=slight)


def with_kept(roster: Roster, *things: Trajectory) -> Roster:
    rest = without(roster, things)
    return replace(rest, kept=(*rest.kept, *things))


def with_dropped(roster: Roster, *things: Trajectory) -> Roster:
    rest = without(roster, things)
    return replace(rest, dropped=(*rest.dropped, *things))


def with_all_dropped(roster: Roster) -> Roster:
    return with_dropped(roster, *roster.kept)


def with_merged(roster: Roster, things: Sequence[Trajectory]) -> Roster:
    return with_kept(without(roster, things), joined(things))


def with_split(roster: Roster, thing: Trajectory, index: int) -> Roster:
    parts = thing.part(range(thing.first, index)), thing.part(range(index, thing.frames.stop))
    return (with_kept if thing in roster.kept else with_dropped)(without(roster, [thing]), *filter(None, parts))


def with_ignored(roster: Roster, area: Patch, frames: range) -> Roster:
    """What lies mostly within the area goes altogether, and the rest loses only the pixels there."""
    roster = replace(roster, ignored=(*roster.ignored, (area, frames)))
    left = {thing: thing.areas.copy() for thing in roster.kept}
    for index in range(frames.start, min(frames.stop, len(roster.records))):
        shown = {thing: mask.area for thing, mask in masks_in(roster, index)}
        for thing in (each for each in left if index in each.frames):
            left[thing][index - thing.first] = shown.get(thing, 0)
    changed = [thing for thing, areas in left.items() if not np.array_equal(areas, thing.areas)]
    # Something that passes through, and is whole elsewhere, is no part of what the area is drawn round.
    lasting = (each for each in changed if np.mean(2 * left[each] > each.areas) > 0.1)
    rest = (replace(thing, areas=left[thing]).part(thing.frames) for thing in lasting)
    return with_kept(without(roster, changed), *filter(None, rest))
