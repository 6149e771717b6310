"""The scene at the source's size, behind any frame of the clip."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._scratch import RecordStore
from orka_video._threads import in_parallel
from orka_video.imaging.geometry import resizing, shift, warped_frame, warped_mask
from orka_video.imaging.membrane import extended
from orka_video.imaging.morphology import eroded
from orka_video.imaging.pictures import box_mean, resized, size_of, spread, working
from orka_video.imaging.regions import Window, bounds, enlarged, window_around
from orka_video.models.cutout.scene.backdrop import Backdrop, fixed_backdrop
from orka_video.models.cutout.scene.flow_fill import flow_fill
from orka_video.models.cutout.scene.keyframes import Keyframes
from orka_video.models.cutout.scene.neighbours import Neighbours
from orka_video.models.cutout.scene.panorama import Views
from orka_video.models.cutout.scene.stretch import Covered, Stretch
from orka_video.models.cutout.shots.reading import DecodedOnce

MARGIN = 6  # analysis pixels around what no near frame saw, in which the two fills are matched and blended


class Behind(NamedTuple):
    """The scene over a window."""

    pixels: Array
    """(h, w, channels) float32."""
    seen: Array
    """At the analysis size: where near frames saw it, so that it can be compared with the picture."""


class Background:
    def __init__(self, source: DecodedOnce, stretches: Sequence[Stretch], covered: Covered) -> None:
        """Reads the source through once."""
        self._source = source
        self._stretches = stretches
        self._covered = covered
        self._size = source.shape[1], source.shape[0]
        self._keyframes = Keyframes(source, covered, stretches[0].size)
        self._backdrops: RecordStore[Backdrop] = RecordStore(compress=False)
        self._backdrop_firsts: list[int] = []
        self._backdrop = lru_cache(maxsize=2)(self._backdrops.__getitem__)
        self._keyframe = lru_cache(maxsize=3)(self._keyframes.empty)
        self._shots: list[Views] = []
        with closing(frame for frame in source) as frames:
            for stretch in stretches:
                self._add(frames, stretch)

    def neighbours(self) -> Neighbours:
        """For one pass over the frames."""
        return Neighbours(self._source, self._stretches, self._covered)

    def behind(
        self, neighbours: Neighbours, index: int, small: Window, wanted: Array, window: Window, like: Array
    ) -> Behind:
        """Over a source window `like` its picture. It need be right only where `wanted`, a mask over `small`."""
        stretch = neighbours.stretch_of(index)
        if stretch.camera.is_fixed:
            backdrop, back = self._backdrop_of(stretch, index)
            enlarge = resizing(stretch.size, self._size)
            into = shift(-window[1].start, -window[0].start) @ enlarge @ back @ resizing(self._size, stretch.size)
            unseen = warped_mask(backdrop.unseen, shift(-small[1].start, -small[0].start) @ back, size_of(wanted))
            pixels = warped_frame(backdrop.pixels, into, size_of(like), cv2.INTER_LINEAR)  # `regrain` gives detail
            return Behind(np.atleast_3d(pixels), ~unseen)
        scene, seen = flow_fill(neighbours, index, small, wanted, window, like)
        if (lacking := wanted & ~seen).any():
            part = window_around(bounds(lacking), MARGIN, lacking.shape)
            box = enlarged(part, size_of(lacking), size_of(like))
            other = self._from_keyframes(
                stretch, index, (window[1].start + box[1].start, window[0].start + box[0].start), scene[box]
            )
            scene[box] = _completed(scene[box], seen[part], wanted[part], other)
        return Behind(scene, seen)

    def unseen(self, frames: range) -> Iterator[tuple[int, Array]]:
        """Some of these frames, each with where the scene is invented in it, at the analysis size."""
        for stretch in (each for each in self._stretches if each.first in frames):
            if stretch.camera.is_fixed:
                for at in spread(len(stretch.frames), 30):
                    backdrop, back = self._backdrop_of(stretch, stretch.frames[at])
                    yield stretch.frames[at], warped_mask(backdrop.unseen, back, stretch.size)
            else:
                keys = [key for key, index in enumerate(self._keyframes.indices) if index in stretch.frames]
                keys = [keys[at] for at in spread(len(keys), 8)]
                for key, unseen in zip(keys, in_parallel(self._keyframes.unseen, keys), strict=True):
                    yield self._keyframes.indices[key], unseen

    def plate(self, shot: int) -> Array:
        picture = self._shots[shot].stitched()
        return picture.reshape(*picture.shape[:2], *self._source.shape[2:])

    def _add(self, frames: Iterator[Array], stretch: Stretch) -> None:
        if stretch.starts_shot:
            self._shots.append(Views(self._size))
        enlarge = resizing(stretch.size, self._size)
        poses = enlarge @ stretch.camera.poses @ np.linalg.inv(enlarge)
        if not stretch.camera.is_fixed:
            keys = self._keyframes.add(frames, stretch)
            views = [(key, poses[self._keyframes.indices[key] - stretch.first]) for key in keys]
            self._shots[-1].add(self._keyframes.empty, views, poses)
            return
        for lighting in stretch.lightings:
            if lighting == max(stretch.lightings, key=len):
                backdrops = self._backdrops
                self._shots[-1].add(lambda at: backdrops[at].pixels, [(len(backdrops), np.eye(3))], poses)  # noqa: B023
            self._backdrops.append(fixed_backdrop(self._source, frames, stretch, self._covered, lighting))
            self._backdrop_firsts.append(stretch.first + lighting.start)

    def _backdrop_of(self, stretch: Stretch, index: int) -> tuple[Backdrop, Array]:
        """With the transform from it to the frame, at the analysis size."""
        backdrop = self._backdrop(bisect_right(self._backdrop_firsts, index) - 1)
        return backdrop, stretch.camera.inverses[index - stretch.first]

    def _from_keyframes(self, stretch: Stretch, index: int, corner: tuple[int, int], like: Array) -> Array:
        """Those before and after, cross-faded, over the window of a frame that has this top left corner."""
        indices = self._keyframes.indices
        before = bisect_right(indices, index) - 1
        share = 0 if indices[before] == index else (index - indices[before]) / (indices[before + 1] - indices[before])
        views, shown = [], []
        for key in (before, before + 1)[: 2 if share else 1]:
            into = shift(-corner[0], -corner[1]) @ stretch.between(indices[key], index, self._size)
            views.append(np.atleast_3d(warped_frame(self._keyframe(key), into, size_of(like))))
            shown.append(warped_mask(np.ones(self._size[::-1], bool), into, size_of(like)))
        if not share:
            return views[0]
        shares = np.where(shown[0] == shown[1], share, shown[1]).astype(np.float32)
        return np.atleast_3d(cv2.blendLinear(views[0], views[1], 1 - shares, shares))


def _completed(scene: Array, seen: Array, wanted: Array, other: Array) -> Array:
    """The scene where it is `seen`, and elsewhere the other in the scene's light. The masks are coarser."""
    seen = np.ascontiguousarray(seen)
    difference = extended(resized(working(scene - other), size_of(seen)), eroded(seen, 1))
    lit = other + np.atleast_3d(resized(difference, size_of(other)))
    inside = box_mean(seen.view(np.uint8), 2) / (box_mean((seen | wanted).view(np.uint8), 2) + 1e-6)
    share = resized(np.clip(2.5 * inside - 1.5, 0, 1) * seen, size_of(other))
    return np.atleast_3d(cv2.blendLinear(scene, lit, share, 1 - share))
