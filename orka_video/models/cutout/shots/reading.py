"""The clip at analysis size, handed out in sections that never span a cut."""

from collections.abc import Generator, Iterator
from itertools import islice, pairwise
from math import ceil, inf, prod

import cv2
import numpy as np

from orka_video._frames import Array, FrameSource
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video._threads import in_parallel
from orka_video.imaging.pictures import resized
from orka_video.models.cutout.shots.cuts import Change, Signature, find_cuts
from orka_video.models.cutout.shots.section import Section, brightened

SECTION_FRAMES = 1500  # the most frames analysed together, which bounds the scratch disk
KEPT_BYTES = 500e6  # a clip that decodes to less is kept on the scratch disk, since it is read three times


class DecodedOnce:
    """A `FrameSource` that serves later readings of a short clip, or `always`, from the scratch disk."""

    def __init__(self, source: FrameSource, always: bool = False) -> None:
        self._source = source
        self._room = inf if always else KEPT_BYTES / (prod(source.shape) * source.dtype.itemsize)
        self.shape = source.shape
        self.dtype = source.dtype
        self.levels = source.levels
        self.kept: FrameStore | None = None

    @property
    def count(self) -> int:
        return self._source.count

    @property
    def fps(self) -> float:
        return self._source.fps

    def keep_if_short(self) -> None:
        """Read it now, if it is likely to be kept."""
        if self.count <= self._room:
            for _ in islice(self, int(self._room) + 1):
                pass

    def __iter__(self) -> Iterator[Array]:
        if self.kept is not None:
            yield from self.kept
            return
        kept = FrameStore(self.shape, self.dtype)
        whole = self.count <= self._room
        for frame in self._source:
            if whole := whole and len(kept) < self._room:  # the count is only an estimate
                kept.append(frame)
            yield frame
        self.kept = kept if whole else None


def viewed(picture: Array, levels: tuple[float, float]) -> Array:
    """A picture of any type and channels as 8-bit RGB."""
    if picture.ndim == 3 and picture.shape[2] != 3:
        picture = picture[..., :3] if picture.shape[2] > 3 else picture.mean(2)
    if picture.dtype != np.uint8 or levels != (0, 255):
        scaled = (picture.astype(np.float32) - levels[0]) * (255 / ((levels[1] - levels[0]) or 1))
        picture = np.clip(scaled + 0.5, 0, 255).astype(np.uint8)
    return cv2.cvtColor(picture, cv2.COLOR_GRAY2RGB) if picture.ndim == 2 else np.ascontiguousarray(picture)


def read_sections(source: FrameSource, size: tuple[int, int]) -> Generator[Section, None, None]:
    def shrink(frame: Array) -> tuple[Array, Signature]:
        small = resized(viewed(frame, source.levels), size)
        return small, Signature.of(small)

    # Equal sections, with slack for a count that is an estimate, so that no stub is left over at the end.
    count = max(source.count, 1)
    most = SECTION_FRAMES if count <= SECTION_FRAMES else ceil(count / ceil(count / SECTION_FRAMES)) + 1
    frames = in_parallel(shrink, source)
    first, last_signature = 0, None
    while True:
        store = FrameStore((size[1], size[0], 3), np.uint8)
        changes = []
        for small, signature in counted(islice(frames, most), "reading", min(most, max(count - first, 1))):
            store.append(small)
            changes.append(Change.between(last_signature or signature, signature))
            last_signature = signature
        if not changes:
            return
        cuts = find_cuts(changes)
        steps = np.array([change.step for change in changes])
        steps[cuts] = 0
        for start, stop in pairwise(sorted({0, *cuts, len(changes)})):
            starts_shot = first + start == 0 or start in cuts
            yield brightened(Section(first + start, starts_shot, steps[start:stop], store, start))
        first += len(changes)
