"""What each object holds in each frame, and the trajectories that follow from that."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import RecordStore
from orka_video.imaging.geometry import moved_point
from orka_video.imaging.patches import Patch
from orka_video.models.cutout.tracks.trajectories import Trajectory, trajectory_of

NO_STEP = np.full(2, np.nan)

Touching = dict[int, dict[int, set[int]]]
"""By two keys: the frames in which they are in contact."""


class Claim(NamedTuple):
    """One object's pixels in one frame."""

    mask: Patch
    step: Array
    """(x, y): how far the search moved it since the frame before; NaN where it has no path there."""
    neighbours: tuple[int, ...]
    """The objects that it is in contact with."""
    score: float = np.nan
    """The segmenter's predicted overlap, if the mask is the segmenter's."""


class Tracks(NamedTuple):
    """What a tracker finds in a section, by its own frames."""

    trajectories: list[Trajectory]
    masks: RecordStore[dict[int, Patch]]
    """For each frame, by the trajectories' keys."""
    touching: Touching
    appearances: dict[int, Array] | None = None
    """Of blobs, by key: rows of a frame and the appearance in it."""


def record_tracks(
    claims: Iterable[dict[int, Claim]], between: Callable[[int, int], Array], size: tuple[int, int]
) -> Tracks:
    """From each frame's claims by key. `between` gives the camera's transform from one frame to another."""
    sightings: dict[int, list[tuple[float, ...]]] = defaultdict(list)
    masks: RecordStore[dict[int, Patch]] = RecordStore(compress=False)
    touching: Touching = defaultdict(partial(defaultdict, set))
    for index, in_frame in enumerate(claims):
        back = between(index, max(index - 1, 0))
        for key, claim in in_frame.items():
            sightings[key].append(row_of(index, claim, back, size))
            for other in claim.neighbours:
                touching[key][other].add(index)
        masks.append({key: claim.mask for key, claim in in_frame.items()})
    return Tracks([trajectory_of(key, rows) for key, rows in sightings.items()], masks, touching)


def row_of(index: int, claim: Claim, back: Array, size: tuple[int, int]) -> tuple[float, ...]:
    """A row for `trajectory_of`. `back` is the camera's transform to the frame before."""
    mask = claim.mask
    x, y = mask.centroid.tolist()
    then = moved_point(x, y, back)
    return (
        index,
        mask.area,
        x,
        y,
        *claim.step.tolist(),
        x - then[0],
        y - then[1],
        mask.touches_edge(size),
        bool(claim.neighbours),
        claim.score,
    )
