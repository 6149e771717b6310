"""The empty views of a clip's scene, at the source's size."""

import threading
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from orka_video._frames import Array
from orka_video._scratch import RecordStore
from orka_video._threads import in_parallel
from orka_video.imaging.geometry import warped_mask
from orka_video.imaging.pictures import spread
from orka_video.models.cutout.camera.stretch import Covered, Stretch
from orka_video.models.cutout.fill.backdrop import Backdrop, fixed_backdrop
from orka_video.models.cutout.fill.keyframes import Keyframes, key_frames
from orka_video.models.cutout.fill.panorama import Panorama
from orka_video.models.cutout.shots.decoding import DecodedOnce


class SomeViews(NamedTuple):
    """The `EmptyViews` of a few frames, which can be sent to another process."""

    backdrops: dict[range, Backdrop]
    keyframes: dict[int, Array]

    def backdrop(self, stretch: Stretch, index: int) -> Backdrop:
        return self.backdrops[stretch.lighting_of(index)]

    def keyframe(self, stretch: Stretch, index: int) -> Array:
        return self.keyframes[index]


class Background:
    """The `EmptyViews` of all the frames. Each part of the source is read when it is first needed."""

    def __init__(self, source: DecodedOnce, stretches: Sequence[Stretch], covered: Covered) -> None:
        self.stretches, self.covered = stretches, covered
        self._source = source
        self._backdrops: RecordStore[Backdrop] = RecordStore(compress=False)
        self._rows: dict[range, int] = {}
        """Of the backdrops, by their frames."""
        self._backdrop = lru_cache(maxsize=2)(self._backdrops.__getitem__)
        self._keyframes = Keyframes(source, covered, stretches[0].size)
        self._keyframe = lru_cache(maxsize=3)(self._keyframes.empty)
        self._lock = threading.Lock()

    def backdrop(self, stretch: Stretch, index: int) -> Backdrop:
        frames = stretch.lighting_of(index)
        if frames not in self._rows:
            with self._lock:
                if frames not in self._rows:
                    own = range(frames.start - stretch.first, frames.stop - stretch.first)
                    self._backdrops.append(fixed_backdrop(self._source, stretch, self.covered, own))
                    self._rows[frames] = len(self._backdrops) - 1
        return self._backdrop(self._rows[frames])

    def keyframe(self, stretch: Stretch, index: int) -> Array:
        return self._keyframe(stretch, index)

    def stretches_of(self, frames: range) -> list[Stretch]:
        return [own for own in self.stretches if own.first < frames.stop and own.frames.stop > frames.start]

    def views_of(self, frames: range) -> SomeViews:
        views = SomeViews({}, {})
        for stretch in self.stretches_of(frames):
            own = range(max(frames.start, stretch.first), min(frames.stop, stretch.frames.stop))
            if stretch.camera.is_fixed:
                views.backdrops.update(
                    {run: self.backdrop(stretch, run.start) for run in {*map(stretch.lighting_of, own)}}
                )
            else:
                keys = key_frames(stretch)
                keys = keys[bisect_right(keys, own[0]) - 1 : bisect_left(keys, own[-1]) + 1]
                views.keyframes.update(zip(keys, in_parallel(partial(self.keyframe, stretch), keys), strict=True))
        return views

    def unseen(self, frames: range) -> Iterator[tuple[int, Array]]:
        """Some of these frames, each with where the scene is invented in it, at the analysis size."""
        for stretch in self.stretches_of(frames):
            if stretch.camera.is_fixed:
                for at in spread(len(stretch.frames), 30):
                    unseen = self.backdrop(stretch, stretch.frames[at]).unseen
                    yield stretch.frames[at], warped_mask(unseen, stretch.camera.inverses[at], stretch.size)
            else:
                keys = [key_frames(stretch)[at] for at in spread(len(key_frames(stretch)), 8)]
                yield from zip(keys, in_parallel(partial(self._keyframes.unseen, stretch), keys), strict=True)

    def panorama(self, frames: range) -> Panorama:
        """Of the shot that has these frames."""
        return Panorama(self.stretches_of(frames), (self._source.shape[1], self._source.shape[0]))

    def empty_view(self, index: int) -> Array:
        """A keyframe without its objects, or the backdrop of a fixed camera's frame."""
        (stretch,) = self.stretches_of(range(index, index + 1))
        return self.backdrop(stretch, index).pixels if stretch.camera.is_fixed else self.keyframe(stretch, index)
