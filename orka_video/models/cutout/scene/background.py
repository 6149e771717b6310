"""The scene at the source's size: its backdrops, kept on disk, and which of them each frame uses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array, FrameSource
from orka_video._progress import counted
from orka_video._scratch import FrameStore, RecordStore
from orka_video._threads import in_parallel
from orka_video.imaging.geometry import resizing, shift, strays, warped_mask
from orka_video.imaging.patches import Patch, overlap
from orka_video.imaging.pictures import copy_where, size_of
from orka_video.imaging.regions import Window, whole
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.scene.backdrops import Fill, Keyframes, assembled, fixed_backdrop, warped_frame
from orka_video.models.cutout.scene.panorama import stitch

VIEW_STEP = 0.12  # of the frame's width: how far the camera travels between the panorama's views


class Blend(NamedTuple):
    """A backdrop's part in one frame."""

    backdrop: int
    transform: Array
    """From the backdrop's keyframe to this frame, in source pixels."""
    share: float


@dataclass
class _Views:
    """The empty views of one shot: a single one unless the camera travels."""

    pictures: list[int] = field(default_factory=list)
    steps: list[Array] = field(default_factory=list)
    """From each view to the one before."""
    since: Array = field(default_factory=lambda: np.eye(3))
    """From the first frame of the next section to the last view."""


class Background:
    """Takes a clip's sections in order, and then serves any frame."""

    def __init__(self, source: FrameSource) -> None:
        self._source = source
        self._size = source.shape[1], source.shape[0]
        self._blends: RecordStore[tuple[Blend, ...]] = RecordStore(compress=False)
        self._fills: RecordStore[list[Fill]] = RecordStore(compress=False)
        self._pictures: RecordStore[Array] = RecordStore(compress=False)
        self._shots: list[_Views] = []
        fills = self._fills
        self._backdrop = lru_cache(maxsize=4)(lambda index: assembled(fills[index]))

    def add(self, frames: Iterator[Array], view: View, classes: FrameStore, lightings: Sequence[range]) -> None:
        """Read the section's source frames, and keep what is behind its foreground."""
        if view.section.starts_shot:
            self._shots.append(_Views())
        enlarge = resizing(view.size, self._size)
        poses = enlarge @ view.camera.poses @ np.linalg.inv(enlarge)
        into_last = self._shots[-1].since @ np.linalg.inv(poses[0])  # from the section's usual view to the last kept
        if view.camera.is_fixed:
            for lighting in lightings:
                plate = fixed_backdrop(self._source, frames, view, classes, lighting)
                for pose in poses[lighting]:
                    self._blends.append((Blend(len(self._fills), np.linalg.inv(pose), 1.0),))
                self._fills.append([plate])
                if lighting == max(lightings, key=len) and self._is_new_view(into_last, False):
                    self._add_view(plate.pixels, into_last)
                    into_last = np.eye(3)
        else:
            keys = Keyframes(self._source, frames, view, classes)
            into_last = self._add_keyframes(keys, poses, into_last)
        self._shots[-1].since = into_last @ poses[-1]

    def behind(self, index: int, window: Window, like: Array) -> Array:
        """The scene over a window of a frame, as an array `like` that window's picture."""
        scene = np.zeros_like(like)
        corner = shift(-window[1].start, -window[0].start)
        for blend in self._blends[index]:
            if (backdrop := self._backdrop(blend.backdrop)) is not None:
                into = corner @ blend.transform @ shift(backdrop.left, backdrop.top)
                part = warped_frame(backdrop.pixels, into, size_of(like), cv2.INTER_LINEAR)
                scene += blend.share * np.atleast_3d(part)
        return scene

    def unseen(self, index: int, size: tuple[int, int]) -> Array:
        """A mask of this size: where in a frame the scene is inpainted, since no frame saw it."""
        blend = max(self._blends[index], key=lambda each: each.share)
        backdrop = self._backdrop(blend.backdrop)
        if backdrop is None:
            return np.zeros(size[::-1], bool)
        into = resizing(self._size, size) @ blend.transform @ shift(backdrop.left, backdrop.top)
        return warped_mask(backdrop.unseen, into, size)

    def plate(self, shot: int) -> Array:
        views = self._shots[shot]
        picture = self._pictures[views.pictures[0]]
        if len(views.pictures) > 1:
            picture = stitch(lambda view: self._pictures[views.pictures[view]], views.steps, self._size)
        return picture.reshape(*picture.shape[:2], *self._source.shape[2:])

    def _add_keyframes(self, keys: Keyframes, poses: Array, into_last: Array) -> Array:
        """Returns `into_last` as it then is."""
        first = len(self._fills)
        found = counted(in_parallel(keys.backdrop, range(len(keys.indices))), "background", len(keys.indices))
        for key, (index, fills) in enumerate(zip(keys.indices, found, strict=True)):
            self._fills.append(fills)
            if self._is_new_view(into_last @ poses[index], index == len(poses) - 1):
                self._add_view(_emptied(keys.pictures[key], fills), into_last @ poses[index])
                into_last = np.linalg.inv(poses[index])
        for pose, place in zip(
            poses, np.interp(range(len(poses)), keys.indices, range(len(keys.indices))), strict=True
        ):
            shares = {int(place): 1 - place % 1, int(place) + 1: place % 1}
            self._blends.append(
                tuple(
                    Blend(first + key, np.linalg.solve(pose, poses[keys.indices[key]]), float(share))
                    for key, share in shares.items()
                    if share > 0
                )
            )
        return into_last

    def _is_new_view(self, step: Array, last: bool) -> bool:
        needed = 2 if last else VIEW_STEP * self._size[0]
        return not self._shots[-1].pictures or bool(strays(step, np.eye(3), self._size) >= needed)

    def _add_view(self, picture: Array, step: Array) -> None:
        self._shots[-1].pictures.append(len(self._pictures))
        self._shots[-1].steps.append(step)
        self._pictures.append(picture)


def _emptied(picture: Array, fills: list[Fill]) -> Array:
    backdrop = assembled(fills)
    empty = picture.copy()
    if backdrop is not None:
        wanted = Patch(backdrop.left, backdrop.top, backdrop.wanted)
        if window := overlap(wanted.window, whole(picture)):
            pixels = Patch(backdrop.left, backdrop.top, backdrop.pixels).cut(window)
            copy_where(empty[window], pixels, wanted.cut(window))
    return empty
