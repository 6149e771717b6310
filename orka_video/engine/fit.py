"""The object that travels on a path: the exact solution U of (I + μT) U = the aligned frames."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import product
from typing import Protocol

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video.engine.weights import pair_weights

NewStore = Callable[[tuple[int, ...], type], FrameStore]


class Frames(Protocol):
    """(H, W, channels) frames that can be read in any order."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[Array]: ...

    def __getitem__(self, index: int, /) -> Array: ...


def roll(frame: Array, shift: Array) -> Array:
    """The paper's shift operator on one (H, W, channels) frame: move it by (x, y), wrapping at the edges."""
    return np.roll(frame, (shift[1], shift[0]), axis=(0, 1))


def rolled_parts(shape: tuple[int, ...], shift: Array) -> Iterator[tuple[tuple[slice, ...], tuple[slice, ...]]]:
    """The up to four blocks in which `roll` moves a frame: where each goes, and where it comes from."""
    halves = []
    for side, by in zip(shape, shift[::-1].tolist(), strict=False):
        cut = by % side
        halves.append(
            [(slice(cut, side), slice(0, side - cut)), (slice(0, cut), slice(side - cut, side))][: 1 + bool(cut)]
        )
    for (rows, from_rows), (columns, from_columns) in product(*halves):
        yield (rows, columns), (from_rows, from_columns)


def as_rows(part: Array) -> Array:
    """A 2-D view of a block of a contiguous frame, which OpenCV takes with any number of channels."""
    return part.reshape(len(part), -1)


def blend(
    one: Array, weight: float, other: Array, other_weight: float, shift: Array, out: Array | None = None
) -> Array:
    """The weighted sum of one frame and of another that is rolled by (x, y), in one pass. `out` may be `one`."""
    dtype = np.result_type(one, other, np.float32) if out is None else out.dtype
    out = np.empty(one.shape, dtype) if out is None else out
    one, other = (np.ascontiguousarray(each, dtype) for each in (one, other))
    for to, source in rolled_parts(one.shape, shift):
        cv2.addWeighted(
            as_rows(one[to]), float(weight), as_rows(other[source]), float(other_weight), 0, as_rows(out[to])
        )
    return out


def fit_rigid(frames: Iterable[Array], path: Array) -> Array:
    """The one (H, W, channels) shape of an object at μ = ∞: the mean of the aligned frames."""
    (mean,) = deque(_running_means(frames, path, np.arange(1.0, len(path) + 1)), maxlen=1)
    return mean


def fit_changing(
    frames: Iterable[Array], path: Array, mu: float, shapes: Array | FrameStore, gaps: Array | None = None
) -> None:
    """Write U into `shapes`, (T, H, W, channels), holding one frame at a time.

    This is tridiagonal elimination, arranged so that both sweeps only take weighted means. Those stay on
    the data's scale and lose no digits, whatever μ is.
    """
    weights = pair_weights(len(path), mu, gaps)
    for index, shape in enumerate(_running_means(frames, path, weights.evidence)):
        shapes[index] = shape
    for index in counted(range(len(path) - 2, -1, -1), "smoothing", len(path) - 1):
        _move_towards(shape, shapes[index], 1 - weights.carry[index])
        shapes[index] = shape


def _running_means(frames: Iterable[Array], path: Array, evidence: Array) -> Iterator[Array]:
    """The weighted mean of the aligned frames so far, in one array that each step overwrites."""
    mean = None
    aligned = (roll(frame, -shift) for frame, shift in zip(frames, path, strict=True))
    for frame, weight in zip(counted(aligned, "fitting", len(path)), evidence, strict=True):
        if mean is None:
            mean = frame.astype(np.float64, order="C")
        else:
            _move_towards(mean, frame, 1 / weight)
        yield mean


def _move_towards(mean: Array, frame: Array, share: float) -> None:
    """In place, and in one pass."""
    frame = np.ascontiguousarray(frame, np.float32 if np.can_cast(frame.dtype, np.float32) else np.float64)
    cv2.accumulateWeighted(frame.reshape(len(frame), -1), mean.reshape(len(mean), -1), share)
