"""What the networks make of each section, from which objects are found again with a user's prompts."""

from bisect import bisect_right
from collections.abc import Callable, Sequence

import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.features import Features, features_of
from orka_video.models.cutout.foreground import Foreground
from orka_video.models.cutout.scene.stretch import Stretch

MOST_HELD = 3000  # frames whose evidence is on the scratch disk; that of others is worked out again


class Evidence:
    """Frames are the clip's, and pictures have the analysis size."""

    def __init__(
        self,
        stretches: Sequence[Stretch],
        held: dict[int, Foreground],
        find: Callable[[Stretch], Foreground],
        network: bool,
    ) -> None:
        """`held` are those that the analysis left, by their first frames."""
        self.size = stretches[0].size
        self._stretches, self._held, self._find, self._network = stretches, held, find, network
        self._firsts = [each.first for each in stretches]

    def stretch_of(self, index: int) -> Stretch:
        return self._stretches[bisect_right(self._firsts, index) - 1]

    def shot_of(self, index: int) -> range:
        starts = [each.first for each in self._stretches if each.starts_shot] + [self._stretches[-1].frames.stop]
        after = bisect_right(starts, index)
        return range(starts[after - 1], starts[after])

    def foreground(self, index: int) -> Foreground:
        """Of the section that has this frame."""
        stretch = self.stretch_of(index)
        if (found := self._held.get(stretch.first)) is None:
            while (
                self._held and sum(len(each.frames) for each in self._held.values()) + len(stretch.frames) > MOST_HELD
            ):
                del self._held[next(iter(self._held))]
            found = self._held[stretch.first] = self._find(stretch)
        return found

    def is_held(self, index: int) -> bool:
        return self.stretch_of(index).first in self._held

    def has_plate(self, index: int) -> bool:
        return self.stretch_of(index).camera.is_fixed

    def picture(self, index: int) -> Array:
        found = self.foreground(index)
        return found.observation.view[index - found.frames.start]

    def features(self, index: int) -> Features:
        return features_of(self.picture(index), self._network)

    def between(self, source: int, target: int) -> Array:
        """The camera's transform between neighbouring frames. From one section to the next it counts as still."""
        stretch = self.stretch_of(source)
        return stretch.between(source, target) if target in stretch.frames else np.eye(3)
