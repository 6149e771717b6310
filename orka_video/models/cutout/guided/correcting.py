"""Correcting one object by a stroke, in every frame of the stroke's section."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import RecordStore
from orka_video._threads import in_parallel
from orka_video.imaging.patches import Patch, cropped, merged, painted
from orka_video.imaging.pictures import spread
from orka_video.imaging.regions import whole
from orka_video.models.cutout.foreground.strokes import SAMPLES, Lesson, Painted
from orka_video.models.cutout.guided import editing
from orka_video.models.cutout.guided.evidence import Evidence
from orka_video.models.cutout.guided.finds import certain
from orka_video.models.cutout.objects.claims import NO_STEP, Claim, row_of
from orka_video.models.cutout.objects.roster import Roster, Seeded
from orka_video.models.cutout.objects.trajectories import Trajectory, joined, trajectory_of

RESTORED = 0.3  # of a stroke


class Brushwork(NamedTuple):
    """A stroke at the analysis size."""

    frame: int
    track: Array
    erases: bool


def with_corrected(
    roster: Roster,
    evidence: Evidence,
    thing: Trajectory,
    stroke: Brushwork,
    touched: Collection[Trajectory],
    is_preview: bool,
) -> Roster:
    """Paint takes pixels only from the objects that it has `touched`. A preview changes the stroke's frame alone."""
    frames = range(stroke.frame, stroke.frame + 1) if is_preview else evidence.stretch_of(stroke.frame).frames
    lesson = None if is_preview and not evidence.is_held(stroke.frame) else _lesson(roster, evidence, thing, stroke)
    earlier = [roster.seeded[key] for key in thing.keys if key < 0]
    settled = {index for each in earlier for index in each.settled} - {stroke.frame}
    tracks = [track for each in earlier for track in each.strokes]
    protected, first = set(roster.kept) - {thing, *touched}, evidence.stretch_of(stroke.frame).first

    def erased(index: int) -> list[Patch | None]:
        return [each.erased[index - each.frames.start] for each in earlier if each.erased and index in each.frames]

    # What has been erased stays away, unless that is what is being painted.
    restores = not stroke.erases and _as_mask(erased(stroke.frame), roster.size)[stroke.track].mean() > RESTORED

    def corrected(index: int) -> tuple[Patch | None, Patch | None]:
        """Its mask, and all that has been erased from it."""
        shown, gone = roster.masks_in(index), _as_mask(erased(index), roster.size)
        if index in settled or (stroke.erases and thing not in shown):
            return shown.get(thing), cropped(gone, whole(gone))
        before = _as_mask([shown.get(thing)], roster.size)
        mask = lesson.corrected(index - first) if lesson else before
        is_fixed = _as_mask([*map(shown.get, protected), *(own for at, own in tracks if at == index)], roster.size)
        mask = np.where(is_fixed if restores else is_fixed | gone, before, mask)
        if index == stroke.frame:
            mask[stroke.track] = not stroke.erases
        return cropped(mask, whole(mask)), cropped((gone | before) & ~mask, whole(mask))

    beliefs, removed = RecordStore[Patch | None](), RecordStore[Patch | None]()
    rows = []
    for index, (mask, gone) in zip(
        frames, counted(in_parallel(corrected, frames), "strokes", len(frames), 0.5), strict=True
    ):
        beliefs.append(mask and certain(mask))
        removed.append(gone)
        if mask:
            step = thing.steps[index - thing.first] if index in thing.frames else NO_STEP
            rows.append(row_of(index, Claim(mask, step, ()), evidence.between(index, max(index - 1, 0)), roster.size))
    key, track = roster.next_key, cropped(stroke.track, whole(stroke.track))
    given = next((each.given for each in earlier if each.given), None)
    given = given and (given[0], given[1] - {stroke.frame})
    tracks += [(stroke.frame, track)] if track else []
    seeded = Seeded(frames, beliefs, frozenset(settled), given, tuple(tracks), removed)
    outside = thing.part(range(frames.start)), thing.part(range(frames.stop, thing.frames.stop))
    parts = [each for each in (*outside, trajectory_of(key, rows) if rows else None) if each]
    into = joined(parts).named_as(thing) if parts else None
    return editing.pruned(editing.with_changed(replace(roster, seeded={**roster.seeded, key: seeded}), thing, into))


def _lesson(roster: Roster, evidence: Evidence, thing: Trajectory, stroke: Brushwork) -> Lesson:
    found = evidence.foreground(stroke.frame)
    first = found.frames.start
    seen = [index - first for index in (np.flatnonzero(thing.areas) + thing.first).tolist() if index in found.frames]

    def mask(index: int) -> Array:
        return _as_mask([roster.masks_in(first + index).get(thing)], roster.size)

    samples = [seen[at] for at in spread(len(seen), SAMPLES)]
    subject = Painted(found.observation, found.beliefs, found.odds, mask, samples)
    return Lesson(subject, stroke.frame - first, stroke.track, stroke.erases)


def _as_mask(patches: list[Patch | None], size: tuple[int, int]) -> Array:
    present = [each for each in patches if each]
    return painted({1: merged(present)} if present else {}, size) > 0
