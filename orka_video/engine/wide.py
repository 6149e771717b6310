"""Exact pruning where no path stands out: a beam of thousands of states, with a floor for each group of the rest.

A group is the states that differ only in their oldest move. Its floor is a total that none of its unlisted states
beats, and it passes that on as if the oldest move were the best there could be. Such a path is a ghost. As in
`pruned`, no total is above the true one, so if the cheapest path is no ghost, no path is cheaper. The floors cost
only as much as a search with one lag less.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter

from orka_video._frames import Array
from orka_video._scratch import FrameStore, RecordStore
from orka_video._threads import in_parallel, thread_count
from orka_video.engine.graph import Graph
from orka_video.engine.kernels import finite_kernel, kernel
from orka_video.engine.strips import Layout, in_strips, layout_of

NARROWEST = 1 / 400  # of all states
WIDEST = 1 / 5
BUDGET = 1 / 25  # the mean share of all states, over all tries, beyond which visiting every edge is cheaper
WIDENING = 3
NARROWING = 0.85  # per step, once the doubt is behind
SPARE = 4  # times the width: room for the candidates from which a list is chosen
STATES_PER_GROUP = 10  # that come into the list when a limit passes its floor, roughly
AIM = 2  # times the width: the candidates that a corrected limit is meant to let in
SAMPLING = 7  # one candidate in so many is enough to correct it by
THREADED_STATES = 1_000_000  # with fewer, a step takes little longer than starting threads
MOST_THREADS = 4
FEWEST_MOVES = 25  # with fewer, a group is too small to vectorise
LANES = 16  # a loop over a multiple of this has no scalar remainder, so the strips are padded for it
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
        strips = in_strips(np.concatenate([costs, [least, least + costs[-2]]]), graph.sides[1])
        strips = np.concatenate([strips.reshape(len(strips), -1), np.zeros((len(strips), LANES))], axis=1)
        best = _cheapest_successor(before, self._layout, strips)
        reach = 1.15 * before.reach * (self._shares[step] / self._shares[step - 1]) ** 0.3
        limit = min(best + max(reach, 1e-12 * abs(best)), FAR / 2)
        floors = np.empty_like(before.floors)
        candidates = partial(self._candidates, strips, SPARE * width, floors)
        count, totals, links = candidates(limit)
        if 3 * count < width and len(rest := floors[floors < FAR / 2]):  # the costs have changed their scale
            limit = float(np.quantile(rest, min(width / len(floors) / STATES_PER_GROUP, 0.5)))
            count, totals, links = candidates(limit)
        while count > len(totals):
            limit, tried = float(np.quantile(totals[::SAMPLING], min(AIM * width / count, 0.5))), limit
            if limit == tried:
                return None
            count, totals, links = candidates(limit)
        lowest = float(totals.min())
        reach = 1.2 * (limit - lowest)
        limit = FAR
        if count > width:
            limit = max(float(np.partition(totals, width)[width]), np.nextafter(lowest, np.inf))
            reach = limit - lowest
        listed, oldest, parents, origins, starts = _listed(totals, links, limit, before.origins, step, floors)
        return Listing(listed - lowest, oldest, parents, origins, starts, floors - lowest, min(reach, FAR))

    def _candidates(self, strips: Array, room: int, floors: Array, limit: float) -> tuple[int, Array, Array]:
        """How many states are within `limit`, and the totals and links of those that there is room for."""
        threads = min(thread_count(), MOST_THREADS) if self._graph.state_count >= THREADED_STATES else 1

        def found(thread: int) -> tuple[int, Array, Array]:
            own = min(2 * room // threads, room)  # their shares are uneven
            totals, links = np.empty(own), np.empty((3, own), np.int32)
            count = _successors(self._latest, self._layout, strips, limit, (totals, links, floors), (thread, threads))
            return count, totals[:count], links[:, :count]

        counts, totals, links = zip(*in_parallel(found, range(threads), threads), strict=True)
        return sum(counts), np.concatenate(totals), np.concatenate(links, axis=1)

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
    before: Listing, layout: Layout, strips: Array, limit: float, outputs: tuple[Array, ...], turn: tuple[int, int]
) -> int:
    """List the states up to `limit`, with their group, oldest move and parent, and give every group its floor.

    Returns how many there are, which may be more than there was room for. Threads take the runs of newer moves in
    turn, since the listed states crowd into a few neighbouring ones: `turn` is this thread's number, and their count.
    """
    (corners, places, starts), (totals, links, floors) = layout, outputs
    last, moves, count = len(corners) - 1, len(places), 0
    prefixes = len(floors) // moves
    shared, rest, least = np.empty(moves), np.empty(moves), np.empty(moves)
    bare, bare_places, bare_floors = np.empty(-(-moves // LANES) * LANES), np.empty(moves, np.uintp), np.empty(moves)
    parents = np.empty(moves, np.int64)
    # Unsigned offsets into whole rows, since a slice or a signed index would cost more than a window's arithmetic.
    newer, older, hoped, both = strips[last - 1], strips[last], strips[last + 1], strips[last + 2]
    size = np.uintp(moves)
    for prefix in range(turn[0], prefixes, turn[1]):
        shared[:], rest[:], empty = 0, FAR, 0
        for lag in range(last - 1):
            shared += strips[lag, starts[corners[lag, prefix * moves]] :][:moves]
        for oldest in range(moves):
            group = prefix * moves + oldest
            at, floor = np.uintp(starts[corners[last - 1, group]]), before.floors[group]
            first, stop = before.starts[group], before.starts[group + 1]
            if first == stop:  # as most are
                bare_places[empty], bare_floors[empty] = at, floor
                empty += 1
                continue
            for move in range(size):
                least[move], parents[move] = floor + hoped[at + move], -1
            for row in range(first, stop, 2):
                other = min(row + 1, stop - 1)
                own, others = before.totals[row], before.totals[other]
                window = np.uintp(starts[corners[last, group] + places[before.oldest[row]]])
                second = np.uintp(starts[corners[last, group] + places[before.oldest[other]]])
                for move in range(size):
                    one, two = own + older[window + move], others + older[second + move]
                    total, parent = (two if two <= one else one), (other if two <= one else row)
                    so_far, leader = least[move], parents[move]
                    least[move] = total if total <= so_far else so_far
                    parents[move] = parent if total <= so_far else leader
            below = 0
            for move in range(size):
                total = least[move] = least[move] + newer[at + move] + shared[move]
                below += total <= limit
                rest[move] = total if (total > limit) & (total < rest[move]) else rest[move]
            for move in range(moves if below else 0):
                if least[move] <= limit:
                    if count < len(totals):
                        totals[count], links[0, count] = least[move], move * prefixes + prefix
                        links[1, count], links[2, count] = oldest, parents[move]
                    count += 1
        _least_of_windows(both, bare_places, bare_floors, empty, bare)
        for move in range(moves):
            lowest = bare[move] + shared[move]
            if lowest <= limit:  # some ghost from the groups with no listed state belongs in the list
                lowest = FAR
                for group in range(prefix * moves, (prefix + 1) * moves):
                    if before.starts[group] < before.starts[group + 1]:
                        continue
                    total = before.floors[group] + both[starts[corners[last - 1, group]] + move] + shared[move]
                    if total > limit:
                        lowest = min(lowest, total)
                        continue
                    if count < len(totals):
                        totals[count], links[0, count] = total, move * prefixes + prefix
                        links[1, count], links[2, count] = group - prefix * moves, -1
                    count += 1
            floors[move * prefixes + prefix] = min(rest[move], lowest)
    return count


@finite_kernel
def _least_of_windows(strips: Array, places: Array, offsets: Array, count: int, out: Array) -> None:
    """Entry by entry, of the first `count` windows, each with its offset added. Four go together, to save stores."""
    out[:] = FAR
    for first in range(0, count, 4):
        second, third, fourth = min(first + 1, count - 1), min(first + 2, count - 1), min(first + 3, count - 1)
        a, b, c, d = offsets[first], offsets[second], offsets[third], offsets[fourth]
        p, q, r, s = places[first], places[second], places[third], places[fourth]
        for at in range(np.uintp(len(out))):
            one, other = min(a + strips[p + at], b + strips[q + at]), min(c + strips[r + at], d + strips[s + at])
            out[at] = min(out[at], min(one, other))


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
