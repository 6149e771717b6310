"""What the analysis keeps of each frame, on disk, for the pictures to be made from later."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from orka_video._frames import Array, FrameSource
from orka_video._progress import counted
from orka_video._scratch import FrameStore, RecordStore
from orka_video._threads import in_parallel
from orka_video.models.cutout.backdrops import Keyframes, Scrap, assembled, fixed_backdrop
from orka_video.models.cutout.camera import Camera
from orka_video.models.cutout.footage import Section
from orka_video.models.cutout.geometry import resizing, strays
from orka_video.models.cutout.imaging import copy_where
from orka_video.models.cutout.patches import Patch, overlap

VIEW_STEP = 0.12  # of the frame's width: how far the camera travels between the panorama's views


@dataclass(frozen=True)
class Backing:
    """A backdrop's part in one frame."""

    backdrop: int
    transform: Array
    """From the backdrop's keyframe to this frame, in source pixels."""
    share: float


@dataclass(frozen=True)
class FrameRecord:
    masks: dict[int, Patch]
    """By history, at analysis size."""
    shade: Patch | None
    backings: tuple[Backing, ...]


@dataclass
class Scenery:
    """The empty views of one shot: a single one unless the camera travels."""

    views: list[int] = field(default_factory=list)
    steps: list[Array] = field(default_factory=list)
    """From each view to the one before."""
    since: Array = field(default_factory=lambda: np.eye(3))
    """From the first frame of the next section to the last view."""


class Stage:
    def __init__(self, source: FrameSource, size: tuple[int, int]) -> None:
        self.source, self.size = source, size
        self.records: RecordStore[FrameRecord] = RecordStore()
        self.backdrops: RecordStore[list[Scrap]] = RecordStore(compress=False)
        self.views: RecordStore[Array] = RecordStore(compress=False)
        self.sceneries: list[Scenery] = []
        self.source_size = source.shape[1], source.shape[0]
        self._enlarge = resizing(size, self.source_size)

    def add_backdrops(
        self, frames: Iterator[Array], section: Section, camera: Camera, kinds: FrameStore
    ) -> list[tuple[Backing, ...]]:
        """Read the section's source frames, keep what is behind its foreground, and say what backs each frame."""
        if section.starts_shot:
            self.sceneries.append(Scenery())
        scenery, first = self.sceneries[-1], len(self.backdrops)
        poses = self._enlarge @ camera.poses @ np.linalg.inv(self._enlarge)
        into_last = scenery.since @ np.linalg.inv(poses[0])  # from the section's usual view to the last view kept
        if camera.is_fixed:
            plate = fixed_backdrop(self.source, frames, section, camera, kinds)
            self.backdrops.append([plate])
            if self._add_view(plate.pixels, into_last):
                into_last = np.eye(3)
            backings: list[tuple[Backing, ...]] = [(Backing(first, np.linalg.inv(pose), 1.0),) for pose in poses]
        else:
            keys = Keyframes(self.source, frames, section, camera, kinds)
            found = counted(in_parallel(keys.backdrop, range(len(keys.indices))), "background", len(keys.indices))
            for key, (index, scraps) in enumerate(zip(keys.indices, found, strict=True)):
                self.backdrops.append(scraps)
                if self._add_view(
                    _emptied(keys.pictures[key], scraps), into_last @ poses[index], index == len(section) - 1
                ):
                    into_last = np.linalg.inv(poses[index])
            backings = []
            for index, place in enumerate(np.interp(range(len(section)), keys.indices, range(len(keys.indices)))):
                shares = [(int(place), 1 - place % 1), (int(place) + 1, place % 1)]
                backings.append(
                    tuple(
                        Backing(first + key, np.linalg.solve(poses[index], poses[keys.indices[key]]), float(share))
                        for key, share in shares
                        if share > 0
                    )
                )
        scenery.since = into_last @ poses[-1]
        return backings

    def _add_view(self, picture: Array, step: Array, last: bool = False) -> bool:
        scenery = self.sceneries[-1]
        if scenery.views and strays(step, np.eye(3), self.source_size) < (
            2 if last else VIEW_STEP * self.source_size[0]
        ):
            return False
        scenery.views.append(len(self.views))
        scenery.steps.append(step)
        self.views.append(picture)
        return True


def _emptied(picture: Array, scraps: list[Scrap]) -> Array:
    backdrop, empty = assembled(scraps), picture.copy()
    if backdrop is not None:
        wanted = Patch(backdrop.left, backdrop.top, backdrop.wanted)
        if window := overlap(wanted.window, (slice(0, picture.shape[0]), slice(0, picture.shape[1]))):
            pixels = Patch(backdrop.left, backdrop.top, backdrop.pixels).cut(window)
            copy_where(empty[window], pixels, wanted.cut(window))
    return empty
