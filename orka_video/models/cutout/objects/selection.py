"""Which of the things that were followed move by themselves."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.pictures import spread
from orka_video.models.cutout.blobs.selection import BELIEVED
from orka_video.models.cutout.objects.kinds import LIVING, MOVERS
from orka_video.models.cutout.objects.things import SAMPLES, Thing
from orka_video.models.cutout.segmentation.frames import Frames
from orka_video.models.cutout.tracks.trajectories import is_lasting

TRAVEL = 0.5  # of its size: what stays nearer its place in the scene gets nowhere
PARALLAX = 0.3  # of the way that the camera has taken it, which a thing near the camera may seem to go besides
STIRS = 0.3  # the share of its pixels that must seem to move
STIRS_ALIVE, STIRS_LIFELESS = 0.6, 0.7
"""The cell classifier's mean belief that it takes of a thing that gets nowhere, in a shot in which others do."""


class _Ways(NamedTuple):
    """(frames, 2) each."""

    box: Array
    path: Array
    """Where the thing is in the scene, by the middle of its box and by its path."""
    scene: Array
    """How far the camera has taken the scene at its place."""


def select_movers(things: Sequence[Thing], frames: Frames, belief: Callable[[int], Array]) -> list[Thing]:
    """`belief(index)` is (H, W): the probability that each pixel belongs to a thing that moves."""
    lasting = (thing for thing in things if is_lasting(len(thing.indices), len(frames.indices)))
    beliefs = {thing: _mean_belief(thing, belief) for thing in lasting}
    ways = {thing: _ways(thing, frames) for thing in beliefs}
    stirring = [
        thing
        for thing in beliefs
        if max(beliefs[thing], thing.moving) > STIRS
        and (beliefs[thing] > STIRS_LIFELESS or not _is_passed(thing, ways[thing]))
        and (beliefs[thing] > BELIEVED or thing.confirmed_label or frames.has_plate(0))
    ]
    travelling = [thing for thing in stirring if _travels(thing, ways[thing])]
    # A thing that hardly stirs is the subject, unless a more prominent one does more.
    foremost = max((thing.prominence for thing in travelling), default=0)
    return [
        thing
        for thing in stirring
        if thing in travelling
        or thing.prominence > 2 * foremost
        or beliefs[thing] > (STIRS_ALIVE if thing.label in LIVING else STIRS_LIFELESS)
    ]


def _mean_belief(thing: Thing, belief: Callable[[int], Array]) -> float:
    rows = spread(len(thing.indices), SAMPLES)
    means = [thing.masklet[index].mask.mean_of(belief(index)) for index in thing.indices[rows].tolist()]
    return float(np.average(means, weights=thing.areas[rows]))


def _ways(thing: Thing, frames: Frames) -> _Ways:
    indices = thing.indices.tolist()
    places = np.array([thing.masklet[index].place for index in indices])
    scene = np.cumsum([np.zeros(2), *map(frames.drift, thing.centres, indices, indices[1:])], axis=0)
    return _Ways(thing.centres - scene, np.where(np.isnan(places), thing.centres, places) - scene, scene)


def _travels(thing: Thing, ways: _Ways) -> bool:
    """Whether it gets across the scene. Both its path and its box must say so: either alone can be fooled."""
    box, path, scene = (float(np.hypot(*np.ptp(way, axis=0))) for way in ways)
    return min(box, path) > TRAVEL * thing.size + PARALLAX * scene


def _is_passed(thing: Thing, ways: _Ways) -> bool:
    """Whether it may be a rock or a post that a travelling camera sweeps past, at about the scene's pace."""
    own, scene = (float(np.hypot(*np.ptp(way, axis=0))) for way in (ways.box, ways.scene))
    return thing.confirmed_label not in MOVERS and scene > thing.size and own < 2 * PARALLAX * scene
