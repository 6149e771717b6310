"""Exact pruning where no path stands out: a beam of thousands of states, with a floor for each group of the rest.

A group is the states that differ only in their oldest move. Its floor is a total that none of its unlisted states
beats, and it passes that on as if the oldest move were the best there could be. Such a path is a ghost. As in
`pruned`, no total is above the true one, so if the cheapest path is no ghost, no path is cheaper. The floors cost
only as much as a search with one lag less.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter

from orka_video._frames import Array
from orka_video._scratch import FrameStore, RecordStore
from orka_video.engine.graph import Graph
from orka_video.engine.kernels import kernel
from orka_video.engine.strips import Layout, in_strips, layout_of

NARROWEST = 1 / 400  # of all states
WIDEST = 1 / 5
BUDGET = 1 / 25  # the mean share of all states, over all tries, beyond which visiting every edge is cheaper
WIDENING = 3
NARROWING = 0.85  # per step, once the doubt is behind
SPARE = 4  # times the width: room for the candidates from which a list is chosen
FEWEST_MOVES = 25  # with fewer, a group is too small to vectorise
REAL = -1
FAR = 1e300  # the floor of a group with no state in it


class Listing(NamedTuple):
    """One partition. Totals count from its cheapest, and its listed states are in the order of their groups."""

    totals: Array
    oldest: Array
    """The index of each one's oldest move."""
    parents: Array
    """Its row in the listing before; −1 if it came from a floor."""
    origins: Array
    """The step at which a ghost set out, or REAL."""
    starts: Array
    """(groups + 1,): where each group's rows begin."""
    floors: Array
    reach: float
    """About how far behind the best a state may be and still be listed."""


def suits(graph: Graph) -> bool:
    return graph.lookback >= 3 and graph.move_count >= FEWEST_MOVES


