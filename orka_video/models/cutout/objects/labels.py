"""The objects that are kept, as a picture of numbers for each frame."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import RecordStore
from orka_video.imaging.patches import Patch, overlap
from orka_video.models.cutout.objects.store import FrameRecord
from orka_video.models.cutout.objects.trajectories import Trajectory


class Labels:
    def __init__(self, objects: Sequence[Trajectory], records: RecordStore[FrameRecord], size: tuple[int, int]) -> None:
        """Objects are numbered from 1. `size` is the analysis size."""
        self.size = size
        self._record = lru_cache(maxsize=16)(records.__getitem__)
        self._owners = {key: (number, each) for number, each in enumerate(objects, 1) for key in each.keys}

    def shadow(self, index: int) -> Patch | None:
        return self._record(index).shadow

    def objects(self, index: int) -> Array:
        """(H, W) uint16. A shadow where an object is just before and just after is a part of it that flickered."""
        labels = np.zeros(self.size[::-1], np.uint16)
        masks, shadow = self._record(index)
        kept = [key for key in masks if key in self._owners]
        for key in kept if shadow else ():
            before, after = (self._carried(key, index + lag, index) for lag in (-1, 1))
            if shadow and before and after and (window := overlap(before.window, after.window, shadow.window)):
                labels[window][before.cut(window) & after.cut(window) & shadow.cut(window)] = self._owners[key][0]
        for key in kept:
            labels[masks[key].window][masks[key].values] = self._owners[key][0]
        return labels

    def with_previous(self, index: int) -> Iterator[tuple[Patch, Patch | None]]:
        """Each mask in a frame, and what its object's path makes of its mask in the frame before."""
        for key, mask in self._record(index).masks.items():
            if key in self._owners:
                yield mask, self._carried(key, index - 1, index)

    def _carried(self, key: int, source: int, target: int) -> Patch | None:
        """A mask moved from one frame to another along its object's path."""
        trajectory = self._owners[key][1]
        mask = self._record(source).masks.get(key) if source in trajectory.frames else None
        return mask and mask.moved(
            trajectory.path[target - trajectory.first] - trajectory.path[source - trajectory.first]
        )
