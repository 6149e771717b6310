"""The exact search without pruning: every edge, in vector instructions, on every thread.

Only the lag-K term depends on the oldest move. So for each run of middle moves, a step is a min-plus
correlation of the totals with one window of that table. The vector lanes lie along the middle moves, since
a row of moves is too short to fill them.
"""

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.engine.graph import SMALLEST_SCORE, Graph
from orka_video.engine.kernels import kernel, share_among_threads

LANES = 64
"""Runs of middle moves worked on together: enough to hide a loop's start, few enough for the first cache."""

UNROLL = 3
"""Oldest moves tried for each load and store of a total. `_fold_row` spells them out."""

SETTLING_STEPS = 32
"""Steps between looks for the part of the path that can no longer change."""


@kernel
def _fold_row(best: Array, totals: Array, window: Array) -> None:
    """best[x] = min(best[x], totals[old] + window[x + old]) over all old; each is (columns, LANES)."""
    last = len(totals) - 1
    for first in range(0, len(totals), UNROLL):
        second, third = min(first + 1, last), min(first + 2, last)
        a, b, c = totals[first], totals[second], totals[third]
        for x in range(len(best)):
            out, p, q, r = best[x], window[x + first], window[x + second], window[x + third]
            for lane in range(len(out)):
                out[lane] = min(min(out[lane], a[lane] + p[lane]), min(b[lane] + q[lane], c[lane] + r[lane]))


@kernel
def _relax(
    old: Array, table: Array, corners: Array, unit: float, new: Array, choices: Array, blocks: tuple[int, ...]
) -> None:
    """For each state, add to `new` the least of its predecessors' totals plus the lag-K cost.

    `old` is (middles, rows, columns); `new` and `choices` are (rows, columns, middles); `corners` is where
    each middle's window starts in the flat table. Sums are whole multiples of `unit` with the oldest move's
    index in the lowest digit, so one integer minimum finds both.
    """
    middles, rows, columns = old.shape
    stride, flat, base = table.shape[1], table.ravel(), _digit_base(rows * columns)
    totals, best = np.zeros((rows, columns, LANES), np.int64), np.empty((columns, LANES), np.int64)
    window = np.zeros((2 * rows - 1, 2 * columns - 1, LANES), np.int64)
    for block in range(blocks[0], blocks[1]):
        start = block * LANES
        lanes = min(LANES, middles - start)
        for y in range(rows):
            for x in range(columns):
                for lane in range(lanes):
                    totals[y, x, lane] = np.int64(old[start + lane, y, x] * (1 / unit)) * base + y * columns + x
        for y in range(2 * rows - 1):
            for x in range(2 * columns - 1):
                for lane in range(lanes):
                    window[y, x, lane] = flat[corners[start + lane] + y * stride + x]
        for y in range(rows):
            best[:] = np.iinfo(np.int64).max
            for oldest in range(rows):
                _fold_row(best, totals[oldest], window[y + oldest])
            for x in range(columns):
                for lane in range(lanes):
                    choice = best[x, lane] & (base - 1)
                    new[y, x, start + lane] += (best[x, lane] - choice) * (unit / base)
                    choices[y, x, start + lane] = choice


@kernel
def _digit_base(count: int) -> int:
    base = 1
    while base < count:
        base *= 2
    return base


class DenseSolver:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._totals = np.zeros(graph.state_count)
        self._choices = FrameStore((graph.state_count,), np.min_scalar_type(graph.move_count))
        self._settled: list[int] = []
        self._next_settling = SETTLING_STEPS
        # For each lag below K, the table entry that every run of that many moves leads to.
        rows, stride = graph.table_shape
        self._reaches = [np.array([rows * stride // 2])]
        for _ in range(graph.depth - 1):
            self._reaches.append(np.add.outer(self._reaches[-1], graph.moves).ravel())
        self._corners = self._reaches[-2] + 2 * graph.moves[0]

    @property
    def steps(self) -> int:
        return len(self._settled) + len(self._choices)

    def advance(self, costs: Array) -> None:
        graph, old = self._graph, self._totals
        old -= old.min()
        new = np.zeros(1)
        for table, reach in zip(costs[:-1], self._reaches[1:], strict=True):
            earlier, new = new, table.take(reach).reshape(len(new), -1)
            new = np.add(new, earlier[:, None], out=new).ravel()
        base = _digit_base(graph.move_count)
        unit = max(old.max() + costs[-1].max(), SMALLEST_SCORE) * base / 2.0**62
        table = (costs[-1] / unit).astype(np.int64) * base
        choices = np.empty(graph.state_count, self._choices.dtype)
        old, outputs = old.reshape(-1, *graph.sides), [a.reshape(*graph.sides, -1) for a in (new, choices)]
        share_among_threads(
            lambda *blocks: _relax(old, table, self._corners, unit, outputs[0], outputs[1], blocks),
            -(-len(old) // LANES),
        )
        self._totals = new
        self._choices.append(choices)
        if len(self._choices) >= self._next_settling:
            self._settle()

    def last_moves(self, count: int) -> Array:
        """The best path's last `count` moves, the newest first."""
        recent = self._trace(int(self._totals.argmin()), len(self._choices), count)
        return self._graph.moves[recent + self._settled[: len(recent) - count - 1 : -1]]

    def _predecessors(self, states: Array, index: int) -> Array:
        return states % self._graph.places[0] * self._graph.move_count + self._choices[index][states]

    def _trace(self, state: int, stop: int, count: int) -> list[int]:
        """The indices of up to `count` moves that led to `state` after `stop` stored steps, the newest first."""
        moves, states = [], np.array([state])
        for index in reversed(range(max(stop - count, 0), stop)):
            moves.append(int(states[0] // self._graph.places[0]))
            states = self._predecessors(states, index)
        return moves

    def _settle(self) -> None:
        """Fix the moves that the paths to all states share, so that back-pointers do not pile up on disk."""
        stop, states = len(self._choices), np.arange(self._graph.state_count)
        while stop and len(states) > 1:
            stop -= 1
            alive = np.zeros(self._graph.state_count, bool)
            alive[self._predecessors(states, stop)] = True
            states = np.flatnonzero(alive)
        if stop:
            self._settled += self._trace(int(states[0]), stop, stop)[::-1]
            stored, self._choices = self._choices, FrameStore(self._choices.shape, self._choices.dtype)
            for index in range(stop, len(stored)):
                self._choices.append(stored[index])
        self._next_settling = 2 * len(self._choices) + SETTLING_STEPS
