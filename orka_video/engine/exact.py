"""The exact search: the longest path through the paper's graph."""

from collections.abc import Sequence

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video.engine.dense import DenseSolver, load_kernels
from orka_video.engine.graph import Graph, Pricing
from orka_video.engine.pruned import PrunedSolver


class ExactSearch:
    """Keeps every step's costs on disk, and solves when asked, because pruning may have to go back.

    Pruning nearly always proves the best path from a tiny part of the graph. Where it would cost more than
    it saves, every edge is visited instead.
    """

    method = "exact"

    def __init__(self, graph: Graph) -> None:
        load_kernels()
        self._graph, self._pricing = graph, Pricing(graph)
        self._costs = FrameStore((graph.depth, *graph.table_shape), float)
        self._pruned: PrunedSolver | None = PrunedSolver(graph, self._costs)

    def advance(self, tables: Sequence[Array], magnitude: float = 0.0) -> None:
        self._costs.append(self._pricing.price(tables, magnitude))

    def recent_moves(self) -> Array:
        return self._graph.unpack(self._solve(max(min(self._graph.lookback, len(self._costs)), 1)))

    def finish(self) -> Array:
        return self._graph.path(self._solve(len(self._costs))[::-1])

    def _solve(self, wanted: int) -> Array:
        """The best path's last `wanted` moves, the newest first."""
        steps = len(self._costs)
        if self._pruned is not None:
            ahead = range(self._pruned.steps + 1, steps + 1)
            if all(self._pruned.reach(step) for step in counted(ahead, "searching", len(ahead))):
                return self._pruned.last_moves(wanted)
            self._pruned, self._dense = None, DenseSolver(self._graph)
        ahead = range(self._dense.steps, steps)
        for step in counted(ahead, "searching every edge", len(ahead)):
            self._dense.advance(self._costs[step])
        return self._dense.last_moves(wanted)
