"""Finding a seeded object in the rest of its shot: by the analysis's own classifiers and tracker, with a prompt."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from orka_video.imaging.patches import Patch, cropped, merged, painted, patches_of, shared_area
from orka_video.imaging.pictures import spread
from orka_video.imaging.regions import whole
from orka_video.models.cutout.features import Features
from orka_video.models.cutout.foreground import Foreground, prompted_foreground, prompted_frame
from orka_video.models.cutout.foreground.prompts import Prompt, cell_shares
from orka_video.models.cutout.foreground.transfer import Transfer
from orka_video.models.cutout.guided.evidence import Evidence
from orka_video.models.cutout.guided.finds import Find, Finds, certain
from orka_video.models.cutout.guided.seeding import Seeding
from orka_video.models.cutout.objects import find_objects
from orka_video.models.cutout.objects.claims import NO_STEP
from orka_video.models.cutout.objects.linking import LONGEST_ABSENCE
from orka_video.models.cutout.objects.roster import Roster
from orka_video.models.cutout.objects.selection import BRIEFEST, NEAR
from orka_video.models.cutout.objects.trajectories import Trajectory, joined
from orka_video.models.cutout.search import Search

MOST_PROMPTS = 12  # seeds from which the appearance is learnt
SEEDED = 0.3  # the share of a tracked piece, or of a seed, that the two must have in common
WANDER = 0.15  # sizes (roots of the area) added to NEAR for each frame in which the object is unseen


def carry(roster: Roster, evidence: Evidence, search: Search, seeding: Seeding, twin: Trajectory | None) -> Finds:
    """A `twin` is a tracked thing that is known to be the same, and needs no finding."""
    seeds, finds, is_exact = seeding.seeds, Finds(), seeding.kind == "mask"
    for index in twin.frames if twin else ():
        if twin and (mask := roster.masks_in(index).get(twin)):
            finds[index] = Find(certain(mask), twin.steps[index - twin.first])
    for shot in [] if twin else sorted({evidence.shot_of(index) for index in seeds}, key=lambda shot: shot.start):
        known = {index: seeds[index] for index in sorted(seeds) if index in shot}
        if any(known.values()) and (len(known) < len(shot) or not is_exact):
            for index, find in _found_in(shot, replace(seeding, seeds=known), evidence, search):
                if not (is_exact and index in known):
                    finds[index] = find
    for index, seed in seeds.items():
        if seed and (is_exact or index not in finds):
            finds[index] = Find(certain(seed), NO_STEP)
    return finds


def glimpse(evidence: Evidence, seeding: Seeding) -> dict[int, Find]:
    """Of a box or a point, in its own frame alone. Where the networks have not been yet, it is only the mark itself."""
    ((index, mask),) = seeding.seeds.items()
    if mask and evidence.is_held(index):
        section = evidence.foreground(index)
        prompt = _prompt(section, seeding, {index: evidence.features(index)})
        found = patches_of(prompted_frame(section, prompt, index - section.frames.start))
        mask = merged([each for each in found if shared_area(each, mask)] or [mask])
    return {index: Find(certain(mask), NO_STEP)} if mask else {}


def _found_in(shot: range, seeding: Seeding, evidence: Evidence, search: Search) -> Iterator[tuple[int, Find]]:
    """In the sections that have seeds, and on through those beside them for as long as it is there."""
    shown = [index for index, seed in seeding.seeds.items() if seed]
    described = {shown[at]: evidence.features(shown[at]) for at in spread(len(shown), MOST_PROMPTS)}
    anchors = {index: seed for index, seed in seeding.seeds.items() if seed}
    waiting = list(dict.fromkeys(evidence.stretch_of(index).frames for index in shown))
    for frames in waiting:
        section = evidence.foreground(frames.start)
        found = prompted_foreground(section, _prompt(section, seeding, described))
        for index, find in _tracked(found, anchors, seeding, search):
            yield index, find
            for beyond in (frames.start - 1, frames.stop):
                if abs(index - beyond) <= BRIEFEST and beyond in shot:
                    anchors[beyond] = find.mask
                    waiting += {evidence.stretch_of(beyond).frames}.difference(waiting)


def _tracked(
    found: Foreground, anchors: Mapping[int, Patch], seeding: Seeding, search: Search
) -> Iterator[tuple[int, Find]]:
    """What is joined in time to the `anchors`, which are masks of the object."""
    tracks, first = find_objects(found, lambda _: search, 1), found.frames.start
    seeded = {
        key
        for index in anchors.keys() & found.frames
        for key, mask in tracks.masks[index - first].items()
        if shared_area(anchors[index], mask) > SEEDED * min(anchors[index].area, mask.area)
    }
    own = _gathered(tracks.trajectories, seeded, found.observation.view.camera.is_fixed)
    if own is None:
        return
    parts = ((at, [mask for key, mask in tracks.masks[at].items() if key in own.keys]) for at in own.frames)
    masks = ((at, merged(each)) for at, each in parts if each)
    exact = {index - first: seed for index, seed in seeding.seeds.items() if seed and index in found.frames}
    transfer = Transfer(found.observation, found.odds, exact if seeding.kind == "mask" else {})
    for at, tracked in masks:
        pixels = transfer.corrected(at, painted({1: tracked}, found.observation.view.size) > 0)
        if mask := cropped(pixels, whole(pixels)):
            belief = (128 + 127 * found.belief(at)[mask.window]).astype(np.uint8) * mask.values
            yield first + at, Find(replace(mask, values=belief), own.steps[at - own.first])


def _prompt(section: Foreground, seeding: Seeding, described: Mapping[int, Features]) -> Prompt:
    observation, frames = section.observation, section.frames
    shares = {
        index - frames.start: cell_shares(
            painted({1: seed} if seed else {}, observation.view.size), observation.features.grid
        )
        for index, seed in seeding.seeds.items()
        if index in frames or index in described
    }
    return Prompt(seeding.kind, shares, {index - frames.start: each for index, each in described.items()})


def _gathered(pieces: list[Trajectory], seeded: set[int], is_fixed: bool) -> Trajectory | None:
    """The pieces with seeded keys, and each other one that is with them, or turns up where they were lost."""
    own = [each for each in pieces if seeded.intersection(each.keys)]
    if not own:
        return None
    thing, rest = joined(own), [each for each in pieces if each not in own]
    while rest:
        remoteness = [_remoteness(each, thing, is_fixed) for each in rest]
        if min(remoteness) > 1:
            break
        thing = joined([thing, rest.pop(int(np.argmin(remoteness)))])
    return thing


def _remoteness(piece: Trajectory, thing: Trajectory, is_fixed: bool) -> float:
    """How far a piece is from an object when the two are seen nearest in time. At 1 it is as far as it may be."""
    own, seen = np.flatnonzero(piece.areas), np.flatnonzero(thing.areas)
    rows = own + piece.first - thing.first
    nearest = seen[np.rint(np.interp(rows, seen, np.arange(len(seen)))).astype(int)]
    gaps = np.abs(rows - nearest)
    closest = gaps == gaps.min()
    has_left = is_fixed and gaps.min() > 1 and thing.at_edge[nearest[closest]].any()
    if has_left or gaps.min() > LONGEST_ABSENCE:
        return np.inf
    distance = np.hypot(*(piece.centroids[own] - thing.centroids[nearest])[closest].T).mean()
    return float(distance / (thing.size * (NEAR + WANDER * gaps.min())))
