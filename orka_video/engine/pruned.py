"""Exact pruning: a beam search that proves its own result.

Each partition keeps its cheapest states, and a floor: a total that none of the dropped states beats. The
next step pretends that every dropped state has reached the floor, so what follows from them is not lost but
underestimated. A path that starts from the floor is a ghost. No total is ever above the true one, so if the
cheapest path at the end is no ghost, no path is cheaper. If a ghost takes the lead, the search goes back to
where the ghost set out and keeps more states from there, which raises the floor.
"""

import math
from dataclasses import dataclass

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore, RecordStore
from orka_video.engine.beam import Beam, first_beam, next_beam
from orka_video.engine.graph import Graph
from orka_video.engine.shortlist import cheapest_completions, list_entrants

NARROWEST = 128
"""States kept where nothing is in doubt. Fewer would save little beside a step's fixed costs."""

WIDEST = 2**17
"""States. It bounds the memory of one step at some tens of megabytes."""

WIDENING = 4
"""How many times more states a second try keeps."""

NARROWING = 0.85
"""The share of its states that a step passes on to the next, once the doubt is behind."""

EDGES_PER_KEPT_STATE = 2000
"""What keeping a state costs beside trying its moves, in edges of the dense search: heaps, sorts, disk."""

EDGES_PER_DENSE_STATE = 40
"""What a state costs the dense search beside its edges, in edges."""

BUDGET = 0.25
"""The share of the dense search's work that widening may use up before pruning is abandoned."""

REAL = -1


@dataclass(frozen=True)
class Partition:
    beam: Beam
    origins: Array
    """(n,) the step from whose floor each state's path set out, or REAL."""
    floor: float


def next_partition(graph: Graph, before: Partition, costs: Array, step: int, width: int) -> Partition:
    """Partition `step`, made from the one before it."""
    beam = next_beam(graph, before.beam, costs, width)
    origins = before.origins[beam.parents]
    start = before.floor - before.beam.totals[0]
    if math.isfinite(start):
        totals, numbers = _entrants(graph, costs, step, width, _floor(beam, width) - start)
        if len(totals):
            beam, kept = _merge(graph, beam, totals + start, numbers, width)
            origins = np.concatenate((origins, np.full(len(totals), step - 1)))[kept]
    return Partition(beam, origins, _floor(beam, width))


def _floor(beam: Beam, width: int) -> float:
    return float(beam.totals[-1]) if len(beam.totals) == width else math.inf


def _entrants(graph: Graph, costs: Array, step: int, width: int, bound: float) -> tuple[Array, Array]:
    """The costs and numbers of up to `width` states that an edge cheaper than `bound` leads to."""
    totals, numbers = np.full(width, bound), np.full(width, -1)
    completions = cheapest_completions(costs, graph.max_step).reshape(graph.depth, -1)
    list_entrants(costs.reshape(graph.depth, -1), completions, graph.moves, step, totals, numbers)
    return totals[numbers >= 0], numbers[numbers >= 0]


def _merge(graph: Graph, beam: Beam, totals: Array, numbers: Array, width: int) -> tuple[Beam, Array]:
    """The cheapest distinct states among a beam's and some ghosts, and their indices in the two together."""
    history = np.zeros((len(numbers), graph.depth), np.int64)
    history[:, :-1] = graph.moves[numbers[:, None] // graph.places % graph.move_count]
    parents = np.concatenate((beam.parents, np.zeros_like(numbers)))
    numbers = np.concatenate((graph.moves.searchsorted(beam.history[:, :-1]) @ graph.places, numbers))
    totals = np.concatenate((beam.totals, totals))
    # Stable, so that a ghost does not displace a real path that costs the same.
    order = totals.argsort(kind="stable")
    kept = order[np.sort(np.unique(numbers[order], return_index=True)[1])[:width]]
    return Beam(totals[kept], np.concatenate((beam.history, history))[kept], parents[kept]), kept


class PrunedSolver:
    """Holds one partition in memory. The earlier ones are on disk, to go back to and to trace the path."""

    def __init__(self, graph: Graph, costs: FrameStore) -> None:
        self._graph, self._costs = graph, costs
        self._latest = Partition(first_beam(graph), np.full(1, REAL), math.inf)
        self._store: RecordStore[Partition] = RecordStore(compress=False)
        self._store.append(self._latest)
        self._records = [0]
        self._widths = [NARROWEST]
        self._work = 0

    @property
    def steps(self) -> int:
        return len(self._records) - 1

    def reach(self, target: int) -> bool:
        """Prove the best path up to step `target`. False means that the dense search would be cheaper."""
        graph = self._graph
        budget = BUDGET * len(self._costs) * graph.state_count * (graph.move_count + EDGES_PER_DENSE_STATE)
        while self.steps < target:
            step = self.steps + 1
            if step == len(self._widths):
                self._widths.append(max(int(self._widths[-1] * NARROWING), NARROWEST))
            width = self._widths[step]
            self._work += (width - NARROWEST) * (graph.move_count + EDGES_PER_KEPT_STATE)
            if self._work > budget or width > WIDEST:
                return False
            self._latest = next_partition(graph, self._latest, self._costs[step - 1], step, width)
            if self._latest.origins[0] == REAL:
                self._records.append(len(self._store))
                self._store.append(self._latest)
            else:
                self._go_back(int(self._latest.origins[0]), step)
        return True

    def last_moves(self, count: int) -> Array:
        """The best path's last `count` moves, the newest first."""
        moves, state = np.empty(count, np.int64), 0
        for age in range(count):
            beam = self._store[self._records[-1 - age]].beam
            moves[age], state = beam.history[state, 0], beam.parents[state]
        return moves

    def _go_back(self, origin: int, step: int) -> None:
        # A floor is held down by the floors before it, so widen from a little earlier than the origin.
        first = max(origin - self._graph.depth + 1, 1)
        width = self._widths[origin] * WIDENING
        self._widths[first : step + 1] = [max(old, width) for old in self._widths[first : step + 1]]
        del self._records[first:]
        self._latest = self._store[self._records[-1]]
