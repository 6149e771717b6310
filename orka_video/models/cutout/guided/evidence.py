"""What the analysis learnt of each frame that no mark changes, kept so that objects can be grown from it."""

from bisect import bisect_right

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.imaging.pictures import half_size
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.objects import Objects
from orka_video.models.cutout.objects.growth import ODDS_UNIT
from orka_video.models.cutout.seeds.change import Subtraction
from orka_video.models.cutout.seeds.masks import OBJECT
from orka_video.models.cutout.seeds.motion import flow_between
from orka_video.models.cutout.seeds.propagation import links_between
from orka_video.models.cutout.seeds.saliency import Saliency

SUBTRACTED = 3.0  # the log odds that a plate gives for or against an object


class Evidence:
    """Takes a clip's sections in order. Frames are the clip's, and pictures have the analysis size."""

    def __init__(self, size: tuple[int, int]) -> None:
        self.size = size
        self._views: list[View] = []
        self._has_plate: list[bool] = []
        self._odds = FrameStore((size[1], size[0], 2), np.int8)
        self._links = FrameStore((2, *half_size(size)[::-1], 3), np.int16)
        self._linked: set[int] = set()

    def add(self, view: View, seeds: Subtraction | Saliency, objects: Objects) -> None:
        first = view.section.first
        self._views.append(view)
        self._has_plate.append(isinstance(seeds, Subtraction))
        for index, classes in enumerate(objects.classes):
            if objects.odds is None:
                odds = np.where(classes == OBJECT, 1, -1) * round(SUBTRACTED / ODDS_UNIT)
                self._odds.append(np.dstack([odds, odds]))
            else:
                self._odds.append(objects.odds[index])
        if isinstance(seeds, Saliency):
            for index in range(len(view) - 1):
                self._links[first + index] = seeds.links[index]
                self._linked.add(first + index)

    def shot_of(self, index: int) -> range:
        starts = [each.section.first for each in self._views if each.section.starts_shot] + [len(self._odds)]
        after = bisect_right(starts, index)
        return range(starts[after - 1], starts[after])

    def has_plate(self, index: int) -> bool:
        return self._has_plate[self._section(index)]

    def picture(self, index: int) -> Array:
        view = self._views[self._section(index)]
        return view[index - view.section.first]

    def odds(self, index: int) -> Array:
        """(H, W, 2) int8, in ODDS_UNITs: of an object by all cues, and by the comparison with the scene alone."""
        return self._odds[index]

    def between(self, source: int, target: int) -> Array:
        """The camera's transform between neighbouring frames. From one section to the next it counts as still."""
        view = self._views[self._section(source)]
        ends = source - view.section.first, target - view.section.first
        return view.between(*ends) if 0 <= ends[1] < len(view) else np.eye(3)

    def link(self, source: int, target: int) -> Array:
        """At half size, as `links_between` has it: the flow from one frame to its neighbour, and the trust in it."""
        index = min(source, target)
        if index not in self._linked:
            half = self._views[self._section(index)].half
            at = index - half.section.first
            following = min(at + 1, len(half) - 1)
            self._links[index] = links_between(half[at], half[following], flow_between(half, at, following)[0])
            self._linked.add(index)
        return self._links.rows(index, slice(0, 1) if target > source else slice(1, 2))[0]

    def _section(self, index: int) -> int:
        return bisect_right(self._views, index, key=lambda view: view.section.first) - 1
