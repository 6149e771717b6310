"""A few whole, empty views of a travelling camera's scene: for what no near frame saw, and for the panorama."""

import threading
from collections.abc import Iterator
from functools import lru_cache

import cv2
import numpy as np

from orka_video._frames import Array, FrameSource
from orka_video._scratch import FrameStore
from orka_video.imaging.geometry import is_tame, resizing, shift, transfer_error, warped_frame, warped_mask
from orka_video.imaging.inpainting import inpainted
from orka_video.imaging.pictures import as_type, box_mean, resized, size_of, times, working
from orka_video.imaging.regions import Window, bounds, enlarged, whole, window_around
from orka_video.models.cutout.camera.stretch import Covered, Stretch, clear_of

KEY_STRIDE = 12  # frames between keyframes, at most
KEY_TRAVEL = 0.3  # of the frame's width: how far the camera moves between them, at most
DONORS = (0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22, 29, 38)  # keyframes away, each way
STRETCH = 3.0  # the most that a donor is scaled


@lru_cache(maxsize=8)
def key_frames(stretch: Stretch) -> list[int]:
    """The clip's numbers for them. Its first frame and its last are among them."""
    stride, keys = min(KEY_STRIDE, max(len(stretch.frames) // 5, 1)), [stretch.first]
    for index in stretch.frames[1:]:
        travel = transfer_error(stretch.between(index, keys[-1]), np.eye(3), stretch.size) / stretch.size[0]
        keys += [index] * bool(index == stretch.frames[-1] or index - keys[-1] >= stride or travel > KEY_TRAVEL)
    return keys


class Keyframes:
    """A stretch is read when it is first asked for, and each of its `key_frames` is emptied so too, on any thread."""

    def __init__(self, source: FrameSource, covered: Covered, size: tuple[int, int]) -> None:
        self._source, self._covered = source, covered
        self._pictures, self._empties = (FrameStore(source.shape, source.dtype) for _ in range(2))
        self._clear, self._unseen = (FrameStore(size[::-1], bool) for _ in range(2))
        self._rows: dict[int, int] = {}
        """Of those stores, by frame."""
        self._emptied: set[int] = set()
        self._reading = threading.Lock()
        self._locks: dict[int, threading.Lock] = {}
        """A keyframe waits only for earlier ones, so no two wait for each other."""

    def empty(self, stretch: Stretch, index: int) -> Array:
        self._read(stretch)
        row = self._rows[index]
        with self._locks[index]:
            if index not in self._emptied:
                self._empties[row], self._unseen[row] = self._emptied_view(stretch, index)
                self._emptied.add(index)
        return self._empties[row]

    def unseen(self, stretch: Stretch, index: int) -> Array:
        """At the analysis size: where no keyframe saw the scene, so that it is invented."""
        self.empty(stretch, index)
        return self._unseen[self._rows[index]]

    def _read(self, stretch: Stretch) -> None:
        with self._reading:
            if stretch.frames[-1] in self._rows:
                return
            for index, frame in zip(stretch.frames, self._source.frames_from(stretch.first), strict=False):
                if index in key_frames(stretch):
                    self._rows[index], self._locks[index] = len(self._pictures), threading.Lock()
                    self._pictures.append(frame)
                    self._clear.append(clear_of(self._covered(index, False) | stretch.camera.overlays, 2))

    def _emptied_view(self, stretch: Stretch, index: int) -> tuple[Array, Array]:
        """Nearer frames first, since they align best; each fills what those before it left, with a soft edge."""
        picture, hidden = self._pictures[self._rows[index]], ~self._clear[self._rows[index]]
        unseen = np.zeros_like(hidden)
        if not hidden.any():
            return picture, unseen
        small = window_around(bounds(hidden), 8, hidden.shape)
        window = enlarged(small, size_of(hidden), size_of(picture))
        canvas = _Canvas(small, window, resizing(size_of(hidden), size_of(picture)), working(picture[window]))
        for donor, transform in _donors(stretch, index):
            canvas.lay(self._pictures, self._rows[donor], self._clear[self._rows[donor]], transform)
        unseen[small] = canvas.filled < 0.02
        # What was invented for an earlier keyframe is used again, so that it stays put. Halving the way back
        # keeps the chain of copies short.
        own = key_frames(stretch).index(index)
        parent = key_frames(stretch)[own - (own & -own)]
        transform = stretch.between(parent, index)
        if unseen.any() and parent != index and is_tame(transform, size_of(hidden), STRETCH):
            self.empty(stretch, parent)
            canvas.lay(self._empties, self._rows[parent], np.ones_like(hidden), transform)
        scene, known = working(picture), np.ones(picture.shape[:2], bool)
        scene[window] = times(canvas.total, 1 / np.maximum(canvas.weight, 1e-3))
        known[window] = canvas.weight > 0.02
        if not known.all():
            scene = inpainted(scene, known)
        return as_type(scene, picture.dtype).reshape(picture.shape), unseen


def _donors(stretch: Stretch, index: int) -> Iterator[tuple[int, Array]]:
    """Keyframes, the nearest first, each with its transform into this one."""
    keys = key_frames(stretch)
    for at in dict.fromkeys(keys.index(index) + sign * away for away in DONORS for sign in (1, -1)):
        if 0 <= at < len(keys) and is_tame(transform := stretch.between(keys[at], index), stretch.size, STRETCH):
            yield keys[at], transform


class _Canvas:
    """One window of a keyframe, at the analysis size and at the source's, while donors are laid into it."""

    def __init__(self, small: Window, window: Window, enlarge: Array, like: Array) -> None:
        self._small = small
        self._window = window
        self._enlarge = enlarge
        self.filled = np.zeros([part.stop - part.start for part in small], np.float32)
        self.total = np.zeros_like(like)
        self.weight = np.zeros(like.shape[:2], np.float32)

    def lay(self, pictures: FrameStore, donor: int, clear: Array, transform: Array) -> None:
        clear = warped_mask(
            clear, shift(-self._small[1].start, -self._small[0].start) @ transform, size_of(self.filled)
        )
        share = np.clip(2.2 * box_mean(clear.view(np.uint8), 2) - 1.1, 0, 1) * clear * (1 - self.filled)
        if share.sum() < max(0.03 * (1 - self.filled).sum(), 1) and self.filled.any():
            return
        large = resized(share, size_of(self.weight))
        box = (
            window_around(bounds(large > 0), round(3 * self._enlarge[0, 0]), large.shape)
            if large.any()
            else whole(large)
        )
        corner = shift(-self._window[1].start - box[1].start, -self._window[0].start - box[0].start)
        into = corner @ self._enlarge @ transform @ np.linalg.inv(self._enlarge)
        picture = warped_frame(pictures[donor], into, size_of(large[box]))
        # Where this frame overlaps those before it, their difference is a change of light.
        both = resized((clear & (self.filled > 0.99)).view(np.uint8), size_of(large))[box]
        offset = cv2.mean(self.total[box] - picture, both)
        self.total[box] += times(cv2.add(picture, offset), large[box])
        self.filled += share
        self.weight += large
