"""Beam search: keep only the cheapest few states of each partition."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import RecordStore
from orka_video.engine.graph import Graph, Pricing
from orka_video.engine.kernels import kernel
from orka_video.engine.shortlist import list_successors

BEAM_WIDTH = 32
"""States kept per step. On real footage a wider beam changes the score by less than 0.1%."""

HELD_STEPS = 1024
"""Steps of back-pointers held in memory before they go to disk, so that a short track opens no file."""


@dataclass(frozen=True)
class Beam:
    """Some states of one partition, the cheapest first."""

    totals: Array
    """(n,) the cost of the best known path to each."""
    history: Array
    """(n, depth) that path's last moves, the newest first. All but the oldest make up the state."""
    parents: Array
    """(n,) where that path stood in the beam before."""


def first_beam(graph: Graph) -> Beam:
    return Beam(np.zeros(1), np.zeros((1, graph.depth), np.int64), np.zeros(1, np.int64))


def next_beam(graph: Graph, beam: Beam, costs: Array, width: int) -> Beam:
    """The `width` cheapest successors of `beam`, with totals counted from its own cheapest state."""
    moves = graph.moves[costs[0][graph.window(1)].argsort(axis=None)]
    totals, labels = np.full(width, np.inf), np.full(width, -1)
    flat = costs.reshape(graph.depth, -1)
    list_successors(beam.totals - beam.totals[0], beam.history, flat, moves, totals, labels)
    return Beam(*_extended(beam.history, moves, totals, labels, totals.argsort()))


@kernel
def _extended(before: Array, moves: Array, heap: Array, labels: Array, order: Array) -> tuple[Array, Array, Array]:
    """The totals, history and parents of the successors in the heap, without its placeholders."""
    count = 0
    for label in labels:
        count += label >= 0
    totals, parents = np.empty(count), np.empty(count, np.int64)
    history = np.empty((count, before.shape[1]), np.int64)
    for state in range(count):
        totals[state], parents[state] = heap[order[state]], labels[order[state]] // len(moves)
        history[state, 0] = moves[labels[order[state]] % len(moves)]
        for age in range(1, before.shape[1]):
            history[state, age] = before[parents[state], age - 1]
    return totals, history, parents


class BeamSearch:
    method = "beam"

    def __init__(self, graph: Graph, width: int = BEAM_WIDTH) -> None:
        self._graph, self._pricing, self._beam = graph, Pricing(graph), first_beam(graph)
        # At K = 1 no move affects a later one, so the cheapest state is all there is to keep.
        self._width = width if graph.lookback > 1 else 1
        self._steps = 0
        self._links = np.empty((HELD_STEPS, 2, self._width), np.int32)
        self._spilled: RecordStore[Array] | None = None

    def advance(self, tables: Sequence[Array], magnitude: float = 0.0) -> None:
        beam = next_beam(self._graph, self._beam, self._pricing.price(tables, magnitude), self._width)
        row = self._steps % HELD_STEPS
        if self._steps and not row:
            self._spilled = self._spilled or RecordStore(compress=False)
            self._spilled.append(self._links)
        self._links[row, :, : len(beam.parents)] = beam.parents, beam.history[:, 0]
        self._beam, self._steps = beam, self._steps + 1

    def recent_moves(self) -> Array:
        return self._graph.unpack(self._beam.history[0, : max(min(self._graph.lookback, self._steps), 1)])

    def finish(self) -> Array:
        moves, links, state = np.empty(self._steps, np.int64), self._links, 0
        for step in reversed(range(self._steps)):
            block, row = divmod(step, HELD_STEPS)
            if self._spilled and row == HELD_STEPS - 1 and block < len(self._spilled):
                links = self._spilled[block]
            state, moves[step] = links[row, :, state]
        return self._graph.path(moves)
