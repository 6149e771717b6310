"""The paper's (K, C) graph as the searches see it: its moves, and what they cost at one step.

A state is a path's last K - 1 moves. A move is kept as one integer, y * stride + x. The tables of all lags
share that stride, so the cost of lag k is found at the centre plus the sum of the last k moves.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import kernel

TIE_MARGIN = 2.0**-43
"""The charge per squared pixel of a move, as a share of the largest score so far. It is some hundred times
the rounding of an FFT in 64 bits, so that ties go to the smallest move, and too small to decide anything else."""

SMALLEST_SCORE = 1e-200
"""Stands in for the largest score while every table has been zero, so that blank frames hold still too."""


@dataclass(frozen=True)
class Graph:
    max_step: tuple[int, int]
    """C, as (x, y)."""
    lookback: int
    """K."""

    @property
    def depth(self) -> int:
        """The number of tables. K = 1 gets a second one, of zeros, so that a state is never empty."""
        return max(self.lookback, 2)

    @property
    def sides(self) -> tuple[int, int]:
        """The rows and columns of the window of moves."""
        return 2 * self.max_step[1] + 1, 2 * self.max_step[0] + 1

    @property
    def move_count(self) -> int:
        return math.prod(self.sides)

    @property
    def state_count(self) -> int:
        return int(self.move_count ** (self.depth - 1))

    @property
    def edge_count(self) -> int:
        return int(self.move_count**self.lookback)

    @property
    def table_shape(self) -> tuple[int, int]:
        return 2 * self.depth * self.max_step[1] + 1, 2 * self.depth * self.max_step[0] + 1

    @cached_property
    def moves(self) -> Array:
        """Every move, in reading order."""
        x, y = self.max_step
        return np.add.outer(np.arange(-y, y + 1) * self.table_shape[1], np.arange(-x, x + 1)).ravel()

    @cached_property
    def places(self) -> Array:
        """A state's number has the indices of its moves as digits, the newest first. These are their values."""
        return self.move_count ** np.arange(self.depth - 2, -1, -1)

    def within(self, count: int, height: int, width: int) -> "Graph":
        """The smallest graph with the same best path: shifts wrap, and no lag is longer than the clip."""
        max_step = min(self.max_step[0], width // 2), min(self.max_step[1], height // 2)
        return Graph(max_step, min(self.lookback, max(count - 1, 1)))

    def window(self, lag: int) -> tuple[slice, slice]:
        """The part of a table that `lag` moves can reach."""
        (x, y), near, far = self.max_step, self.depth - lag, self.depth + lag
        return slice(near * y, far * y + 1), slice(near * x, far * x + 1)

    def unpack(self, moves: Array) -> Array:
        """Moves as (n, 2) rows of (x, y)."""
        stride = self.table_shape[1]
        pairs = np.empty((len(moves), 2), np.int64)
        pairs[:, 1], pairs[:, 0] = np.divmod(moves + stride // 2, stride)
        pairs[:, 0] -= stride // 2
        return pairs

    def path(self, moves: Sequence[int] | Array) -> Array:
        """The (T, 2) path that starts at zero and makes T - 1 moves."""
        return self.unpack(np.concatenate(([0], moves)).astype(np.int64)).cumsum(axis=0)


class Pricing:
    """Turns each step's scores into costs: how far each entry falls short of the best in its table.

    That adds the same amount to every path. It also makes every cost at least zero, which is what lets a
    search drop a path as soon as part of its cost is too high.
    """

    def __init__(self, graph: Graph) -> None:
        self._costs = np.zeros((graph.depth, *graph.table_shape))
        self._windows = [self._costs[lag][graph.window(lag + 1)] for lag in range(graph.lookback)]
        self._sizes = (graph.unpack(graph.moves) ** 2).sum(axis=1).reshape(graph.sides) * TIE_MARGIN
        self._largest = SMALLEST_SCORE
        self._steps = 0

    def price(self, tables: Sequence[Array], magnitude: float) -> Array:
        """The (depth, rows, columns) costs of the next step. The next call overwrites them."""
        self._steps += 1
        given = min(len(tables), self._steps)
        self._largest = max(self._largest, magnitude)
        for table, costs, window in zip(tables[:given], self._costs, self._windows, strict=False):
            lowest = highest = math.nan
            if table.shape == window.shape:
                lowest, highest = _shortfalls(np.ascontiguousarray(table, float), costs)
            if not math.isfinite(highest - lowest):
                raise ValueError(f"expected a table of finite scores with shape {window.shape}")
            self._largest = max(self._largest, highest, -lowest)
        for window in self._windows[given:]:
            window[:] = 0
        self._windows[0] += self._largest * self._sizes
        return self._costs


@kernel
def _shortfalls(table: Array, costs: Array) -> tuple[float, float]:
    """Write them into the middle of `costs`. Returns the table's least and greatest entries, or NaN if it has one."""
    lowest = highest = table[0, 0]
    for score in table.ravel():
        if np.isnan(score):
            return score, score
        lowest, highest = score if score < lowest else lowest, score if score > highest else highest
    top, left = (costs.shape[0] - table.shape[0]) // 2, (costs.shape[1] - table.shape[1]) // 2
    for y in range(table.shape[0]):
        row = costs[top + y][left:]
        for x in range(table.shape[1]):
            row[x] = highest - table[y, x]
    return lowest, highest