class WideSolver:
    def __init__(self, graph: Graph, costs: FrameStore) -> None:
        self._graph = graph
        self._costs = costs
        self._layout = layout_of(graph)
        groups = graph.state_count // graph.move_count
        # Before the first frame nothing moves: the middle move of every digit.
        starts = (np.arange(groups + 1) > groups // 2).astype(np.int32)
        oldest, parents, origins = (np.array([value], np.int32) for value in (graph.move_count // 2, 0, REAL))
        self._latest = Listing(np.zeros(1), oldest, parents, origins, starts, np.full(groups, FAR), FAR)
        self._store: RecordStore[Listing] = RecordStore(compress=False)
        self._store.append(self._latest)
        self._records, self._shares = [0], [NARROWEST]
        self._work = 0.0

    @property
    def steps(self) -> int:
        return len(self._records) - 1

    def reach(self, target: int) -> bool:
        """Prove the best path up to step `target`. False means that the dense search would be cheaper."""
        while self.steps < target:
            step = self.steps + 1
            if step == len(self._shares):
                self._shares.append(max(self._shares[-1] * NARROWING, NARROWEST))
            if self._shares[step] > WIDEST or self._work > BUDGET * (len(self._costs) + 25):
                return False
            listing = self._advanced(step)
            if listing is None:
                return False
            self._work += self._shares[step] + NARROWEST
            origin = int(listing.origins[listing.totals.argmin()])
            if origin == REAL:
                self._latest = listing
                self._records.append(len(self._store))
                self._store.append(listing)
            else:
                self._go_back(origin, step)
        return True

    def last_moves(self, count: int) -> Array:
        """The best path's last `count` moves, the newest first."""
        groups = len(self._latest.floors)
        moves, row = [], int(self._latest.totals.argmin())
        for record in self._records[: -count - 1 : -1]:
            listing = self._store[record]
            group = int(listing.starts.searchsorted(row, "right")) - 1
            moves.append(group * self._graph.move_count // groups)
            row = int(listing.parents[row])
        return self._graph.moves[moves]

    def _advanced(self, step: int) -> Listing | None:
        """None if more states tie than there is room for."""
        graph, before, costs = self._graph, self._latest, self._costs[step - 1]
        width = int(self._shares[step] * graph.state_count) + graph.move_count
        # The last table's least over the oldest move has the same place as the table before it.
        least = minimum_filter(costs[-1], graph.sides, mode="nearest")
        strips = in_strips(np.concatenate([costs, least[None]]), graph.sides[1]).reshape(graph.depth + 1, -1)
        found = np.empty(SPARE * width), np.empty((3, SPARE * width), np.int32)
        best = _cheapest_successor(before, self._layout, strips)
        reach = 1.15 * before.reach * (self._shares[step] / self._shares[step - 1]) ** 0.3
        limit = min(best + max(reach, 1e-12 * abs(best)), FAR / 2)
        floors = np.empty_like(before.floors)
        count = _successors(before, self._layout, strips, limit, *found, floors)
        if 3 * count < width and len(rest := floors[floors < FAR / 2]):  # the costs have changed their scale
            limit = float(np.quantile(rest, min(width / len(floors), 1) / 2))
            count = _successors(before, self._layout, strips, limit, *found, floors)
        while count > len(found[0]):
            limit, tried = float(np.quantile(found[0], 0.5)), limit
            if limit == tried:
                return None
            count = _successors(before, self._layout, strips, limit, *found, floors)
        totals = found[0][:count]
        lowest = float(totals.min())
        reach = 1.2 * (limit - lowest)
        limit = FAR
        if count > width:
            limit = max(float(np.partition(totals, width)[width]), np.nextafter(lowest, np.inf))
            reach = limit - lowest
        listed, oldest, parents, origins, starts = _listed(totals, found[1], limit, before.origins, step, floors)
        return Listing(listed - lowest, oldest, parents, origins, starts, floors - lowest, min(reach, FAR))

    def _go_back(self, origin: int, step: int) -> None:
        first = max(origin - self._graph.depth, 1)  # a floor is held down by the floors before it
        share = self._shares[origin - 1] * WIDENING
        self._shares[first : step + 1] = [max(old, share) for old in self._shares[first : step + 1]]
        del self._records[first:]
        self._latest = self._store[self._records[-1]]


@kernel
def _cheapest_successor(before: Listing, layout: Layout, strips: Array) -> float:
    """Of the cheapest few listed states."""
    corners, places, starts = layout
    last, best = len(corners) - 1, FAR
    for group in range(len(before.floors)):
        for row in range(before.starts[group], before.starts[group + 1]):
            if before.totals[row] <= min(before.reach / 5, best):
                for move in range(len(places)):
                    total = (
                        before.totals[row]
                        + strips[last, starts[corners[last, group] + places[before.oldest[row]]] + move]
                    )
                    for lag in range(last):
                        total += strips[lag, starts[corners[lag, group]] + move]
                    best = min(best, total)
    return best


@kernel
def _successors(
    before: Listing, layout: Layout, strips: Array, limit: float, totals: Array, links: Array, floors: Array
) -> int:
    """List the states up to `limit`, with their group, oldest move and parent, and give every group its floor.

    Returns how many there are, which may be more than there was room for.
    """
    corners, places, starts = layout
    last, moves, count = len(corners) - 1, len(places), 0
    prefixes = len(floors) // moves
    shared, rest, least = np.empty(moves), np.empty(moves), np.empty(moves)
    parents = np.empty(moves, np.int64)
    for prefix in range(prefixes):
        shared[:], rest[:] = 0, FAR
        for lag in range(last - 1):
            shared += strips[lag, starts[corners[lag, prefix * moves]] :][:moves]
        for oldest in range(moves):
            group = prefix * moves + oldest
            at = starts[corners[last - 1, group]]
            floor, newer, hoped = before.floors[group], strips[last - 1, at:], strips[last + 1, at:]
            for move in range(moves):
                least[move], parents[move] = floor + hoped[move], -1
            for row in range(before.starts[group], before.starts[group + 1]):
                own, window = (
                    before.totals[row],
                    strips[last, starts[corners[last, group] + places[before.oldest[row]]] :],
                )
                for move in range(moves):
                    total = own + window[move]
                    is_better = total <= least[move]
                    least[move], parents[move] = (
                        (total if is_better else least[move]),
                        (row if is_better else parents[move]),
                    )
            below = 0
            for move in range(moves):
                total = least[move] = least[move] + newer[move] + shared[move]
                below += total <= limit
                rest[move] = total if (total > limit) & (total < rest[move]) else rest[move]
            for move in range(moves if below else 0):
                if least[move] <= limit:
                    if count < len(totals):
                        totals[count], links[0, count] = least[move], move * prefixes + prefix
                        links[1, count], links[2, count] = oldest, parents[move]
                    count += 1
        floors[prefix::prefixes] = rest
    return count


@kernel
def _listed(totals: Array, links: Array, limit: float, origins: Array, step: int, floors: Array) -> tuple:
    """A `Listing`'s first five fields, from the candidates under `limit`. The others lower their groups' floors."""
    starts = np.zeros(len(floors) + 1, np.int32)
    for at in range(len(totals)):
        if totals[at] < limit:
            starts[links[0, at] + 1] += 1
        else:
            floors[links[0, at]] = min(floors[links[0, at]], totals[at])
    for group in range(len(floors)):
        starts[group + 1] += starts[group]
    kept, rows, free = np.empty(starts[-1]), np.empty((3, starts[-1]), np.int32), starts.copy()
    for at in range(len(totals)):
        if totals[at] < limit:
            row, parent = free[links[0, at]], links[2, at]
            free[links[0, at]] += 1
            kept[row], rows[0, row], rows[1, row] = totals[at], links[1, at], parent
            rows[2, row] = step if parent < 0 else origins[parent]
    return kept, rows[0], rows[1], rows[2], starts
