"""A thing that has been followed, and what the detector and the foreground say of it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from collections.abc import Set as AbstractSet
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.patches import Patch, box_overlap
from orka_video.imaging.pictures import spread
from orka_video.models.cutout.objects.kinds import LIVING, MOVERS, VEHICLES, may_be_same
from orka_video.models.cutout.objects.proposals import SAME_BOX, Proposal
from orka_video.models.cutout.segmentation.frames import Frames
from orka_video.models.cutout.segmentation.segments import Masklet, either

SAMPLES = 24  # frames in which two things' masks are compared
SELDOM = 3  # chances of the detector's for each time that it has a thing's box


@dataclass(frozen=True, eq=False)
class Thing:
    """Arrays have a row for each of the frames in which it is seen."""

    masklet: Masklet
    label: str | None
    detections: Mapping[int, Proposal]
    """By frame: the one that has its box."""
    chances: AbstractSet[int]
    """The frames that show it and that the detector saw."""
    indices: Array
    centres: Array
    """(x, y): of its box."""
    areas: Array
    moving: float
    """The share of its pixels that are in the foreground."""

    @cached_property
    def size(self) -> float:
        """The root of its usual area, in pixels."""
        return float(np.quantile(self.areas, 0.75) ** 0.5)

    @property
    def prominence(self) -> int:
        return int(self.areas.sum())

    @property
    def confirmed_label(self) -> str | None:
        """None for a living thing or a vehicle whose box the detector seldom has. It is a part of one, or a load.

        Balls and gear are small or half hidden, and are often missed.
        """
        is_seldom = len(self.chances) >= SELDOM * max(len(self.detections), 1)
        return None if is_seldom and self.label in LIVING | VEHICLES else self.label

    def may_be(self, other: "Thing") -> bool:
        """Not if their classes differ, nor if the detector mostly saw two things where it saw both.

        That does not go for vehicles, since it often gives one several boxes: a car and a truck, or a train's parts.
        """
        frames = () if self.label in VEHICLES else self.detections.keys() & other.detections.keys()
        apart = sum(self.detections[index] != other.detections[index] for index in frames)
        return may_be_same(self.label, other.label) and 2 * apart <= len(frames)

    def masks_with(self, other: "Thing", least: float = 0.5) -> list[tuple[Patch, Patch]]:
        """Its mask and the other's in some of the frames that show both, if those are over this share of its own."""
        shared = np.intersect1d(self.indices, other.indices)
        indices = shared[spread(len(shared), SAMPLES)].tolist() if len(shared) > least * len(self.indices) else []
        return [(self.masklet[index].mask, other.masklet[index].mask) for index in indices]


def measure(masklet: Masklet, seed: Proposal, detections: Mapping[int, Sequence[Proposal]], frames: Frames) -> Thing:
    """Its class is the one that most of the detections with its box have."""
    own: dict[int, Proposal] = {}
    votes: Counter[str | None] = Counter([seed.label])
    chances = detections.keys() & masklet.keys()
    for index in sorted(chances):
        overlaps = {found: box_overlap(found.box, masklet[index].mask.box) for found in detections[index]}
        if named := [found.label for found in overlaps if overlaps[found] > SAME_BOX]:
            votes.update(2 * named)
            own[index] = max(overlaps, key=overlaps.__getitem__)
    return _measured(masklet, votes.most_common()[0][0], own, chances, frames)


def united(parts: Sequence[Thing], frames: Frames) -> Thing:
    """One thing, from the several as which it was followed."""
    if len(parts) == 1:
        return parts[0]
    masklet = Masklet()
    for index in sorted({index for part in parts for index in part.masklet}):
        masklet[index] = either([part.masklet[index] for part in parts if index in part.masklet])
    detections = {index: found for part in parts for index, found in part.detections.items()}
    return _measured(masklet, label_of(parts), detections, {index for part in parts for index in part.chances}, frames)


def label_of(things: Sequence[Thing]) -> str | None:
    """The class of an object that is made of these."""
    return max(things, key=lambda thing: (thing.label in MOVERS, bool(thing.label), thing.prominence)).label


def _measured(
    masklet: Masklet, label: str | None, detections: Mapping[int, Proposal], chances: AbstractSet[int], frames: Frames
) -> Thing:
    masks = ((index, segment.mask) for index, segment in masklet.items())
    table = np.array([(index, *mask.box, mask.area, mask.mean_of(frames.foreground(index))) for index, mask in masks])
    centres = table[:, 1:3] + table[:, 3:5] / 2
    moving = float(np.average(table[:, 6], weights=table[:, 5]))
    return Thing(masklet, label, detections, chances, table[:, 0].astype(int), centres, table[:, 5], moving)
