"""Masks and maps that cover only a part of the frame."""

from dataclasses import dataclass

import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.imaging import Window, bounds


@dataclass(frozen=True)
class Patch:
    """A piece of a frame-sized mask or map, with its corner's place."""

    left: int
    top: int
    values: Array

    @property
    def box(self) -> tuple[int, int, int, int]:
        return self.left, self.top, self.values.shape[1], self.values.shape[0]

    @property
    def window(self) -> Window:
        height, width = self.values.shape
        return slice(self.top, self.top + height), slice(self.left, self.left + width)

    def moved(self, offset: Array) -> "Patch":
        """By the whole pixels nearest to (x, y)."""
        return Patch(self.left + round(float(offset[0])), self.top + round(float(offset[1])), self.values)

    def cut(self, window: Window) -> Array:
        """A view of the values in a window that lies inside the patch."""
        (rows, columns), top, left = window, self.top, self.left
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


def overlap(*windows: Window) -> Window | None:
    rows, columns = (
        slice(max([part.start for part in parts]), min([part.stop for part in parts]))
        for parts in zip(*windows, strict=True)
    )
    return (rows, columns) if rows.start < rows.stop and columns.start < columns.stop else None


def union(*windows: Window) -> Window:
    rows, columns = (
        slice(min([part.start for part in parts]), max([part.stop for part in parts]))
        for parts in zip(*windows, strict=True)
    )
    return rows, columns
