"""What strokes make of the objects' masks in the frames where they were painted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.morphology import dilated
from orka_video.imaging.regions import regions, whole
from orka_video.models.cutout.guided.editing import masks_in
from orka_video.models.cutout.objects.roster import Roster
from orka_video.models.cutout.objects.trajectories import Trajectory

CRUMB = 0.2  # of a stroke's area, or of the largest part's

Owner = Trajectory | int
"""A number stands for a new object."""


class Brushwork(NamedTuple):
    """A stroke at the analysis size."""

    frame: int
    track: Array
    spread: Array
    """The track, and what goes with it."""
    erases: bool
    owner: Trajectory | None


def painted_masks(roster: Roster, strokes: Sequence[Brushwork]) -> dict[Owner, dict[int, Array]]:
    """By object and frame: each (H, W) mask that the strokes change."""
    changed: dict[Owner, dict[int, Array]] = {}
    for number, (frame, track, spread, erases, named) in enumerate(strokes):
        masks: dict[Owner, Array] = {
            thing: mask.within(whole(track)) > 0
            for thing, mask in masks_in(roster, frame)
            if thing in roster.kept or thing is named
        }
        masks |= {owner: frames[frame] for owner, frames in changed.items() if frame in frames}
        touched = {owner: area for owner, mask in masks.items() if (area := int(mask[track].sum()))}
        painted = None if erases else named or max(touched, key=touched.__getitem__, default=number)
        if painted is not None:
            for other in masks.keys() - {painted}:  # paint takes from another only what it really covers
                spread = spread & (track | ~masks[other])
            changed.setdefault(painted, {})[frame] = ~_without_crumbs(~(masks.get(painted, np.False_) | spread), spread)
        for other in (each for each in touched if each != painted):
            changed.setdefault(other, {})[frame] = _without_crumbs(masks[other] & ~spread, spread)
    return changed


def _without_crumbs(mask: Array, stroke: Array) -> Array:
    """No one paints to the last pixel, so the small parts that a stroke cuts off go with it."""
    numbers, stats = regions(mask)
    is_beside = np.bincount(numbers[dilated(stroke, 1)], minlength=len(stats)) > 0
    is_small = stats[:, 4] < CRUMB * min(stats[1:, 4].max(initial=0), np.count_nonzero(stroke))
    return mask & ~(is_beside & is_small).take(numbers)
