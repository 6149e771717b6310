"""How a layer's canvas is seen in each frame, and the adjoint of that. Pictures are (H, W, channels) float32."""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.fit import roll

TAPS = np.arange(-3, 5)  # of Lanczos' kernel, from the pixel at or before a place
MARGIN = 12  # pixels of canvas beyond a path: for those taps, and for the path to be refined in


class Placement(Protocol):
    @property
    def path(self) -> Array:
        """(T, 2): the shift of the frame's middle since the first frame."""

    @property
    def shape(self) -> tuple[int, int]:
        """The canvas' height and width."""

    def corners(self) -> Array:
        """(T, 2): about where on the canvas each frame's top left pixel is."""

    def view(self, canvas: Array, index: int) -> Array:
        """A new array."""

    def add_back(self, canvas: Array, frame: Array, index: int) -> None:
        """Add the adjoint of `view` to the canvas."""

    def nudged(self, changes: Array) -> Self:
        """With each view moved by (T, n) amounts of the first n of `motion.MODES`."""


@dataclass(frozen=True)
class Shifts:
    """The paper's shift operator, also below a pixel, and also without wrapping."""

    shifts: Array
    """(T, 2) of (x, y)."""
    frame: tuple[int, int]
    """Its height and width."""
    origin: Array | None = None
    """Where on the canvas an unshifted frame's top left pixel is; None if the canvas is the frame, and wraps."""
    extent: tuple[int, int] = (0, 0)

    @classmethod
    def along(cls, path: Array, frame: tuple[int, int], wraps: bool) -> Self:
        if wraps:
            return cls(path, frame)
        margin = np.array([MARGIN, MARGIN * (frame[0] > 1)])
        origin = np.ceil(path.max(0)) + margin
        width, height = (origin - np.floor(path.min(0)) + margin + frame[::-1]).astype(int).tolist()
        return cls(path, frame, origin, (height, width))

    @property
    def path(self) -> Array:
        return self.shifts - self.shifts[0]

    @property
    def shape(self) -> tuple[int, int]:
        return self.frame if self.origin is None else self.extent

    def corners(self) -> Array:
        return -self.shifts if self.origin is None else self.origin - self.shifts

    def view(self, canvas: Array, index: int) -> Array:
        whole, kernels = self._split(index)
        if self.origin is None:
            return filtered(roll(canvas, -whole), kernels, wraps=True)
        (rows, columns), inner = self._window(whole)
        return filtered(canvas[rows, columns], kernels, wraps=False)[inner].copy()

    def add_back(self, canvas: Array, frame: Array, index: int) -> None:
        whole, kernels = self._split(index)
        if self.origin is None:
            canvas += roll(filtered(frame, kernels, wraps=True, adjoint=True), whole)
            return
        window, inner = self._window(whole)
        padded = np.zeros_like(canvas[window], order="C")
        padded[inner] = frame
        canvas[window] += filtered(padded, kernels, wraps=False, adjoint=True)

    def nudged(self, changes: Array) -> Self:
        shifts = self.shifts + changes[:, :2]
        if self.origin is not None:  # its taps must stay on the canvas
            room = np.array([len(TAPS) // 2 + 1, (len(TAPS) // 2 + 1) * (self.frame[0] > 1)])
            shifts = np.clip(shifts, self.origin + self.frame[::-1] - self.extent[::-1] + room, self.origin - room)
        return replace(self, shifts=shifts)

    def _split(self, index: int) -> tuple[Array, list[Array | None]]:
        corner = -self.shifts[index] if self.origin is None else self.origin - self.shifts[index]
        whole = np.floor(corner)
        return whole.astype(int), [lanczos(part) if part else None for part in (corner - whole).tolist()]

    def _window(self, whole: Array) -> tuple[tuple[slice, slice], tuple[slice, slice]]:
        """The canvas that a frame's taps reach, and the frame within that."""
        outer: list[slice] = []
        inner: list[slice] = []
        for start, side in zip(whole[::-1].tolist(), self.frame, strict=True):
            before, after = (0, 0) if side == self.extent[len(outer)] else (-TAPS[0], TAPS[-1])
            outer.append(slice(start - before, start + side + after))
            inner.append(slice(before, before + side))
        return (outer[0], outer[1]), (inner[0], inner[1])


def lanczos(fraction: float) -> Array:
    weights = np.sinc(TAPS - fraction) * np.sinc((TAPS - fraction) / 4)
    return (weights / weights.sum()).astype(np.float32)


def filtered(picture: Array, kernels: list[Array | None], wraps: bool, adjoint: bool = False) -> Array:
    """Sampled a fraction of a pixel further on, by a kernel for x and one for y. Unless it wraps, zeros lie beyond."""
    if kernels[0] is None and kernels[1] is None:
        return picture
    across, down = (
        np.ones(1, np.float32) if each is None else each[:: -1 if adjoint else 1].copy() for each in kernels
    )
    anchor = [0 if each is None else int(TAPS[-1] if adjoint else -TAPS[0]) for each in kernels]
    x, y = (len(TAPS) // 2 if wraps and each is not None else 0 for each in kernels)
    padded = np.pad(picture, ((y, y), (x, x), (0, 0)), "wrap") if wraps else picture
    out = cv2.sepFilter2D(
        padded.astype(np.float32, copy=False), -1, across, down, anchor=anchor, borderType=cv2.BORDER_CONSTANT
    )
    return out.reshape(padded.shape)[y : y + picture.shape[0], x : x + picture.shape[1]]
