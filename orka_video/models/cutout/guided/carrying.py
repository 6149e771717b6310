"""Carrying an object from the frames in which its mask is known, forwards and backwards, to the rest of its shot."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import RecordStore
from orka_video.imaging.patches import Patch, cropped, merged, union
from orka_video.models.cutout.guided.appearance import Appearance
from orka_video.models.cutout.guided.evidence import Evidence
from orka_video.models.cutout.guided.follower import Follower
from orka_video.models.cutout.guided.seeding import Seeding
from orka_video.models.cutout.objects.roster import Roster
from orka_video.models.cutout.objects.trajectories import Trajectory
from orka_video.models.cutout.search import Search

NO_STEP = np.full(2, np.nan)


class Sighting(NamedTuple):
    belief: Patch
    """Uint8: 255 times the probability that each pixel is the object's."""
    step: Array
    """(x, y): how far the search moved it since the frame before; NaN where it made no move."""


class Sightings(Mapping[int, Sighting]):
    """By frame, on the scratch disk."""

    def __init__(self) -> None:
        self._store: RecordStore[Sighting] = RecordStore()
        self._rows: dict[int, int] = {}

    def __setitem__(self, index: int, sighting: Sighting) -> None:
        self._rows[index] = len(self._store)
        self._store.append(sighting)

    def __getitem__(self, index: int) -> Sighting:
        return self._store[self._rows[index]]

    def __contains__(self, index: object) -> bool:
        return index in self._rows

    def __iter__(self) -> Iterator[int]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)


def carry(roster: Roster, evidence: Evidence, search: Search, seeding: Seeding, twin: Trajectory | None) -> Sightings:
    """A `twin` is a tracked thing that is known to be the same, and needs no following."""
    seeds, before = seeding.seeds, seeding.before
    sightings = Sightings()
    if twin:
        _copy(roster, twin, twin.frames, sightings)
    shots = [] if twin else sorted({evidence.shot_of(index) for index in seeds}, key=lambda shot: shot.start)
    if before:
        _copy(roster, before, [each for each in before.frames if not any(each in shot for shot in shots)], sightings)
    for shot in shots:
        known = {index: seeds[index] for index in sorted(seeds) if index in shot}
        if any(known.values()) and len(known) < len(shot):
            _carry_through(shot, known, Appearance(roster, evidence, replace(seeding, seeds=known)), search, sightings)
    for index, seed in seeds.items():
        if seed and not (twin and seeding.is_guessed):
            sightings[index] = Sighting(_certain(seed), NO_STEP)
    return sightings


def _copy(roster: Roster, thing: Trajectory, frames: Sequence[int], sightings: Sightings) -> None:
    for index in frames:
        if parts := [mask for key, mask in roster.record(index).masks.items() if key in thing.keys]:
            sightings[index] = Sighting(_certain(merged(parts)), thing.steps[index - thing.first])


def _certain(mask: Patch) -> Patch:
    return Patch(mask.left, mask.top, mask.values * np.uint8(255))


def _carry_through(
    shot: range, seeds: Mapping[int, Patch | None], appearance: Appearance, search: Search, sightings: Sightings
) -> None:
    """Between two seeds it is carried from both, and each counts for more the nearer it is."""

    def sweep(frames: range) -> Iterator[tuple[int, Sighting]]:
        if (seed := seeds.get(frames.start)) and len(frames) > 1:
            follower = Follower(appearance, search, frames.start, seed)
            for index in counted(frames[1:], "following", len(frames) - 1):
                if belief := follower.advance(index):
                    yield index, Sighting(belief, follower.step if frames.step > 0 else NO_STEP)
                elif follower.is_lost:
                    return

    for start, stop in pairwise([shot.start - 1, *seeds, shot.stop]):
        forward = Sightings()
        for index, sighting in sweep(range(start, stop)):
            forward[index] = sightings[index] = sighting
        for index, sighting in sweep(range(stop, start, -1)):
            if index in forward:
                sighting = _blended(forward[index], sighting, (index - start) / (stop - start))
            sightings[index] = sighting


def _blended(forward: Sighting, backward: Sighting, share: float) -> Sighting:
    window = union(forward.belief.window, backward.belief.window)
    belief = (1 - share) * forward.belief.within(window) + share * backward.belief.within(window)
    return Sighting(cropped(belief.astype(np.uint8), window) or forward.belief, forward.step)
