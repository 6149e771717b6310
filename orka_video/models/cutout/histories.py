"""What is known of each thing that was followed."""

from collections import Counter
from dataclasses import dataclass

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.patches import Patch
from orka_video.models.cutout.searching import Search, SearchUsed

SWEEP = 3.0  # pixels per frame of camera motion from which a caption can be told from the scene
FROZEN = 8.0  # grey levels by which a caption changes between frames; a followed subject changes more
DRIFT_FRAMES = 15  # the span over which a path is kept to the middle of its object


@dataclass(frozen=True)
class History:
    """One thing from when it was first seen to when it was last. Arrays have a row for each of those frames."""

    key: int
    first: int
    search: Search
    used: SearchUsed
    path: Array
    areas: Array
    """In pixels; zero while it is hidden."""
    middles: Array
    carried: Array
    """How far the camera alone would have moved it since its first frame."""
    at_edge: tuple[bool, bool]
    """Whether it touched the frame's edge when first seen, and when last."""
    colours: Array
    """The share of its pixels in each cell of a coarse histogram."""
    touched: Counter[int]
    """Frames spent touching each older history."""
    part_of: int | None
    """The history that it turned out to be a part of."""
    frozen: int
    """Frames in which the camera moved and its pixels did not."""

    @property
    def frames(self) -> range:
        return range(self.first, self.first + len(self.areas))

    @property
    def prominence(self) -> int:
        return int(self.areas.sum())

    @property
    def size(self) -> float:
        """The root of its usual area."""
        return float(np.quantile(self.areas[self.areas > 0], 0.75) ** 0.5)

    def during(self, frames: range) -> slice:
        """The rows for these frames of the clip."""
        return slice(frames.start - self.first, frames.stop - self.first)


class Notes:
    """A history in the making."""

    def __init__(self, key: int, first: int, search: Search) -> None:
        self.key, self._first, self._search = key, first, search
        self.carried: list[Array] = [np.zeros(2)]
        """The step that the camera alone would have given it."""
        self.touched: Counter[int] = Counter()
        self.part_of: int | None = None
        self.at_edge = False
        self._rows: list[tuple[float, float, float, bool]] = []
        """Its area, its middle, and whether it was in full view: not at the edge, and touching nothing."""
        self._frozen, self._entered = 0, False

    def __len__(self) -> int:
        return len(self._rows)

    def note(self, mask: Patch | None, picture: Array, before: Array, crowded: bool) -> None:
        if mask is None:
            self._rows.append((0, *self._rows[-1][1:3], False))
            return
        moments, (left, top, width, height) = cv2.moments(mask.values.view(np.uint8)), mask.box
        self.at_edge = min(left, top, picture.shape[1] - left - width, picture.shape[0] - top - height) <= 0
        self._entered = self._entered if self._rows else self.at_edge
        if np.abs(self.carried[-1]).max() > SWEEP:
            change = cv2.absdiff(picture[mask.window], before[mask.window])
            self._frozen += max(cv2.mean(change, mask.values.view(np.uint8))) < FROZEN
        area = moments["m00"]
        middle = left + moments["m10"] / area, top + moments["m01"] / area
        self._rows.append((area, *middle, not (crowded or self.at_edge)))

    def closed(self, path: Array, used: SearchUsed, colours: Array) -> History:
        """Without the frames after it was last seen, and without the drift that a changing look gives a path."""
        rows = np.array(self._rows, np.float32)
        count = int(np.flatnonzero(rows[:, 0])[-1]) + 1
        path, middles, whole = path[:count], rows[:count, 1:3], np.flatnonzero(rows[:, 3])
        if len(whole):
            offsets = cv2.blur((middles - path)[whole], (1, DRIFT_FRAMES), borderType=cv2.BORDER_REFLECT)
            path = path + np.stack([np.interp(np.arange(count), whole, part) for part in offsets.T], 1)
        return History(
            key=self.key,
            first=self._first,
            search=self._search,
            used=used,
            path=path - path[0],
            areas=rows[:count, 0].astype(np.int32),
            middles=middles,
            carried=np.cumsum(self.carried[:count], axis=0, dtype=np.float32),
            at_edge=(self._entered, self.at_edge),
            colours=(colours / colours.sum()).astype(np.float16),
            touched=self.touched,
            part_of=self.part_of,
            frozen=self._frozen,
        )
