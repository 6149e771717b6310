"""The scene over one window of one frame: from a backdrop, or from near frames and then from keyframes."""

from bisect import bisect_right
from typing import NamedTuple, Protocol

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.geometry import resizing, shift, warped, warped_frame, warped_mask
from orka_video.imaging.membrane import extended
from orka_video.imaging.morphology import eroded
from orka_video.imaging.pictures import box_mean, resized, size_of, working
from orka_video.imaging.regions import Window, bounds, enlarged, window_around
from orka_video.models.cutout.camera.stretch import Stretch
from orka_video.models.cutout.fill.backdrop import Backdrop
from orka_video.models.cutout.fill.flow_fill import flow_fill
from orka_video.models.cutout.fill.keyframes import key_frames
from orka_video.models.cutout.fill.neighbours import Neighbours

MARGIN = 6  # analysis pixels around what no near frame saw, in which the two fills are matched and blended


class Behind(NamedTuple):
    """The scene over a window."""

    pixels: Array
    """(h, w, channels) float32."""
    glimpse: Array
    """The same with nothing invented, to compare with the picture."""
    trust: Array
    """In that, from 0 to 1, at the analysis size."""


class EmptyViews(Protocol):
    def backdrop(self, stretch: Stretch, index: int) -> Backdrop:
        """That of a fixed camera's frame."""

    def keyframe(self, stretch: Stretch, index: int) -> Array:
        """One of a travelling camera's `key_frames`, without its objects."""


def scene_behind(
    views: EmptyViews, neighbours: Neighbours, index: int, small: Window, wanted: Array, like: Array
) -> Behind:
    """Over a window `like` its source picture. It need be right only where `wanted`, a mask over `small`."""
    stretch, size = neighbours.stretch_of(index), neighbours.source_size
    window = enlarged(small, stretch.size, size)
    if stretch.camera.is_fixed:
        backdrop, back = views.backdrop(stretch, index), stretch.camera.inverses[index - stretch.first]
        enlarge = resizing(stretch.size, size)
        into = shift(-window[1].start, -window[0].start) @ enlarge @ back @ resizing(size, stretch.size)
        pixels, *glimpse = (  # `regrain` gives detail
            np.atleast_3d(warped_frame(picture, into, size_of(like), cv2.INTER_LINEAR))
            for picture in (backdrop.pixels, backdrop.glimpse)
            if picture is not None
        )
        trust = warped(backdrop.trust, shift(-small[1].start, -small[0].start) @ back, size_of(wanted), outside=0)
        return Behind(pixels, glimpse[0] if glimpse else pixels, trust)
    scene, seen = flow_fill(neighbours, index, small, wanted, window, like)
    if (lacking := wanted & ~seen).any():
        part = window_around(bounds(lacking), MARGIN, lacking.shape)
        box = enlarged(part, size_of(lacking), size_of(like))
        other = _from_keyframes(
            views, neighbours, index, (window[1].start + box[1].start, window[0].start + box[0].start), scene[box]
        )
        scene[box] = _completed(scene[box], seen[part], wanted[part], other)
    return Behind(scene, scene, seen.astype(np.float32))


def _from_keyframes(
    views: EmptyViews, neighbours: Neighbours, index: int, corner: tuple[int, int], like: Array
) -> Array:
    """Those before and after, cross-faded, over the window of a frame that has this top left corner."""
    stretch, size = neighbours.stretch_of(index), neighbours.source_size
    indices = key_frames(stretch)
    before = bisect_right(indices, index) - 1
    share = 0 if indices[before] == index else (index - indices[before]) / (indices[before + 1] - indices[before])
    pictures, shown = [], []
    for key in (before, before + 1)[: 2 if share else 1]:
        into = shift(-corner[0], -corner[1]) @ stretch.between(indices[key], index, size)
        pictures.append(np.atleast_3d(warped_frame(views.keyframe(stretch, indices[key]), into, size_of(like))))
        shown.append(warped_mask(np.ones(size[::-1], bool), into, size_of(like)))
    if not share:
        return pictures[0]
    shares = np.where(shown[0] == shown[1], share, shown[1]).astype(np.float32)
    return np.atleast_3d(cv2.blendLinear(pictures[0], pictures[1], 1 - shares, shares))


def _completed(scene: Array, seen: Array, wanted: Array, other: Array) -> Array:
    """The scene where it is `seen`, and elsewhere the other in the scene's light. The masks are coarser."""
    seen = np.ascontiguousarray(seen)
    difference = extended(resized(working(scene - other), size_of(seen)), eroded(seen, 1))
    lit = other + np.atleast_3d(resized(difference, size_of(other)))
    inside = box_mean(seen.view(np.uint8), 2) / (box_mean((seen | wanted).view(np.uint8), 2) + 1e-6)
    share = resized(np.clip(2.5 * inside - 1.5, 0, 1) * seen, size_of(other))
    return np.atleast_3d(cv2.blendLinear(scene, lit, share, 1 - share))
