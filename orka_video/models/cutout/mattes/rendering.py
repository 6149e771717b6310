"""A separation's pictures, made on demand: its frames' layers, its plates and its outlines."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import cached_property, lru_cache, partial
from math import prod

import numpy as np

from orka_video._frames import Array, Outlines, SplitFrame
from orka_video._threads import in_parallel
from orka_video.imaging.pictures import resized
from orka_video.models.cutout.fill.background import Background
from orka_video.models.cutout.fill.neighbours import Neighbours
from orka_video.models.cutout.mattes import runs
from orka_video.models.cutout.mattes.cutting import Cut, Cutter
from orka_video.models.cutout.mattes.matting import Matting
from orka_video.models.cutout.mattes.outlining import outlines_of
from orka_video.models.cutout.shots.decoding import DecodedOnce
from orka_video.models.cutout.tracks.labels import Labels
from orka_video.models.options import Finish, Workers


class CutoutRenderer:
    def __init__(
        self,
        source: DecodedOnce,
        labels: Labels,
        background: Background,
        to_scene: Array,
        shots: Sequence[tuple[range, Array | None]],
        finish: Finish,
        workers: Workers | None = None,
    ) -> None:
        """`to_scene` is (frames, 3, 3), in source pixels. Each shot has its frames and any `rough_plate`."""
        self._source = source
        self._labels = labels
        self._background = background
        self._to_scene = to_scene
        self._shots = shots
        self._finish = finish
        self._workers = workers
        self._size = source.shape[1], source.shape[0]

    def with_finish(self, finish: Finish) -> "CutoutRenderer":
        return CutoutRenderer(self._source, self._labels, self._background, self._to_scene, self._shots, finish)

    def frames(self, start: int = 0) -> Iterator[SplitFrame]:
        if self._workers and not start:
            return self._frames_by(self._workers)
        return in_parallel(self._splitter(), range(start, len(self._to_scene)))

    @cached_property
    def frame(self) -> Callable[[int], SplitFrame]:
        """Gives any one frame. One near the last comes sooner."""
        return self._splitter()

    def plate(self, shot: int) -> Array:
        picture = self._background.panorama(self._shots[shot][0]).stitch(self._background.empty_view)
        return picture.reshape(*picture.shape[:2], *self._source.shape[2:])

    def to_plate(self, shot: int) -> Array:
        return self._background.panorama(self._shots[shot][0]).transforms

    def outlines(self) -> Iterator[Outlines]:
        return (outlines_of(self._labels, index, self._size, each) for index, each in enumerate(self._to_scene))

    def rough_plate(self, shot: int) -> Array | None:
        scene = self._shots[shot][1]
        return None if scene is None else resized(scene, self._size)

    def inpainted(self, frames: range) -> float:
        """The share of the objects' pixels in these frames behind which no frame saw the scene."""
        invented = removed = 0
        for index, unseen in self._background.unseen(frames):
            objects = self._labels.objects(index) > 0
            removed += int(objects.sum())
            invented += int((unseen & objects).sum())
        return invented / max(removed, 1)

    def _splitter(self) -> Callable[[int], SplitFrame]:
        neighbours = Neighbours(self._source, self._background.stretches, self._background.covered)
        labels = lru_cache(maxsize=16)(partial(self._labels.frame, source_size=self._size))
        matting = Matting(labels, self._background, neighbours, self._finish, self._labels.has_given)
        cutter = Cutter(matting, len(self._to_scene))
        return lambda index: cutter.split(index, self._to_scene[index])

    def _frames_by(self, workers: Workers) -> Iterator[SplitFrame]:
        frames, frame_bytes = range(len(self._to_scene)), prod(self._source.shape) * self._source.dtype.itemsize
        length = int(np.clip(runs.RUN_BYTES / frame_bytes, runs.SHORTEST_RUN, runs.LONGEST_RUN))
        planned = (
            runs.plan_run(frames[first : first + length], self._labels, self._background, self._size, self._finish)
            for first in frames[::length]
        )
        with closing(workers.map(runs.cut_run, planned)) as answers:
            cuts = (cut for answer in answers for cut in answer or ())
            yield from map(Cut.split, cuts, self._source.frames_from(0), self._to_scene)
