"""What each object holds in each frame, and the trajectories that follow from that."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import RecordStore
from orka_video.imaging.geometry import moved_point
from orka_video.imaging.patches import Patch
from orka_video.models.cutout.objects.footage import Footage
from orka_video.models.cutout.objects.trajectories import Trajectory, trajectory_of

Touching = dict[int, dict[int, set[int]]]
"""By two keys: the frames in which they are in contact."""


class Claim(NamedTuple):
    """One object's pixels in one frame."""

    mask: Patch
    step: Array
    """(x, y): how far the search moved it since the frame before; NaN where it has no path there."""
    neighbours: tuple[int, ...]
    """The objects that it is in contact with."""


def recorded(
    footage: Footage, claims: Iterable[dict[int, Claim]]
) -> tuple[list[Trajectory], RecordStore[dict[int, Patch]], Touching]:
    """The trajectories, each frame's masks, and who touches whom."""
    sightings: dict[int, list[tuple[float, ...]]] = defaultdict(list)
    masks: RecordStore[dict[int, Patch]] = RecordStore()
    touching: Touching = defaultdict(lambda: defaultdict(set))
    for index, in_frame in enumerate(claims):
        back = footage.between(index, max(index - 1, 0))
        for identity, claim in in_frame.items():
            sightings[identity + 1].append(sighting_of(index, claim, back, footage.size))
            for other in claim.neighbours:
                touching[identity + 1][other + 1].add(index)
        masks.append({identity + 1: claim.mask for identity, claim in in_frame.items()})
    return [trajectory_of(key, rows) for key, rows in sightings.items()], masks, touching


def sighting_of(index: int, claim: Claim, back: Array, size: tuple[int, int]) -> tuple[float, ...]:
    """A row for `trajectory_of`. `back` is the camera's transform to the frame before."""
    mask = claim.mask
    x, y = mask.centroid.tolist()
    camera_step = np.subtract((x, y), moved_point(x, y, back))
    return index, mask.area, *mask.centroid, *claim.step, *camera_step, mask.touches_edge(size), bool(claim.neighbours)
