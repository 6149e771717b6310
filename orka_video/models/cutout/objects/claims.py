"""What each object holds in each frame, and the trajectories that follow from that."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from orka_video._frames import Array
from orka_video._scratch import RecordStore
from orka_video.imaging.geometry import moved
from orka_video.imaging.patches import Patch
from orka_video.models.cutout.objects.footage import Footage
from orka_video.models.cutout.objects.trajectories import Trajectory, trajectory_of


class Claim(NamedTuple):
    """One object's pixels in one frame."""

    mask: Patch
    step: Array
    """(x, y): how far the search moved it since the frame before; NaN where it has no path there."""
    neighbours: tuple[int, ...]
    """The objects that it is in contact with."""


def recorded(
    footage: Footage, claims: Iterable[dict[int, Claim]]
) -> tuple[list[Trajectory], RecordStore[dict[int, Patch]], Counter[tuple[int, int]]]:
    """The trajectories, each frame's masks, and the number of frames in which each pair of keys is in contact."""
    sightings: dict[int, list[tuple[float, ...]]] = defaultdict(list)
    masks: RecordStore[dict[int, Patch]] = RecordStore()
    neighbours: Counter[tuple[int, int]] = Counter()
    for index, in_frame in enumerate(claims):
        back = footage.between(index, max(index - 1, 0))
        for identity, (mask, step, others) in in_frame.items():
            camera_step = mask.centroid - moved(mask.centroid[None], back)[0]
            at_edge = mask.touches_edge(footage.size)
            sightings[identity + 1].append(
                (index, mask.area, *mask.centroid, *step, *camera_step, at_edge, bool(others))
            )
            neighbours.update((identity + 1, other + 1) for other in others)
        masks.append({identity + 1: claim.mask for identity, claim in in_frame.items()})
    return [trajectory_of(key, rows) for key, rows in sightings.items()], masks, neighbours
