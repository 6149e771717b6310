"""How unlikely it is, by place and motion, that one fragment is the next of another. Costs are negative log odds."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cache
from math import log, log1p

import numpy as np

from orka_video.models.cutout.identity.appearances import Appearances
from orka_video.models.cutout.identity.fragments import COURSE, End, Fragment

Chain = list[Fragment]

PLACED = 0.5  # of a thing's size: how exactly its place is known at a contact or a gap
TRACKED = 0.5  # the worth of a link that the tracker made itself
LOOSE_END = {False: 4.0, True: 2.5}
"""The cost of a thing that begins or ends, by whether it is at the frame's edge."""
THROUGH_A_WALL = 20.0
OVERLAP = 3  # frames
CANDIDATES = 100  # later starts that an end is compared with


class Links:
    def __init__(self, chains: Sequence[Chain]) -> None:
        fragments = [each for chain in chains for each in chain]
        steps = np.concatenate([np.diff(each.track.centroids, axis=0) for each in fragments] + [np.zeros((1, 2))])
        self._speed = float(np.sqrt(np.square(steps).sum(1).mean())) + 0.05
        wells = [{end.well for each in chain for end in (each.head, each.tail)} - {0} for chain in chains]
        self._has_walls = all(len(each) < 2 for each in wells)
        self.cost = cache(self._cost)

    def _cost(self, earlier: Fragment, later: Fragment) -> float:
        tail, head = earlier.tail, later.head
        gap, step = max(head.frame - tail.frame, 1), head.place - tail.place
        near = (PLACED * max(earlier.whole.size, later.whole.size)) ** 2
        variance = near + (self._speed / 2) ** 2 * min(gap, 100) ** 1.5
        # It may have gone on as it did, or have stopped where it was hidden.
        miss = min(abs(step - (tail.velocity + head.velocity) / 2 * min(gap, COURSE)), abs(step))
        turn = abs(head.velocity - tail.velocity) ** 2 / (self._speed**2 * gap)
        cost = 3 * log1p(miss**2 / (2 * variance)) + log(variance / near) / 2 + log1p(turn)
        is_walled = self._has_walls and tail.well and head.well and tail.well != head.well
        cost += LOOSE_END[False] * (head.frame <= tail.frame)
        return cost + THROUGH_A_WALL * bool(is_walled) - TRACKED * (earlier.whole is later.whole)


def may_follow(earlier: Fragment, later: Fragment) -> bool:
    """A track may end a moment after another has begun on the same thing, which was in two pieces meanwhile."""
    is_handed_over = earlier.tail.frame == earlier.whole.frames[-1] or later.head.frame == later.whole.first
    is_later = earlier.head.frame < later.head.frame and earlier.tail.frame < later.tail.frame
    return is_later and earlier.tail.frame < later.head.frame + OVERLAP * is_handed_over


def loose_ends(tail: End, head: End) -> float:
    """The cost of not linking two."""
    return LOOSE_END[tail.at_edge] + LOOSE_END[head.at_edge]


def gaps_closed(chains: Sequence[Chain], links: Links, appearances: Appearances, is_closed: bool) -> list[Chain]:
    """By one assignment of ends to later starts. In an arena that `is_closed`, as many as possible are joined."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    chains = sorted(chains, key=lambda chain: chain[0].head.frame)
    firsts, count = [chain[0].head.frame for chain in chains], len(chains)
    looks = [appearances.of(chain[-3:]) for chain in chains], [appearances.of(chain[:3]) for chain in chains]
    base = 1e4  # keeps every entry above zero. Each chain has a column of its own, for going on nowhere.
    entries = [(at, count + at, base) for at in range(count)]
    for at, chain in enumerate(chains):
        for later in range(bisect_right(firsts, chain[-1].tail.frame), count)[:CANDIDATES]:
            worth = base / 10 if is_closed else loose_ends(chain[-1].tail, chains[later][0].head)
            cost = links.cost(chain[-1], chains[later][0])
            if cost < worth and (cost := cost + appearances.unlikeness(looks[0][at], looks[1][later])) < worth:
                entries.append((at, later, base + cost - worth))
    rows, columns, costs = zip(*entries, strict=True)
    table = csr_array((costs, np.array([rows, columns], np.int32)), shape=(count, 2 * count))
    joined = {at: list(chain) for at, chain in enumerate(chains)}
    for at, later in sorted(zip(*min_weight_full_bipartite_matching(table), strict=True), reverse=True):
        joined[at] += joined.pop(later, [])
    return list(joined.values())
