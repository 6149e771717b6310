"""The exact search: the longest path through the paper's graph."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video.engine.dense import DenseSolver
from orka_video.engine.graph import Graph, Pricing
from orka_video.engine.pruned import PrunedSolver
from orka_video.engine.wide import WideSolver, suits


class ExactSearch:
    """Keeps every step's costs on disk, and solves when asked, because pruning may have to go back.

    A narrow list nearly always proves the best path from a tiny part of the graph. Where that would cost more than it
    saves, a wide one is tried, and failing that every edge is visited.
    """

    method = "exact"

    def __init__(self, graph: Graph) -> None:
        _load_kernels()
        self._graph, self._pricing = graph, Pricing(graph)
        self._costs = FrameStore((graph.depth, *graph.table_shape), float)
        self._solver: PrunedSolver | WideSolver | DenseSolver = PrunedSolver(graph, self._costs)

    def advance(self, tables: Sequence[Array], magnitude: float = 0.0) -> None:
        self._costs.append(self._pricing.price(tables, magnitude))

    def recent_moves(self) -> Array:
        return self._graph.unpack(self._solve(max(min(self._graph.lookback, len(self._costs)), 1)))

    def finish(self) -> Array:
        return self._graph.path(self._solve(len(self._costs))[::-1])

    def _solve(self, wanted: int) -> Array:
        """The best path's last `wanted` moves, the newest first."""
        while not isinstance(solver := self._solver, DenseSolver):
            ahead = range(solver.steps + 1, len(self._costs) + 1)
            if all(solver.reach(step) for step in counted(ahead, "searching", len(ahead))):
                return solver.last_moves(wanted)
            is_wide_next = isinstance(solver, PrunedSolver) and suits(self._graph)
            self._solver = WideSolver(self._graph, self._costs) if is_wide_next else DenseSolver(self._graph)
        ahead = range(solver.steps, len(self._costs))
        for step in counted(ahead, "searching every edge", len(ahead)):
            solver.advance(self._costs[step])
        return solver.last_moves(wanted)


@cache
def _load_kernels() -> None:
    """So that the first exact search compiles these too, and not some later one that pruning happens to fail."""
    for graph in Graph((1, 1), 2), Graph((8, 8), 2):  # back-pointers of one byte, and of two
        DenseSolver(graph).advance(np.zeros((graph.depth, *graph.table_shape)))
    graph = Graph((2, 2), 3)
    costs = FrameStore((graph.depth, *graph.table_shape), float)
    costs.append(np.random.default_rng(0).random(costs.shape))
    WideSolver(graph, costs).reach(1)
