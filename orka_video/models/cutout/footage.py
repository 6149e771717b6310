"""The clip at analysis size, handed out in sections that never span a cut."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from math import ceil, prod

import cv2
import numpy as np

from orka_video._frames import Array, FrameSource
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video._threads import in_parallel
from orka_video.models.cutout.cuts import Change, Glance, find_cuts
from orka_video.models.cutout.imaging import resized, size_within

ANALYSIS_PIXELS = 111_000  # about 440×250. Lengths in this package are in pixels of this size
SMALLEST_SIDE = 64  # pixels; a smaller picture is enlarged, since filters and flow need room
SECTION_FRAMES = 1500  # the most frames analysed together, which bounds the scratch disk
KEPT_BYTES = 500e6  # a clip that decodes to less is kept on the scratch disk, since it is read three times


class DecodedOnce:
    """A `FrameSource` that serves later readings of a short clip from the scratch disk."""

    def __init__(self, source: FrameSource) -> None:
        self._source, self.shape, self.dtype, self.levels = source, source.shape, source.dtype, source.levels
        self._kept: FrameStore | None = None

    @property
    def count(self) -> int:
        return self._source.count

    @property
    def fps(self) -> float:
        return self._source.fps

    def __iter__(self) -> Iterator[Array]:
        if self._kept is not None:
            yield from self._kept
            return
        kept, room = FrameStore(self.shape, self.dtype), KEPT_BYTES / (prod(self.shape) * self.dtype.itemsize)
        whole = self.count <= room
        for frame in self._source:
            if whole := whole and len(kept) < room:  # the count is only an estimate
                kept.append(frame)
            yield frame
        self._kept = kept if whole else None


def analysis_size(source: FrameSource, scale: float | None) -> tuple[int, int]:
    height, width = source.shape[:2]
    size = size_within((width, height), ANALYSIS_PIXELS if scale is None else width * height * scale**2)
    return max(size[0], SMALLEST_SIDE), max(size[1], SMALLEST_SIDE)


def viewed(picture: Array, levels: tuple[float, float]) -> Array:
    """A picture of any type and channels as 8-bit RGB."""
    if picture.ndim == 3 and picture.shape[2] != 3:
        picture = picture[..., :3] if picture.shape[2] > 3 else picture.mean(2)
    if picture.dtype != np.uint8 or levels != (0, 255):
        scaled = (picture.astype(np.float32) - levels[0]) * (255 / ((levels[1] - levels[0]) or 1))
        picture = np.clip(scaled + 0.5, 0, 255).astype(np.uint8)
    return cv2.cvtColor(picture, cv2.COLOR_GRAY2RGB) if picture.ndim == 2 else np.ascontiguousarray(picture)


@dataclass(frozen=True)
class Section:
    """A run of frames from one shot: 8-bit RGB at analysis size, indexed from 0."""

    first: int
    """The clip's number for frame 0."""
    starts_shot: bool
    steps: Array
    """(frames, 2): how far each frame seems to have moved from the last, in pixels of its texture."""
    _store: FrameStore
    _offset: int

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, index: int) -> Array:
        if not 0 <= index < len(self):
            raise IndexError(index)
        return self._store[self._offset + index]

    @property
    def size(self) -> tuple[int, int]:
        return self._store.shape[1], self._store.shape[0]


def read_sections(source: FrameSource, size: tuple[int, int]) -> Generator[Section, None, None]:
    def shrink(frame: Array) -> tuple[Array, Glance]:
        small = resized(viewed(frame, source.levels), size)
        return small, Glance.at(small)

    # Equal sections, with slack for a count that is an estimate, so that no stub is left over at the end.
    count = max(source.count, 1)
    most = SECTION_FRAMES if count <= SECTION_FRAMES else ceil(count / ceil(count / SECTION_FRAMES)) + 1
    frames = in_parallel(shrink, source)
    first, last_glance = 0, None
    while True:
        store, changes = FrameStore((size[1], size[0], 3), np.uint8), []
        for small, glance in counted(islice(frames, most), "reading", min(most, max(count - first, 1))):
            store.append(small)
            changes.append(Change.between(last_glance or glance, glance))
            last_glance = glance
        if not changes:
            return
        cuts = find_cuts(changes)
        steps = np.array([change.step for change in changes])
        steps[cuts] = 0
        for start, stop in pairwise(sorted({0, *cuts, len(changes)})):
            yield Section(first + start, first + start == 0 or start in cuts, steps[start:stop], store, start)
        first += len(changes)
