"""Identity with hindsight: one assignment over the section joins the tracklets that are the same object."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import hypot, log

import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.objects.sweep import MOST_AT_ONCE, Sweep
from orka_video.models.cutout.objects.tracklets import Tracklet

LONGEST_ABSENCE = 75  # frames that neither sweep follows an object, after which it counts as a new one
ENDS = 10  # frames at each end of a tracklet from which its speed and size there are taken
# A link's cost is in sizes (roots of the area) by which the sweeps, or else its course, miss the other end.
LINK = 2.5  # what a link is worth
UNLIKE = 4.0  # the cost of colours that have nothing in common


def link_tracklets(tracklets: Sequence[Tracklet], sweeps: tuple[Sweep, Sweep]) -> list[int]:
    """For each tracklet, the index of the first of its object's."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    count = len(tracklets)
    if not count:
        return []
    tails = [_End.of(each, sweeps[0], last=True) for each in tracklets]
    heads = [_End.of(each, sweeps[1], last=False) for each in tracklets]
    firsts = [each.first for each in tracklets]
    # Each tracklet has a column of its own, for going on nowhere.
    links = [(earlier, count + earlier, 1 + LINK) for earlier in range(count)]
    for earlier, tail in enumerate(tails):
        latest = tail.span[1] + tail.patience + 1
        for later in range(bisect_left(firsts, tail.frame + 1), bisect_left(firsts, latest))[:MOST_AT_ONCE]:
            cost = _cost(tail, heads[later])
            if cost < LINK:
                links.append((earlier, later, 1 + cost))
    rows, columns, costs = zip(*links, strict=True)
    table = csr_array((costs, np.array([rows, columns], np.int32)), shape=(count, 2 * count))
    identities = list(range(count))
    for earlier, later in zip(*min_weight_full_bipartite_matching(table), strict=True):
        if later < count:
            identities[later] = identities[earlier]
    return identities


@dataclass(frozen=True)
class _End:
    """One end of a tracklet, and where the sweep that leads away from it took the object."""

    frame: int
    centroid: Array
    velocity: Array
    size: float
    at_edge: bool
    places: dict[int, Array]
    colours: Array
    """Roots of shares, so that a dot product is the Bhattacharyya coefficient."""

    @classmethod
    def of(cls, tracklet: Tracklet, sweep: Sweep, last: bool) -> "_End":
        end = -1 if last else 0
        rows = np.arange(len(tracklet.areas))[:: -1 if last else 1][:ENDS]
        velocity = (tracklet.centroids[rows[0]] - tracklet.centroids[rows[-1]]) / (rows[0] - rows[-1] or 1)
        return cls(
            tracklet.last if last else tracklet.first,
            tracklet.centroids[end],
            velocity,
            max(tracklet.areas[row] for row in rows) ** 0.5,
            tracklet.at_edge[end],
            sweep.places[tracklet.keys[0 if last else 1]],
            np.sqrt(tracklet.colours / tracklet.colours.sum()).ravel(),
        )

    @cached_property
    def patience(self) -> int:
        """The frames for which it may be unseen: no longer than a few times what it was followed for."""
        return 0 if self.at_edge else min(LONGEST_ABSENCE, 3 * len(self.places))

    @cached_property
    def span(self) -> tuple[int, int]:
        return min(self.places), max(self.places)

    def miss(self, other: "_End") -> float:
        """By how many pixels it misses the other end."""
        reached = min(max(other.frame, self.span[0]), self.span[1])
        x, y = (other.centroid - self.centroid - self.places[reached] + self.places[self.frame]).tolist()
        # Once the sweep has lost it, it may have gone on as it did, or have stopped where it vanished.
        further_x, further_y = ((other.frame - reached) * self.velocity).tolist()
        return min(hypot(x, y), hypot(x - further_x, y - further_y))


def _cost(tail: _End, head: _End) -> float:
    unseen = max(min(head.frame - tail.span[1], head.span[0] - tail.frame), 0)
    if unseen > min(tail.patience, head.patience):
        return np.inf
    size = max(tail.size, head.size)
    ahead, behind = tail.miss(head), head.miss(tail)
    astray = (min(ahead, behind) + 0.5 * min(max(ahead, behind), 2 * size)) / (1.5 * size)
    unlike = UNLIKE * (1 - float(tail.colours @ head.colours))
    resized = abs(log(tail.size / head.size))
    return astray + unlike + resized + (unseen + 0.1 * (head.frame - tail.frame)) / LONGEST_ABSENCE
