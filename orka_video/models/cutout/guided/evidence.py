"""What the analysis learnt of each section that no mark changes, kept so that objects can be found from prompts."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.features import Features, features_of
from orka_video.models.cutout.foreground import Foreground


class Evidence:
    """Frames are the clip's, and pictures have the analysis size."""

    def __init__(self, sections: Sequence[Foreground], size: tuple[int, int]) -> None:
        self.sections = sections
        self.size = size
        self._firsts = [each.frames.start for each in sections]

    def section_of(self, index: int) -> int:
        return bisect_right(self._firsts, index) - 1

    def shot_of(self, index: int) -> range:
        views = (each.observation.view for each in self.sections)
        starts = [view.section.first for view in views if view.section.starts_shot] + [self.sections[-1].frames.stop]
        after = bisect_right(starts, index)
        return range(starts[after - 1], starts[after])

    def has_plate(self, index: int) -> bool:
        return self._view(index).camera.is_fixed

    def picture(self, index: int) -> Array:
        view = self._view(index)
        return view[index - view.section.first]

    def features(self, index: int) -> Features:
        return features_of(self.picture(index), self.sections[0].observation.features.network)

    def between(self, source: int, target: int) -> Array:
        """The camera's transform between neighbouring frames. From one section to the next it counts as still."""
        view = self._view(source)
        ends = source - view.section.first, target - view.section.first
        return view.between(*ends) if 0 <= ends[1] < len(view) else np.eye(3)

    def _view(self, index: int) -> View:
        return self.sections[self.section_of(index)].observation.view
