"""All that was tracked or seeded in a clip, and which of it is kept."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import RecordStore
from orka_video.imaging.patches import Patch, cropped, merged, without
from orka_video.imaging.regions import joined_to
from orka_video.models.cutout.objects.store import FrameRecord, Records
from orka_video.models.cutout.objects.trajectories import Owners, Trajectory


@dataclass(frozen=True, eq=False)
class Seeded:
    """An object that was found from a user's seeds."""

    frames: range
    beliefs: RecordStore[Patch | None]
    """Uint8: from 128 to 255 on the object."""
    settled: frozenset[int]
    """The frames in which its mask was given."""
    given: tuple[int, frozenset[int]] | None = None
    """Its key among the given masks, and the frames in which those still stand as they were given."""
    strokes: tuple[tuple[int, Patch], ...] = ()
    """The frame and the track of each that has corrected it, which later ones leave alone."""
    erased: RecordStore[Patch | None] | None = None
    """What they have taken from it."""

    def mask_in(self, index: int) -> Patch | None:
        belief = self.beliefs[index - self.frames.start] if index in self.frames else None
        return belief and cropped(belief.values >= 128, belief.window)


@dataclass(frozen=True, eq=False)
class Roster:
    """Never changed, so that the roster after each mark can be kept and used again."""

    records: Records
    size: tuple[int, int]
    """The analysis size."""
    kept: tuple[Trajectory, ...]
    dropped: tuple[Trajectory, ...] = ()
    """Objects that are not wanted. They stay in the background, untouched."""
    slight: tuple[Trajectory, ...] = ()
    """What was tracked, but is not taken for an object."""
    seeded: Mapping[int, Seeded] = field(default_factory=dict)
    """By keys below zero. They lie in front of what was tracked, and the later in front of the earlier."""
    ignored: tuple[tuple[Patch, range], ...] = ()

    @property
    def things(self) -> tuple[Trajectory, ...]:
        return self.kept + self.dropped + self.slight

    @property
    def next_key(self) -> int:
        """For a seeded object."""
        return min(self.seeded, default=0) - 1

    @cached_property
    def owners(self) -> Owners:
        return Owners(self.things)

    def masks_in(self, index: int) -> dict[Trajectory, Patch]:
        """Of every thing that shows in a frame."""
        parts: dict[Trajectory, list[Patch]] = {}
        for key, mask in self.record(index).masks.items():
            if thing := self.owners(key, index):
                parts.setdefault(thing, []).append(mask)
        return {thing: merged(each) for thing, each in parts.items()}

    def record(self, index: int) -> FrameRecord:
        """No two of its masks overlap."""
        masks, shadow = self.records[index]
        for key, seeded in self.seeded.items():
            if self.owners(key, index) and (mask := seeded.mask_in(index)):
                masks = _less(masks, mask) | {key: mask}
        for area, frames in self.ignored:
            if index in frames:
                masks = _less(masks, area)
                shadow = shadow and without(shadow, area)
        return FrameRecord(masks, shadow)

    def covered(self, index: int, is_fixed: bool) -> Array:
        """(H, W) bool: where an object, or its shadow, hides the scene.

        Before a fixed camera so does anything slight. Before a travelling one that is mostly the scene's own parallax.
        """
        covered, shaded = np.zeros((2, *self.size[::-1]), bool)
        masks, shadow = self.record(index)
        for key in masks if is_fixed else self.object_keys.intersection(masks):
            covered[masks[key].window] |= masks[key].values
        if not shadow:
            return covered
        shaded[shadow.window] = shadow.values
        return covered | shaded if is_fixed else joined_to(covered, shaded)

    @cached_property
    def object_keys(self) -> frozenset[int]:
        return frozenset(key for each in self.kept + self.dropped for key in each.keys)


def _less(masks: dict[int, Patch], other: Patch) -> dict[int, Patch]:
    return {key: rest for key, mask in masks.items() if (rest := without(mask, other))}
