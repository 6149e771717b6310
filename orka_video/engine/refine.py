"""Improving a path against the paper's full objective, which compares every pair of frames.

The weights factor (see `weights`), so all frames before t act on the rest through one weighted sum, and so
do all frames after it. One correlation of two such sums prices every alternative to a move exactly. A sweep
tries two changes at each frame: shifting it together with all that follows, which mends drift, and shifting
it alone, which mends a slip. Only changes that raise the objective are made.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video._threads import in_parallel
from orka_video.engine.fit import Frames
from orka_video.engine.graph import Graph
from orka_video.engine.spectra import Fourier
from orka_video.engine.weights import Weights

ALLOWANCE = 0.0025
"""The share of the K-band score that refinement may give up for the full objective. Under a pan, distant
frames share little, and following them freely would trade a true path for one that suits their mean."""

SURE_GAIN = 1e-5
"""The least gain to act on, as a share of the two norms' product: well above the rounding of 32 bits."""


@dataclass(frozen=True)
class Problem:
    """What a path is scored on."""

    frames: Frames
    fourier: Fourier
    weights: Weights
    backward: Weights
    """Those of the clip played backwards."""
    graph: Graph
    limits: Array
    """(T − 1, 2): the largest of each move."""


def refine_path(problem: Problem, path: Array, spectra: FrameStore) -> Array:
    """A (T, 2) path whose full objective is at least that of `path`, within the same limit on its moves.

    `spectra` has each frame's, and is used up.
    """
    tails, score = spectra, _sum_tails(problem, path, spectra)
    sweep = _Sweep(problem, path, ALLOWANCE * abs(score))
    sweep.run(tails)
    return sweep.path


def _sum_tails(problem: Problem, path: Array, tails: FrameStore) -> float:
    """Turn each frame's spectrum into the weighted sum of it and all later ones, aligned. Returns the K-band score."""
    fourier, weights, count = problem.fourier, problem.backward, len(path)
    later: deque[Array] = deque(maxlen=problem.graph.lookback)
    tail, score = np.zeros(tails.shape, tails.dtype), 0.0
    backwards = in_parallel(lambda at: fourier.shift(tails[at], -path[at]), reversed(range(count)), fourier.threads)
    for age, aligned in enumerate(counted(backwards, "aligning", count)):
        for weight, other in zip(weights.lags(age, len(later)), later, strict=True):
            score += weight * fourier.inner(aligned, other)
        tail *= float(weights.carry[age - 1])
        tail += aligned
        tails[count - 1 - age] = tail
        later.appendleft(aligned)
    return score


class _Sweep:
    """One pass from the first frame to the last.

    Frames still to come stay as `_sum_tails` aligned them. To shift them all, the past is shifted the other
    way instead.
    """

    def __init__(self, problem: Problem, path: Array, allowance: float) -> None:
        self.fourier, self.weights, self.graph = problem.fourier, problem.weights, problem.graph
        self.backward, self.limits = problem.backward, problem.limits
        self.moves, self.allowance = np.diff(path, axis=0), allowance
        self.near: dict[int, Array] = {}
        """The aligned spectra of the frames within K of the present one."""

    @property
    def path(self) -> Array:
        return np.concatenate((np.zeros((1, 2), np.int64), self.moves.cumsum(axis=0)))

    def run(self, tails: FrameStore) -> None:
        count, lookback = len(tails), self.graph.lookback
        coming = _split_tails(tails, self.backward, self.fourier.threads)
        futures: deque[Array] = deque()
        past = np.zeros(tails.shape, tails.dtype)
        for frame in counted(range(count), "refining", count):
            for ahead in range(frame + len(futures), min(frame + lookback + 1, count)):
                self.near[ahead], future = next(coming)
                futures.append(future)
            future = futures.popleft()
            self.near.pop(frame - lookback - 1, None)
            if frame:
                past = self._shift_past(frame, past, self.near[frame] + future)
            if 0 < frame < count - 1:
                self._shift_frame(frame, past + future)
            past += self.near[frame]
            past *= float(self.weights.carry[frame])

    def _shift_past(self, frame: int, past: Array, rest: Array) -> Array:
        shift = self._best_shift(rest, past, [self.moves[frame - 1]], self.limits[frame - 1 : frame])
        if not self._afford([index for index in self.near if index < frame], shift):
            return past
        self.moves[frame - 1] += shift
        return self.fourier.shift(past, shift)

    def _shift_frame(self, frame: int, others: Array) -> None:
        moves = [self.moves[frame - 1], -self.moves[frame]]
        shift = self._best_shift(self.near[frame], others, moves, self.limits[frame - 1 : frame + 1])
        if self._afford([frame], -shift):
            self.moves[frame - 1] += shift
            self.moves[frame] -= shift

    def _best_shift(self, moved: Array, reference: Array, moves: list[Array], limits: Array) -> Array:
        """The (x, y) that best lays `reference` on `moved`, and that each of `moves` can add within its limit."""
        limit = np.array(self.graph.max_step)
        scores = self.fourier.correlate(moved, reference, (2 * limit[0], 2 * limit[1]))
        low, high = 2 * limit - np.min(limits + moves, axis=0), 2 * limit + np.min(limits - moves, axis=0)
        legal = scores[low[1] : high[1] + 1, low[0] : high[0] + 1]
        gain = legal.max() - scores[2 * limit[1], 2 * limit[0]]
        if gain <= 0:
            return np.zeros(2, np.int64)
        sure = SURE_GAIN * math.sqrt(self.fourier.inner(moved, moved) * self.fourier.inner(reference, reference))
        if gain <= sure:
            return np.zeros(2, np.int64)
        shifts = np.argwhere(legal >= legal.max() - sure / 2)[:, ::-1] + low - 2 * limit
        return shifts[(shifts**2).sum(axis=1).argmin()]

    def _afford(self, frames: list[int], shift: Array) -> bool:
        """Shift these near frames, unless that costs more of the K-band score than is left to give."""
        if not shift.any():
            return False
        shifted = {frame: self.fourier.shift(self.near[frame], shift) for frame in frames}
        change = 0.0
        for frame, spectrum in shifted.items():
            difference = spectrum - self.near[frame]
            for other in self.near.keys() - shifted.keys():
                if (lag := abs(other - frame)) <= self.graph.lookback:
                    weight = self.weights.lags(max(frame, other), lag)[-1]
                    change += weight * self.fourier.inner(difference, self.near[other])
        if self.allowance + change < 0:
            return False
        self.allowance += change
        self.near.update(shifted)
        return True


def _split_tails(tails: FrameStore, weights: Weights, threads: int) -> Iterator[tuple[Array, Array]]:
    """From the first frame on: each aligned spectrum, and the weighted sum of those after it."""

    def split(frame: int) -> tuple[Array, Array]:
        own = tails[frame]
        future = tails[frame + 1] if frame + 1 < len(tails) else np.zeros_like(own)
        future *= float(weights.carry[len(tails) - 2 - frame])
        own -= future
        return own, future

    return in_parallel(split, range(len(tails)), min(threads, 2))
