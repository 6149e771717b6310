"""The objects that are kept, as a picture of numbers for each frame."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.patches import Patch, merged, painted
from orka_video.imaging.pictures import resized
from orka_video.models.cutout.tracks.track_set import TrackSet
from orka_video.models.cutout.tracks.trajectories import Owners, Trajectory

NEAR = 2  # frames each way over which a frame's labels have the objects' steps


class FrameLabels(NamedTuple):
    """All that it takes to cut one frame. Pictures are at the analysis size, and readers must not write to them."""

    objects: Array
    """(H, W) uint16."""
    shadow: Patch | None
    unwanted: Array | None
    """(H, W) bool: the objects and the areas that are to stay as they are, if there are any."""
    given: Array | None
    """As `Labels.given` has it."""
    steps: dict[tuple[int, int], Array]
    """By an object's number and a NEAR frame in which it is on screen: its (x, y) move along its path to there."""


class Labels:
    def __init__(
        self, objects: Sequence[Trajectory], track_set: TrackSet, given: Mapping[int, Mapping[int, Patch]] | None = None
    ) -> None:
        """`given` is a user's masks, by frame."""
        self.size = track_set.size
        self._track_set = track_set
        self._given = given or {}
        self.has_given = bool(given)
        self._record = lru_cache(maxsize=16)(track_set.record)
        self._owners, self._unwanted = Owners(objects), Owners(track_set.dropped)

    def masks(self, index: int) -> dict[int, Patch]:
        """By number."""
        parts: dict[int, list[Patch]] = defaultdict(list)
        for number, _, _, mask in self._kept(index):
            parts[number].append(mask)
        return {number: merged(pieces) for number, pieces in parts.items()}

    def frame(self, index: int, source_size: tuple[int, int]) -> FrameLabels:
        record = self._record(index)
        parts = [mask for key, mask in record.masks.items() if self._unwanted(key, index)]
        parts += [area for area, frames in self._track_set.ignored if index in frames]
        unwanted = painted(dict(enumerate(parts, 1)), self.size) > 0 if parts else None
        steps = {
            (number, other): track.path[other - track.first] - track.path[index - track.first]
            for number, track, _, _ in self._kept(index)
            for other in range(index - NEAR, index + NEAR + 1)
            if other in track.frames
        }
        return FrameLabels(self.objects(index), record.shadow, unwanted, self.given(index, source_size), steps)

    def given(self, index: int, size: tuple[int, int]) -> Array | None:
        """At the source's `size`: the numbers of the objects whose masks in this frame the user gave, if any."""
        if index not in self._given:
            return None
        masks = self._given[index]
        labels = np.zeros(size[::-1], np.uint16)
        for number, _, key, _ in self._kept(index):
            given = self._track_set.prompted[key].given if key < 0 else None
            if given and index in given[1] and (mask := masks.get(given[0])):
                labels[mask.window][mask.values] = number
        for area, frames in self._track_set.ignored:
            if index in frames:
                labels[resized(area.within((slice(0, self.size[1]), slice(0, self.size[0]))), size) > 0.5] = 0
        return labels

    def objects(self, index: int) -> Array:
        """(H, W) uint16."""
        labels = np.zeros(self.size[::-1], np.uint16)
        for number, _, _, mask in self._kept(index):
            labels[mask.window][mask.values] = number
        return labels

    def _kept(self, index: int) -> Iterator[tuple[int, Trajectory, int, Patch]]:
        """Number, trajectory, key and mask."""
        for key, mask in self._record(index).masks.items():
            if trajectory := self._owners(key, index):
                yield trajectory.number, trajectory, key, mask
