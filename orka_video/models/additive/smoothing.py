"""The paper's layer at a finite μ, of which only every STRIDE-th frame is kept.

Its system is tridiagonal, so two of its frames cut those between them off from all the others. They are solved for
again when they are needed, from what the earlier layers leave. That is exact at any μ, and costs about as much as
reading them from disk.
"""

import threading
from collections.abc import Iterable

import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video._threads import in_parallel
from orka_video.engine.fit import Frames, blend
from orka_video.engine.weights import pair_weights

STRIDE = 16
"""Frames. Scratch falls with it and memory grows: four layers keep a quarter of the clip, and hold 60 frames."""

HELD_BYTES = 128 << 20
"""Of one layer's frames in memory. Larger ones wait in a scratch file."""


def holds_in_memory(samples: int) -> bool:
    return 4 * samples * (STRIDE - 1) <= HELD_BYTES


def readers(shape: tuple[int, ...]) -> int:
    """The threads that are worth using to make frames of this shape."""
    return 2 if shape[0] > 1 else 1


class Smoothed:
    """Each frame's view, as (H, W, channels) float32 that must not be written to.

    Only one stride is held, so readers should take them one after another.
    """

    def __init__(self, frames: Frames, path: Array, mu: float, gaps: Array | None, reading: Iterable[Array]) -> None:
        """`reading` gives the `frames` once, in order, so that a caller may watch them go by."""
        self.path = path
        self._frames, self._mu = frames, mu
        self._gaps = np.ones(len(path) - 1) if gaps is None else gaps
        self._moves = np.diff(path, axis=0)
        self._kept = self._fit(reading)
        shape = self._kept.shape
        is_small = holds_in_memory(int(np.prod(shape)))
        self._between: dict[int, Array] | FrameStore = {} if is_small else FrameStore(shape, np.float32)
        """By their distance from the kept frame before them, less 1."""
        self._first: int | None = None
        self._lock = threading.Lock()

    def __getitem__(self, index: int) -> Array:
        row, offset = divmod(index, STRIDE)
        if not offset:
            return self._kept[row]
        with self._lock:
            if self._first != index - offset:
                self._first = None
                self._solve(row)
                self._first = index - offset
            return self._between[offset - 1]

    def _fit(self, reading: Iterable[Array]) -> FrameStore:
        """The two sweeps of `fit_changing`, with the second taking a stride at a time.

        That sweep makes a kept frame a weighted mean of the next one and of the running means up to there. The latter
        part is gathered on the way forward.
        """
        weights, count = pair_weights(len(self.path), self._mu, self._gaps), len(self.path)
        carry = np.r_[weights.carry[:-1], 0]
        kept = FrameStore(self._frames[0].shape, np.float32)
        mean, spare, gathered = np.zeros((3, *kept.shape), _precision(weights.evidence))
        rests = []
        for index, frame in enumerate(counted(reading, "fitting", count)):
            share, first = 1 / weights.evidence[index], index - index % STRIDE
            mean, spare = blend(frame, share, mean, 1 - share, self._moves[index - 1], out=spare), mean
            if index == first:
                rests.append(1.0)
            way_back = self.path[first] - self.path[index]
            blend(gathered, float(index != first), mean, rests[-1] * (1 - carry[index]), way_back, out=gathered)
            rests[-1] *= carry[index]
            if index == min(first + STRIDE, count) - 1:
                kept.append(gathered)
        for row in reversed(range(len(kept) - 1)):
            way_back = self.path[row * STRIDE] - self.path[(row + 1) * STRIDE]
            kept[row] = blend(kept[row], 1, kept[row + 1], rests[row], way_back)
        return kept

    def _solve(self, row: int) -> None:
        """The same two sweeps from one kept frame to the next, which are certain: their evidence has no bound."""
        first = row * STRIDE
        inner = range(first + 1, min(first + STRIDE, len(self.path)))
        mean, carries = self._kept[row], []
        carried = self._mu / self._gaps[first]
        for index, frame in zip(inner, in_parallel(self._frames.__getitem__, inner, readers(mean.shape)), strict=True):
            evidence = 1 + carried
            mean = blend(frame, 1 / evidence, mean, 1 - 1 / evidence, self._moves[index - 1])
            self._between[index - inner.start] = mean = mean.astype(np.float32, copy=False)
            if index < len(self._gaps):
                carries.append(1 / (1 + evidence * self._gaps[index] / self._mu) if self._mu else 0.0)
                carried = carries[-1] * evidence
        later = self._kept[row + 1] if row + 1 < len(self._kept) else mean
        for at, carry in reversed(list(enumerate(carries))):
            own = self._between[at]
            self._between[at] = later = blend(own, 1 - carry, later, carry, -self._moves[inner[at]], out=own)


def _precision(evidence: Array) -> type:
    """A running mean's rounding grows with the frames that it remembers."""
    return np.float32 if evidence.max() <= STRIDE else np.float64
