"""The exact search over every state, in vector instructions, on every thread.

Only the lag-K term depends on the oldest move. So for each run of middle moves, a step is a min-plus
correlation of the totals with one window of that table. Most oldest moves lose to another whatever the newest
move is; they are found from the table's extremes and slopes, and skipped.
"""

from collections import deque

import numpy as np
from scipy.ndimage import maximum_filter

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.engine.graph import SMALLEST_SCORE, Graph
from orka_video.engine.kernels import kernel, share_among_threads
from orka_video.engine.strips import Layout, in_strips, layout_of

BLOCK = 32
"""Runs of middle moves whose results are written together, so that each write fills lines of the cache."""

STATES_PER_THREAD = 50_000
"""Fewer take less time than starting a thread."""

SETTLING_STEPS = 128
"""Steps between looks for the part of the path that can no longer change."""

LARGEST = 2**61
"""What no integer total reaches, with room to add two more."""

LEAST, MOST, LEFT, RIGHT, UP, DOWN = range(6)
"""What is known of each window of the last table: its extremes, and the most that it grows by a step each way."""


@kernel
def _contenders(totals: Array, limits: Array, start: int, columns: int, margins: Array, out: Array) -> int:
    """List the oldest moves that may be the best for some newest move, and count them.

    A move is out if it loses everywhere to a neighbour, or if its best case is worse than another's worst.
    """
    count, ceiling = len(totals), LARGEST
    most, least = limits[MOST, start:], limits[LEAST, start:]
    for old in range(count):
        ceiling = min(ceiling, totals[old] + most[old])
    for old in range(count):
        margins[old] = ceiling - totals[old] - least[old]
    # A margin's sign bit marks a loser. Rows are joined end to end, so a row's last move is also set against the
    # next row's first; `_window_limits` makes that a comparison which neither loses.
    for back, ahead, step in (LEFT, RIGHT, 1), (UP, DOWN, columns):
        seconds, their_margins = totals[step:], margins[step:]
        to_first, to_second = limits[back, start + step :], limits[ahead, start:]
        for old in range(count - step):
            margins[old] |= seconds[old] + to_second[old] - totals[old]
        for old in range(count - step):
            their_margins[old] |= totals[old] + to_first[old] - seconds[old]
    found = 0
    for old in range(count):
        out[np.uintp(found)] = old
        found += margins[old] >= 0
    return found


@kernel
def _relax(
    old: Array,
    layout: Layout,
    tables: tuple[Array, Array],
    unit: float,
    outputs: tuple[Array, ...],
    span: tuple[int, ...],
) -> None:
    """Give each state in the blocks of `span` the least total that reaches it, and the oldest move on the way.

    `old` is (middles, rows, columns), and `outputs` are both (moves, middles). Sums are whole multiples of
    `unit` with the oldest move's index in the lowest digit, so one integer minimum finds both.
    """
    (corners, places, starts), (strips, limits), (new, choices) = layout, tables, outputs
    middles, moves, last, base = len(old), len(places), len(strips) - 1, _digit_base(len(places))
    best, flat = np.empty((BLOCK, moves), np.int64), old.reshape(middles, moves)
    totals, margins = np.empty(moves, np.int64), np.empty(moves, np.int64)
    contenders = np.empty(moves + 1, np.int64)
    for first in range(span[0] * BLOCK, span[1] * BLOCK, BLOCK):
        size = min(BLOCK, middles - first)
        for middle in range(first, first + size):
            least, stored, corner = best[middle - first], flat[middle], corners[last, middle]
            for move in range(moves):
                totals[move], least[move] = np.int64(stored[move] * (1 / unit)) * base + move, LARGEST
            count = _contenders(totals, limits, starts[corner], old.shape[2], margins, contenders)
            for index in range(0, count, 2):
                one, other = contenders[index], contenders[min(index + 1, count - 1)]
                a, p = totals[one], strips[last, starts[corner + places[one]] :]
                b, q = totals[other], strips[last, starts[corner + places[other]] :]
                for move in range(moves):
                    least[move] = min(least[move], min(a + p[move], b + q[move]))
            for lag in range(last):
                window = strips[lag, starts[corners[lag, middle]] :]
                for move in range(moves):
                    least[move] += window[move]
        for move in range(moves):
            totals_out, choices_out = new[move, first:], choices[move, first:]
            for lane in range(size):
                choice = best[lane, move] & (base - 1)
                totals_out[lane], choices_out[lane] = (best[lane, move] - choice) * (unit / base), choice


@kernel
def _digit_base(count: int) -> int:
    base = 1
    while base < count:
        base *= 2
    return base


def _window_limits(table: Array, sides: tuple[int, int], base: int) -> Array:
    """LEAST to DOWN, in strips, for the window of an integer table that has its corner at each entry."""
    steps = [np.roll(table, by, axis) - table for axis in (1, 0) for by in (1, -1)]
    origin = (0, -(sides[0] // 2), -(sides[1] // 2))
    # The filter works in floats. Rounding outwards to what they hold exactly keeps every limit true.
    coarse = maximum_filter(-(-np.array([-table, table, *steps]) >> 8), (1, *sides), origin=origin)
    limits = in_strips((coarse << 8) * base, sides[1])
    limits[LEAST] *= -1
    limits[LEFT, ..., 0] = limits[RIGHT, ..., -1] = LARGEST
    return limits.reshape(len(limits), -1)


class DenseSolver:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._totals, self._spare = np.zeros((2, graph.state_count))
        self._choices = FrameStore((graph.state_count,), np.min_scalar_type(graph.move_count))
        self._latest = np.empty(graph.state_count, self._choices.dtype)
        self._dearest: deque[float] = deque(maxlen=graph.depth + 1)
        self._settled: list[int] = []
        self._next_settling = SETTLING_STEPS
        self._layout = layout_of(graph)

    @property
    def steps(self) -> int:
        return len(self._settled) + len(self._choices)

    def advance(self, costs: Array) -> None:
        graph, old, new, base = self._graph, self._totals, self._spare, _digit_base(self._graph.move_count)
        # Any state is K - 1 steps from the best, so totals lie within those steps' costs of each other.
        self._dearest.append(float(costs.max((1, 2)).sum()))
        unit = max(3 * sum(self._dearest), SMALLEST_SCORE) * base / LARGEST
        whole = (costs / unit).astype(np.int64)
        whole[0] -= int(old[0] / unit)  # so that totals stay small, and keep their last digits
        strips = in_strips(whole * base, graph.sides[1]).reshape(graph.depth, -1)
        tables = strips, _window_limits(whole[-1], graph.sides, base)
        outputs = tuple(each.reshape(graph.move_count, -1) for each in (new, self._latest))
        old = old.reshape(-1, *graph.sides)
        blocks, threads = -(-len(old) // BLOCK), graph.state_count // STATES_PER_THREAD + 1
        share_among_threads(lambda *span: _relax(old, self._layout, tables, unit, outputs, span), blocks, threads)
        self._totals, self._spare = new, self._totals
        self._choices.append(self._latest)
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
        moves = []
        for index in reversed(range(max(stop - count, 0), stop)):
            newest, rest = divmod(state, int(self._graph.places[0]))
            moves.append(newest)
            state = rest * self._graph.move_count + int(self._choices.item(index, state))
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
