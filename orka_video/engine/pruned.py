"""Exact pruning: a narrow beam search that proves its own result.

Each partition lists its cheapest states, and a floor: a total that no other state beats. A state of the next
partition is reached from a listed state, or through unlisted ones. The second kind is found by branch and
bound, back in time until the path meets a listed state; the floors end nearly every branch at once.

Where that walk is cut short, its lower bound stands for the total, and the path is a ghost. No total is ever
above the true one, so if the cheapest path is no ghost, no path is cheaper. If a ghost takes the lead, the
search returns to where it set out and lists more states from there, which raises the floors.
"""

from collections import deque

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore, RecordStore
from orka_video.engine.graph import Graph
from orka_video.engine.partition import HINDSIGHT, REAL, Partition, first_partition, next_partition
from orka_video.engine.shortlist import add_completions

NARROWEST = 2
"""States listed where nothing is in doubt. Each one more has to be proved too."""

WIDEST = 2**14
"""States. It keeps the lists in memory to some tens of megabytes."""

WIDENING = 4
"""How many times more states a second try lists."""

NARROWING = 0.7
"""The share of its states that a step passes on to the next, once the doubt is behind."""

EDGES_PER_TRY = 130
"""What trying one move here costs, counted in edges of the dense search, which skips most and vectorises the rest."""

TRIES_PER_NODE = 250
"""What a node of the walk, or a listed state, costs beside trying each move."""

EDGES_PER_DENSE_STATE = 160
"""What a state costs the dense search beside its edges."""

EDGES_PER_STEP = 15_000_000
"""What a step of either search costs in Python. On a small graph that is all, so pruning cannot pay."""

BUDGET = 0.22
"""The share of the dense search's work that pruning may use up before it is abandoned."""

PATIENCE = 1.0
"""The share of a dense step's work that one walk may use up before it settles for ghosts."""


class PrunedSolver:
    """Holds the last few short lists in memory. The rest are on disk, to return to and to trace the path."""

    def __init__(self, graph: Graph, costs: FrameStore) -> None:
        self._graph, self._costs = graph, costs
        self._latest = deque([first_partition(graph)], HINDSIGHT)
        self._store: RecordStore[Partition] = RecordStore(compress=False)
        self._store.append(self._latest[0])
        self._records, self._widths = [0], [NARROWEST]
        self._tables, self._loaded = np.empty((HINDSIGHT, 2, *costs.shape)), [0] * HINDSIGHT
        dense_step = graph.state_count * (graph.move_count + EDGES_PER_DENSE_STATE) + EDGES_PER_STEP
        node = EDGES_PER_TRY * (graph.move_count + TRIES_PER_NODE)
        self._nodes_per_dense_step, self._nodes_per_step = dense_step / node, EDGES_PER_STEP // node
        self.nodes = 0
        """The work so far: nodes walked and states listed."""

    @property
    def steps(self) -> int:
        return len(self._records) - 1

    def reach(self, target: int) -> bool:
        """Prove the best path up to step `target`. False means that another search would be cheaper."""
        patience = int(PATIENCE * self._nodes_per_dense_step)
        while self.steps < target:
            step = self.steps + 1
            if step == len(self._widths):
                self._widths.append(max(int(self._widths[-1] * NARROWING), NARROWEST))
            width = self._widths[step]
            if self.nodes > BUDGET * len(self._costs) * self._nodes_per_dense_step or width > WIDEST:
                return False
            self._load(step)
            partition, nodes = next_partition(self._graph, self._latest, self._tables, step, width, patience)
            self.nodes += nodes + width + self._nodes_per_step
            if partition.states.origins[0] == REAL:
                self._latest.appendleft(partition)
                self._records.append(len(self._store))
                self._store.append(partition)
            else:
                self._go_back(int(partition.states.origins[0]), step)
        return True

    def last_moves(self, count: int) -> Array:
        """The best path's last `count` moves, the newest first. Before the first step, a move of zero."""
        moves: list[int] = []
        row = 0
        while len(moves) < min(count, self.steps):
            states = self._store[self._records[-1 - len(moves)]].states
            moves += states.trails[row, : states.spans[row]].tolist()
            row = states.parents[row]
        return np.array([*moves, 0][:count], np.int64)

    def _load(self, newest: int) -> None:
        for step in range(max(newest - HINDSIGHT, 0) + 1, newest + 1):
            slot = step % HINDSIGHT
            if self._loaded[slot] != step:
                self._tables[slot], self._loaded[slot] = self._costs[step - 1], step
                add_completions(self._tables[slot, 1], self._graph.max_step)

    def _go_back(self, origin: int, step: int) -> None:
        # A floor is held down by the floors before it, so widen from a little earlier than the origin.
        first = max(origin - self._graph.depth + 1, 1)
        width = self._widths[origin] * WIDENING
        self._widths[first : step + 1] = [max(old, width) for old in self._widths[first : step + 1]]
        del self._records[first:]
        self._latest.clear()
        self._latest.extendleft(self._store[record] for record in self._records[-HINDSIGHT:])
