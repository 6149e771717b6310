"""Each frame's labels, steadied by the frames on either side along the objects' own paths."""

from collections.abc import Callable, Sequence

import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.joining import Found
from orka_video.models.cutout.patches import overlap
from orka_video.models.cutout.stage import FrameRecord


class SteadyLabels:
    def __init__(self, objects: Sequence[Found], records: Callable[[int], FrameRecord], size: tuple[int, int]) -> None:
        """Objects are numbered from 1. `size` is the analysis size."""
        self._records, self._size = records, size
        self._owners = {
            history.key: (number, history) for number, found in enumerate(objects, 1) for history in found.histories
        }

    def __call__(self, index: int) -> Array:
        """(H, W) uint16. Shade where an object is just before and just after is a part of it that flickered."""
        labels, record = np.zeros(self._size[::-1], np.uint16), self._records(index)
        masks = [(*self._owners[key], mask) for key, mask in record.masks.items() if key in self._owners]
        for number, history, _ in masks:
            row = index - history.first
            if record.shade and 0 < row < len(history.areas) - 1 and history.areas[row - 1 : row + 2].all():
                before, after = (
                    self._records(index + lag).masks[history.key].moved(history.path[row] - history.path[row + lag])
                    for lag in (-1, 1)
                )
                if window := overlap(before.window, after.window, record.shade.window):
                    labels[window][before.cut(window) & after.cut(window) & record.shade.cut(window)] = number
        for number, _, mask in masks:
            labels[mask.window][mask.values] = number
        return labels
