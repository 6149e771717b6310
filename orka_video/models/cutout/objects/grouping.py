"""Which trajectories are pieces of one object: a fitted classifier judges those that touch."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np

from orka_video.models.cutout.objects.claims import Touching
from orka_video.models.cutout.objects.trajectories import Trajectory, joined

HANDOVER = 30  # frames, at most, for which a thing shows on both sides of a cover

Judge = Callable[[Trajectory, Trajectory, list[int]], float]
"""The log odds that a trajectory is a part of a more prominent one, given the frames in which they touch."""


def group_parts(trajectories: Sequence[Trajectory], touching: Touching, judge: Judge) -> list[Trajectory]:
    """From the slightest thing up, each joins the one that it touches and is likeliest to be a part of, if any."""
    groups = {key: each for each in trajectories for key in each.keys}

    @cache
    def judged(pair: frozenset[Trajectory], frames: frozenset[int]) -> float:
        part, host = sorted(pair, key=lambda each: (each.prominence, each.keys))
        return judge(part, host, sorted(frames))

    def join(*parts: Trajectory) -> None:
        whole = joined(parts)
        groups.update(dict.fromkeys(whole.keys, whole))

    for smallest in 2 * sorted(trajectories, key=lambda each: each.prominence):  # a whole may be a part in its turn
        part = groups[smallest.keys[0]]
        contacts: dict[Trajectory, set[int]] = defaultdict(set)
        for key in part.keys:
            for other, frames in touching[key].items():
                contacts[groups[other]] |= frames
        odds = {
            host: judged(frozenset((part, host)), frozenset(frames))
            for host, frames in contacts.items()
            if host is not part
        }
        if odds and max(odds.values()) > 0:
            join(max(odds, key=odds.__getitem__), part)
    for earlier, later in _handovers(list(dict.fromkeys(groups.values()))):
        if groups[earlier] is not groups[later]:
            join(groups[earlier], groups[later])
    return list(dict.fromkeys(groups.values()))


def _handovers(trajectories: list[Trajectory]) -> Iterator[tuple[int, int]]:
    """Keys of a tail that goes behind a narrow cover, and of the head that has already come out on its other side.

    Or of one that ends where another begins in the next frame.
    """
    appearing = sorted((each for each in trajectories if not each.at_edge[0]), key=lambda each: each.first)
    firsts = [each.first for each in appearing]
    for tail in (each for each in trajectories if not each.at_edge[-1]):
        start = max(tail.frames.stop - HANDOVER, tail.first + 1)
        for head in appearing[bisect_left(firsts, start) : bisect_right(firsts, tail.frames.stop)]:
            if head.frames.stop > tail.frames.stop and _make_one(tail, head):
                yield tail.keys[0], head.keys[0]


def _make_one(tail: Trajectory, head: Trajectory) -> bool:
    """Whether two of a size are near each other while both are seen, and have the area of one between them."""
    if head.first == tail.frames.stop:
        smaller, larger = sorted((tail.areas[-1], head.areas[0]))
        return bool(2 * smaller > larger and np.hypot(*(tail.centroids[-1] - head.centroids[0])) < smaller**0.5 / 2)
    shared = range(head.first, tail.frames.stop)
    smaller, larger = sorted(int(each.areas.max()) for each in (tail, head))
    together = tail.areas[tail.during(shared)] + head.areas[head.during(shared)]
    offsets = tail.centroids[tail.during(shared)] - head.centroids[head.during(shared)]
    near = np.hypot(*offsets.T).max() < 1.3 * larger**0.5
    return bool(near and 2 * smaller > larger and together.max() < 1.1 * larger)
