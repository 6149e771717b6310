"""The masks and trajectories of a whole clip, taken a section at a time."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orka_video._scratch import RecordStore
from orka_video.imaging.patches import Patch, cropped
from orka_video.imaging.regions import whole
from orka_video.models.cutout.foreground import Foreground
from orka_video.models.cutout.foreground.pixels import SHADOW
from orka_video.models.cutout.objects.selection import BRIEFEST
from orka_video.models.cutout.objects.tracking import Tracks
from orka_video.models.cutout.objects.trajectories import Trajectory, joined


class FrameRecord(NamedTuple):
    masks: dict[int, Patch]
    """By the trajectories' keys."""
    shadow: Patch | None


class ObjectStore:
    def __init__(self) -> None:
        self.records: RecordStore[FrameRecord] = RecordStore()
        self._last_key = 0

    def add(self, foreground: Foreground, tracks: Tracks, earlier: list[Trajectory]) -> list[Trajectory]:
        """The shot's `earlier` trajectories, joined to this section's in the clip's keys and frames."""
        first = len(self.records)
        offset = self._last_key
        believed: dict[int, float] = defaultdict(float)
        for index, classes in enumerate(foreground.classes):
            masks = {key + offset: mask for key, mask in tracks.masks[index].items()}
            self.records.append(FrameRecord(masks, cropped(classes == SHADOW, whole(classes))))
            belief = foreground.belief(index) if masks else classes
            for key, mask in masks.items():
                believed[key] += float(belief[mask.window][mask.values].sum())
        later = []
        for each in tracks.trajectories:
            keys = tuple(key + offset for key in each.keys)
            mean = sum(believed[key] for key in keys) / each.prominence
            later.append(replace(each, keys=keys, first=each.first + first, belief=mean))
        self._last_key = max([offset, *(max(each.keys) for each in later)])
        return _continued(earlier, later, first)


def _continued(earlier: list[Trajectory], later: list[Trajectory], seam: int) -> list[Trajectory]:
    """What ends just before frame `seam` goes on as the nearest that starts just after, if within its own size."""
    tails = [at for at, each in enumerate(earlier) if each.frames.stop > seam - BRIEFEST]
    heads = [at for at, each in enumerate(later) if each.first < seam + BRIEFEST]

    def distance(pair: tuple[int, int]) -> float:
        tail, head = earlier[pair[0]], later[pair[1]]
        return float(np.hypot(*(tail.centroids[-1] - head.centroids[0]))) / max(tail.size, head.size)

    links: dict[int, int] = {}
    for tail, head in sorted(((tail, head) for tail in tails for head in heads), key=distance):
        if distance((tail, head)) < 1 and tail not in links and head not in links.values():
            links[tail] = head
    going_on = [joined([each, later[links[at]]]) if at in links else each for at, each in enumerate(earlier)]
    return going_on + [each for at, each in enumerate(later) if at not in links.values()]
