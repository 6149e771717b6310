"""The clip at analysis size, handed out in sections that never span a cut."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace
from itertools import islice, pairwise
from math import ceil

import cv2
import numpy as np

from orka_video._frames import Array, FrameSource
from orka_video._progress import STAGE, counted
from orka_video._scratch import FrameStore
from orka_video._threads import in_parallel
from orka_video.imaging.pictures import resized
from orka_video.imaging.stores import store_of
from orka_video.models.cutout.shots.cuts import Change, Signature, find_cuts
from orka_video.models.cutout.shots.flicker import level_bands
from orka_video.models.cutout.shots.gaps import across, find_gaps
from orka_video.models.cutout.shots.section import Section, with_gain

SECTION_FRAMES = 1500  # the most frames analysed together, which bounds the scratch disk
LEAD = 2  # frames that are decoded before a section, since deinterlacing one takes the one before


def viewed(picture: Array, levels: tuple[float, float]) -> Array:
    """A picture of any type and channels as 8-bit RGB."""
    if picture.ndim == 3 and picture.shape[2] != 3:
        picture = picture[..., :3] if picture.shape[2] > 3 else picture.mean(2)
    if picture.dtype != np.uint8 or levels != (0, 255):
        scaled = (picture.astype(np.float32) - levels[0]) * (255 / ((levels[1] - levels[0]) or 1))
        picture = np.clip(scaled + 0.5, 0, 255).astype(np.uint8)
    return cv2.cvtColor(picture, cv2.COLOR_GRAY2RGB) if picture.ndim == 2 else np.ascontiguousarray(picture)


def read_sections(source: FrameSource, size: tuple[int, int], start: int = 0) -> Generator[Section, None, None]:
    """Those from the frame `start` on, which is where one of them begins."""
    # Equal sections, with slack for a count that is an estimate, so that no stub is left over at the end.
    count = max(source.count, 1)
    most = SECTION_FRAMES if count <= SECTION_FRAMES else ceil(count / ceil(count / SECTION_FRAMES)) + 1
    first, frames = start - start % most, iter(source)
    deque(counted(islice(frames, max(first - 1, 0)), "resuming", first, first / count), maxlen=0)
    shrunk = _shrunk(frames, source.levels, size)
    last = next(shrunk)[1] if first else None
    while True:
        left = max(count - first, 1)
        store, changes, last = _read(
            counted(islice(shrunk, most), "reading", min(most, left), STAGE * min(most / left, 1)), size, last
        )
        if not changes:
            return
        yield from _sections(first, store, changes, start)
        first += len(changes)
        del store


def _sections(first: int, store: FrameStore, changes: list[Change], start: int) -> Iterator[Section]:
    """Of the frames that were read together, from the clip's frame `first` on."""
    cuts = find_cuts(changes, store.__getitem__)
    gaps = list(find_gaps(cuts, changes, store.__getitem__))
    steps = np.array([change.step for change in changes])
    steps[cuts] = 0
    for gap in gaps:
        cuts = [index for index in cuts if not gap.start <= index <= gap.stop]
        steps[gap] = 0
        if gap.start and gap.stop < len(changes):
            steps[gap.stop] = across(gap, store.__getitem__).step
    for begin, stop in pairwise(sorted({0, *cuts, len(changes)})):
        if first + begin < start:
            continue
        own = (gap for gap in gaps if begin <= gap.start < stop)
        stand_ins = {index - begin: (gap.start or gap.stop + 1) - 1 - begin for gap in own for index in gap}
        starts_shot, size = first + begin == 0 or begin in cuts, (store.shape[1], store.shape[0])
        yield with_gain(_mend(Section(first + begin, starts_shot, steps[begin:stop], stand_ins, store, begin, size)))


def reread(section: Section, source: FrameSource) -> Section:
    """A section that has come from another process, with the same pictures as it had there."""
    lead = min(section.first, LEAD)
    frames = islice(source.frames_from(section.first - lead), lead, lead + len(section))
    store = store_of(in_parallel(lambda frame: resized(viewed(frame, source.levels), section.frame_size), frames))
    return _mend(replace(section, store=store, offset=0))


def _mend(section: Section) -> Section:
    """Replace its bad frames, and level any bands of flicker, in its store."""
    store, offset = section.store, section.offset
    assert store is not None
    for index, other in section.stand_ins.items():
        store[offset + index] = store[offset + other]
    level_bands(store, range(offset, offset + len(section)))
    return section


def _shrunk(
    frames: Iterator[Array], levels: tuple[float, float], size: tuple[int, int]
) -> Iterator[tuple[Array, Signature]]:
    def shrink(frame: Array) -> tuple[Array, Signature]:
        small = resized(viewed(frame, levels), size)
        return small, Signature.of(small)

    return in_parallel(shrink, frames)


def _read(
    shrunk: Iterable[tuple[Array, Signature]], size: tuple[int, int], last: Signature | None
) -> tuple[FrameStore, list[Change], Signature | None]:
    store, changes = FrameStore((size[1], size[0], 3), np.uint8), []
    for small, signature in shrunk:
        store.append(small)
        changes.append(Change.between(last or signature, signature))
        last = signature
    return store, changes, last
