"""Finding a seeded object in the rest of its shot: by the analysis's own classifiers and tracker, with a prompt."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from orka_video.imaging.patches import Patch, merged, painted, shared_area
from orka_video.imaging.pictures import spread
from orka_video.models.cutout.foreground import Foreground, prompted_foreground
from orka_video.models.cutout.foreground.prompts import Prompt, cell_shares
from orka_video.models.cutout.guided.denial import without_denied
from orka_video.models.cutout.guided.evidence import Evidence
from orka_video.models.cutout.guided.seeding import Seeding
from orka_video.models.cutout.guided.sightings import NO_STEP, Sighting, Sightings
from orka_video.models.cutout.objects import find_objects
from orka_video.models.cutout.objects.linking import LONGEST_ABSENCE
from orka_video.models.cutout.objects.roster import Roster
from orka_video.models.cutout.objects.store import ObjectStore
from orka_video.models.cutout.objects.trajectories import Trajectory, joined
from orka_video.models.cutout.search import Search

MOST_PROMPTS = 12  # seeds from which the appearance is learnt
SEEDED = 0.3  # the share of a tracked piece, or of a seed, that the two must have in common
NEAR = 1.5  # sizes (roots of the area) from the object within which a piece is a part of it
WANDER = 0.15  # sizes added to that for each frame in which the object is unseen


def carry(roster: Roster, evidence: Evidence, search: Search, seeding: Seeding, twin: Trajectory | None) -> Sightings:
    """A `twin` is a tracked thing that is known to be the same, and needs no finding."""
    seeds, before = seeding.seeds, seeding.before
    sightings = Sightings()
    if twin:
        _copy(roster, twin, twin.frames, sightings)
    shots = [] if twin else sorted({evidence.shot_of(index) for index in seeds}, key=lambda shot: shot.start)
    if before:
        _copy(roster, before, [each for each in before.frames if not any(each in shot for shot in shots)], sightings)
    is_exact = seeding.kind == "mask"
    for shot in shots:
        known = {index: seeds[index] for index in sorted(seeds) if index in shot}
        if any(known.values()) and (len(known) < len(shot) or not is_exact):
            found = Sightings()
            for index, sighting in _found_in(shot, replace(seeding, seeds=known), evidence, search):
                found[index] = sighting
            for index, sighting in without_denied(found, known, evidence) if is_exact else found.items():
                sightings[index] = sighting
    for index, seed in seeds.items():
        if seed and (is_exact or index not in sightings):
            sightings[index] = Sighting(_certain(seed), NO_STEP)
    return sightings


def _copy(roster: Roster, thing: Trajectory, frames: Sequence[int], sightings: Sightings) -> None:
    for index in frames:
        if parts := [mask for key, mask in roster.record(index).masks.items() if key in thing.keys]:
            sightings[index] = Sighting(_certain(merged(parts)), thing.steps[index - thing.first])


def _certain(mask: Patch) -> Patch:
    return Patch(mask.left, mask.top, mask.values * np.uint8(255))


def _found_in(shot: range, seeding: Seeding, evidence: Evidence, search: Search) -> Iterator[tuple[int, Sighting]]:
    sections = [each for each in evidence.sections if each.frames.start in shot]
    store, found = ObjectStore(), []
    pieces: list[Trajectory] = []
    for section in sections:
        found.append(prompted_foreground(section, _prompt(section, seeding, evidence)))
        pieces = store.add(found[-1], find_objects(found[-1], lambda _: search, None), pieces)
    seeded = set()
    for index, seed in seeding.seeds.items():
        for key, mask in store.records[index - shot.start].masks.items():
            if seed and shared_area(seed, mask) > SEEDED * min(seed.area, mask.area):
                seeded.add(key)
    own = _gathered(pieces, seeded, evidence.has_plate(shot.start))
    for section in found:
        for at, index in enumerate(section.frames):
            masks = store.records[index - shot.start].masks
            if own and (parts := [masks[key] for key in own.keys if key in masks]):
                mask = merged(parts)
                belief = (128 + 127 * section.belief(at)[mask.window]).astype(np.uint8) * mask.values
                yield index, Sighting(replace(mask, values=belief), own.steps[index - shot.start - own.first])


def _prompt(section: Foreground, seeding: Seeding, evidence: Evidence) -> Prompt:
    features, frames = section.observation.features, section.frames
    shares, described = {}, {}
    shown = [index for index, seed in seeding.seeds.items() if seed]
    for index in (shown[at] for at in spread(len(shown), MOST_PROMPTS)):
        described[index - frames.start] = evidence.features(index)
    for index, seed in seeding.seeds.items():
        if index in frames or index - frames.start in described:
            mask = painted({1: seed} if seed else {}, evidence.size)
            shares[index - frames.start] = cell_shares(mask, features.grid)
    return Prompt(seeding.kind, shares, described)


def _gathered(pieces: list[Trajectory], seeded: set[int], is_fixed: bool) -> Trajectory | None:
    """The pieces with seeded keys, and each other one that is with them, or turns up where they were lost."""
    own = [each for each in pieces if seeded.intersection(each.keys)]
    if not own:
        return None
    whole, rest = joined(own), [each for each in pieces if each not in own]
    while rest:
        remoteness = [_remoteness(each, whole, is_fixed) for each in rest]
        if min(remoteness) > 1:
            break
        whole = joined([whole, rest.pop(int(np.argmin(remoteness)))])
    return whole


def _remoteness(piece: Trajectory, whole: Trajectory, is_fixed: bool) -> float:
    """How far a piece is from an object when the two are seen nearest in time. At 1 it is as far as it may be."""
    own, seen = np.flatnonzero(piece.areas), np.flatnonzero(whole.areas)
    rows = own + piece.first - whole.first
    nearest = seen[np.rint(np.interp(rows, seen, np.arange(len(seen)))).astype(int)]
    gaps = np.abs(rows - nearest)
    closest = gaps == gaps.min()
    has_left = is_fixed and gaps.min() > 1 and whole.at_edge[nearest[closest]].any()
    if has_left or gaps.min() > LONGEST_ABSENCE:
        return np.inf
    distance = np.hypot(*(piece.centroids[own] - whole.centroids[nearest])[closest].T).mean()
    return float(distance / (whole.size * (NEAR + WANDER * gaps.min())))
