"""Improving a path against the paper's full objective, which compares every pair of frames.

The weights factor (see `weights`), so all frames before t act on the rest through one weighted sum, and so
do all frames after it. One correlation of two such sums prices every alternative to a move exactly. A sweep
tries two changes at each frame: shifting it together with all that follows, which mends drift, and shifting
it alone, which mends a slip. Only changes that raise the objective are made.
"""

import math
import operator
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import FrameStore, RecordStore
from orka_video._threads import in_parallel
from orka_video.engine.fit import Frames
from orka_video.engine.graph import Graph
from orka_video.engine.spectra import Fourier, weighted_sum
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


class Matches(NamedTuple):
    """What the search worked out for each frame, on disk."""

    spectra: FrameStore
    tables: RecordStore[list[Array]]
    """As `PathSearch.advance` takes them. The first frame has none."""


class _Comparison(NamedTuple):
    moved: Array
    reference: Array
    scores: Array
    """For shifts of up to 2C."""


def refine_path(problem: Problem, path: Array, matches: Matches) -> Array:
    """A (T, 2) path whose full objective is at least that of `path`, within the same limit on its moves.

    The spectra are used up.
    """
    _sum_tails(problem, path, matches.spectra)
    sweep = _Sweep(problem, path, matches.tables)
    sweep.run(matches.spectra)
    return np.concatenate((np.zeros((1, 2), np.int64), sweep.moves.cumsum(axis=0)))


def _sum_tails(problem: Problem, path: Array, spectra: FrameStore) -> None:
    """Turn each frame's spectrum into the weighted sum of it and all later ones, aligned."""
    fourier, count = problem.fourier, len(path)
    tail = np.zeros(spectra.shape, spectra.dtype)
    backwards = in_parallel(lambda at: fourier.shift(spectra[at], -path[at]), reversed(range(count)), fourier.threads)
    for age, aligned in enumerate(counted(backwards, "aligning", count)):
        spectra[count - 1 - age] = weighted_sum(tail, problem.backward.carry[age - 1], aligned, 1, out=tail)


class _Sweep:
    """One pass from the first frame to the last.

    Frames still to come stay as `_sum_tails` aligned them. To shift them all, the past is shifted the other
    way instead.
    """

    def __init__(self, problem: Problem, path: Array, tables: RecordStore[list[Array]]) -> None:
        self.fourier, self.weights, self.graph = problem.fourier, problem.weights, problem.graph
        self.backward, self.limits = problem.backward, problem.limits
        self.moves = np.diff(path, axis=0)
        self._tables = lru_cache(self.graph.lookback + 1)(tables.__getitem__)
        self._allowance = ALLOWANCE * abs(self._band_score(range(len(path))))

    def run(self, tails: FrameStore) -> None:
        count = len(tails)
        past = np.zeros(tails.shape, tails.dtype)
        stored = in_parallel(tails.__getitem__, range(count), min(self.fourier.threads, 2))
        for frame, (tail, later) in enumerate(counted(pairwise(chain(stored, [past * 0])), "refining", count)):
            reach = float(self.backward.carry[count - 2 - frame])
            own = weighted_sum(tail, 1, later, -reach)
            if frame:
                past, own = self._mend(frame, past, own, tail, partial(weighted_sum, later, reach))
            carry = self.weights.carry[frame]
            weighted_sum(past, carry, own, carry, out=past)

    def _mend(
        self, frame: int, past: Array, own: Array, tail: Array, with_future: partial[Array]
    ) -> tuple[Array, Array]:
        """The past and the frame's own spectrum after both changes."""

        def alone(past: Array) -> _Comparison:
            return self._compared(own, with_future(past, 1))

        # The past seldom shifts, so a spare thread goes ahead with the second comparison.
        both = partial(self._compared, tail, past), partial(alone, past)
        with closing(_results(both, self.fourier.threads)) as comparisons:
            shift = self._best_shift(next(comparisons), self.moves[frame - 1 : frame], self.limits[frame - 1 : frame])
            if has_shifted := self._afford(frame, [shift]):
                past = self.fourier.shift(past, shift)
            if frame == len(self.moves):
                return past, own
            second = alone(past) if has_shifted else next(comparisons)
        around = slice(frame - 1, frame + 1)
        shift = self._best_shift(second, self.moves[around] * [[1], [-1]], self.limits[around])
        return past, self.fourier.shift(own, -shift) if self._afford(frame, [shift, -shift]) else own

    def _compared(self, moved: Array, reference: Array) -> _Comparison:
        x, y = self.graph.max_step
        return _Comparison(moved, reference, self.fourier.correlate(moved, reference, (2 * x, 2 * y)))

    def _best_shift(self, comparison: _Comparison, moves: Array, limits: Array) -> Array:
        """The (x, y) that best lays the reference on the moved, and that each of `moves` can add within its limit."""
        (moved, reference, scores), limit = comparison, np.array(self.graph.max_step)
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

    def _afford(self, frame: int, changes: list[Array]) -> bool:
        """Change the moves from the one into `frame` on, unless that costs more of the K-band score than is left."""
        if not changes[0].any():
            return False
        changed = self.moves[frame - 1 : frame - 1 + len(changes)]
        near = range(frame, min(frame + self.graph.lookback, len(self.moves)) + 1)
        before = self._band_score(near)
        changed += changes
        left = self._allowance + self._band_score(near) - before
        if left < 0:
            changed -= changes
            return False
        self._allowance = left
        return True

    def _band_score(self, frames: range) -> float:
        """Of these frames, each against the K before it."""
        score = 0.0
        for frame in frames:
            tables = self._tables(frame)
            places = (self.moves[frame - len(tables) : frame][::-1] + self.graph.max_step).cumsum(axis=0).tolist()
            score += sum(float(table[y, x]) for table, (x, y) in zip(tables, places, strict=True))
        return score


def _results(calls: Iterable[Callable[[], _Comparison]], threads: int) -> Generator[_Comparison, None, None]:
    """On one thread, a call is made only once its result is asked for."""
    yield from in_parallel(operator.call, calls, min(threads, 2))
