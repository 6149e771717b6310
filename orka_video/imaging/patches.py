"""Masks and maps that cover only a part of the frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.regions import Window, bounds


@dataclass(frozen=True)
class Patch:
    """A piece of a frame-sized mask or map, with its corner's place."""

    left: int
    top: int
    values: Array

    @property
    def box(self) -> tuple[int, int, int, int]:
        return self.left, self.top, self.values.shape[1], self.values.shape[0]

    @cached_property
    def window(self) -> Window:
        height, width = self.values.shape
        return slice(self.top, self.top + height), slice(self.left, self.left + width)

    @cached_property
    def area(self) -> int:
        return int(np.count_nonzero(self.values))

    @cached_property
    def centroid(self) -> Array:
        """(x, y), of a mask."""
        moments = cv2.moments(self.values.view(np.uint8))
        return np.array([self.left + moments["m10"] / moments["m00"], self.top + moments["m01"] / moments["m00"]])

    def __reduce__(self) -> tuple[type["Patch"], tuple[int, int, Array]]:
        """Stored without what it has cached."""
        return Patch, (self.left, self.top, self.values)

    def touches_edge(self, size: tuple[int, int]) -> bool:
        left, top, width, height = self.box
        return min(left, top, size[0] - left - width, size[1] - top - height) <= 0

    def moved(self, offset: Array) -> "Patch":
        """By the whole pixels nearest to (x, y)."""
        return Patch(self.left + round(float(offset[0])), self.top + round(float(offset[1])), self.values)

    def cut(self, window: Window) -> Array:
        """A view of the values in a window that lies inside the patch."""
        (rows, columns) = window
        top = self.top
        left = self.left
        return self.values[rows.start - top : rows.stop - top, columns.start - left : columns.stop - left]

    def within(self, window: Window) -> Array:
        """The float32 values over any window, zero beyond the patch."""
        rows, columns = window
        target = Patch(columns.start, rows.start, np.zeros([part.stop - part.start for part in window], np.float32))
        if shared := overlap(self.window, window):
            target.cut(shared)[...] = self.cut(shared)
        return target.values


def cropped(values: Array, window: Window) -> Patch | None:
    """The part of a window's values that is not zero."""
    left, top, width, height = bounds(values > 0)
    if not width:
        return None
    return Patch(window[1].start + left, window[0].start + top, values[top : top + height, left : left + width])


def overlap(first: Window, *others: Window) -> Window | None:
    rows, columns = first
    for down, across in others:
        rows = slice(max(rows.start, down.start), min(rows.stop, down.stop))
        columns = slice(max(columns.start, across.start), min(columns.stop, across.stop))
    return (rows, columns) if rows.start < rows.stop and columns.start < columns.stop else None


def union(first: Window, *others: Window) -> Window:
    rows, columns = first
    for down, across in others:
        rows = slice(min(rows.start, down.start), max(rows.stop, down.stop))
        columns = slice(min(columns.start, across.start), max(columns.stop, across.stop))
    return rows, columns


def merged(masks: Sequence[Patch]) -> Patch:
    """The union of some masks."""
    if len(masks) == 1:
        return masks[0]
    rows, columns = window = union(*(mask.window for mask in masks))
    return Patch(columns.start, rows.start, np.sum([mask.within(window) for mask in masks], axis=0) > 0)


def within_gap(one: Patch, other: Patch, gap: float) -> bool:
    """Whether two masks come within `gap` pixels of each other."""
    window = union(one.window, other.window)
    spare = np.array([part.stop - part.start for part in window]) - one.values.shape - other.values.shape
    if spare.max() > gap:
        return False
    distance = cv2.distanceTransform((one.within(window) == 0).view(np.uint8), cv2.DIST_L2, 3)
    return bool(distance[other.within(window) > 0].min() <= gap)


def painted(masks: Mapping[int, Patch], size: tuple[int, int]) -> Array:
    """(H, W) int32: each mask's key where it lies, and 0 elsewhere."""
    labels = np.zeros(size[::-1], np.int32)
    for key, mask in masks.items():
        labels[mask.window][mask.values] = key
    return labels


def shared_area(one: Patch, other: Patch) -> int:
    window = overlap(one.window, other.window)
    return int(np.count_nonzero(one.cut(window) & other.cut(window))) if window else 0


def without(mask: Patch, other: Patch) -> Patch | None:
    return cropped(mask.values & (other.within(mask.window) == 0), mask.window) if shared_area(mask, other) else mask


def jaccard(one: Patch, other: Patch) -> float:
    """The intersection of two masks over their union."""
    both = shared_area(one, other)
    return both / (one.area + other.area - both)
