"""Joining the histories that belong to one thing: its fragments, and its reappearances."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.histories import History

# Lengths are shares of a thing's size, the root of its area.
ATTACHED = 0.6  # the share of its time that a fragment spends touching its object
LIMB = 0.7  # a thing this much smaller than one that it has touched need only stay near it
NEAR = 1.5  # of both sizes together: from the middle of a standing person to their feet
ADRIFT = 0.7  # of both sizes together: how far a fragment may wander over its object

LONGEST_ABSENCE = 75  # frames
GLIMPSE = 20  # frames at each end of a history from which its speed and size there are taken
FULL_VIEW = 0.7  # of its largest area in those frames; with less, it is partly behind something
ASTRAY = 0.3  # of the way that it went unseen, added to its size: how far from its course it may come back
ALIKE = 0.8  # the Bhattacharyya coefficient of two views of one thing
RESIZED = 1.5  # the most that its size changes while it is away


@dataclass(frozen=True)
class Found:
    """One thing's histories, the most prominent first."""

    histories: tuple[History, ...]

    @cached_property
    def prominence(self) -> int:
        return sum(history.prominence for history in self.histories)

    @property
    def frames(self) -> range:
        return range(min(each.first for each in self.histories), max(each.frames.stop for each in self.histories))

    @property
    def path(self) -> Array:
        """In each frame, the step of the most prominent history that is there; straight on where none is."""
        frames = self.frames
        steps, places = np.full((2, len(frames), 2), np.nan)
        for history in reversed(self.histories):
            start = history.first - frames.start
            steps[start + 1 : start + len(history.path)] = np.diff(history.path, axis=0)
            places[start : start + len(history.path)] = history.middles
        seen = np.flatnonzero(np.isfinite(places[:, 0]))
        straight = np.stack([np.interp(range(len(frames)), seen, part) for part in places[seen].T], 1)
        return np.cumsum(np.where(np.isnan(steps), np.diff(straight, axis=0, prepend=straight[:1]), steps), axis=0)


def join_histories(histories: Sequence[History]) -> list[Found]:
    """The things in one shot."""
    hosts = {history.key: history.part_of for history in histories}

    def root(key: int) -> int:
        while (host := hosts[key]) is not None:
            key = host
        return key

    ranked = sorted(histories, key=lambda each: -each.prominence)
    for part, host in _fragments(ranked):
        if hosts[part] is None and root(host) != part:
            hosts[part] = host
    for later, earlier in _reappearances([each for each in ranked if hosts[each.key] is None]):
        hosts[later] = earlier
    groups: dict[int, list[History]] = {}
    for history in ranked:
        groups.setdefault(root(history.key), []).append(history)
    return [Found(tuple(group)) for group in groups.values()]


def _fragments(ranked: Sequence[History]) -> list[tuple[int, int]]:
    """The keys of each part, such as a leg that was first seen apart, and of a larger thing that it stays with."""
    rank = {history.key: place for place, history in enumerate(ranked)}
    touched = {history.key: Counter(history.touched) for history in ranked}
    for history in ranked:
        for key, count in history.touched.items():
            touched[key][history.key] += count
    return [
        (part.key, key)
        for part in ranked
        for key, count in touched[part.key].most_common()
        if count and rank[key] < rank[part.key] and _is_fragment(part, ranked[rank[key]], count)
    ]


def _is_fragment(part: History, host: History, touching: int) -> bool:
    shared = range(max(part.first, host.first), min(part.frames.stop, host.frames.stop))
    seen = part.areas[part.during(shared)] > 0 if shared else np.zeros(0, bool)
    if not seen.any():
        return False
    rows = part.during(shared)
    offsets = (part.middles[rows] - host.middles[host.during(shared)])[seen]
    if _wander(offsets) > ADRIFT * (host.size + part.size):
        return False
    # Two things of a size that are seen side by side for long are two, however long they ran as one.
    own, hosts = part.areas[rows][seen], host.areas[host.during(shared)][seen]
    beside = (own > LIMB**2 * hosts) & (hosts > 0) & (np.abs(offsets[:, 0]) > 0.5 * np.sqrt(own + hosts))
    if min(beside.sum(), seen.sum() - touching) > GLIMPSE // 2:
        return False
    is_limb = (
        part.size < LIMB * host.size
        and len(shared) > ATTACHED * len(part.frames)
        and np.quantile(np.hypot(*offsets.T), 0.9) < NEAR * (host.size + part.size)
        # A bystander stays near too, but keeps their place in the scene better than their place on the object.
        and _wander(offsets) < _wander((part.middles - part.carried)[rows][seen])
    )
    return bool(is_limb or touching >= ATTACHED * seen.sum())


def _wander(places: Array) -> float:
    return float(np.hypot(*np.diff(np.quantile(places, (0.15, 0.85), axis=0), axis=0)[0]))


@dataclass(frozen=True)
class _Sighting:
    """A thing's last full view before it vanished, or its first after it appeared."""

    frame: int
    place: Array
    velocity: Array
    size: float

    @classmethod
    def of(cls, history: History, last: bool) -> "_Sighting":
        rows = np.flatnonzero(history.areas)[:: -1 if last else 1][:GLIMPSE]
        rows = rows[history.areas[rows] >= FULL_VIEW * history.areas[rows].max()]
        near, far = rows[0], rows[-1]
        velocity = (history.middles[near] - history.middles[far]) / (near - far or 1)
        return cls(history.first + near, history.middles[near], velocity, history.areas[near] ** 0.5)


def _reappearances(histories: Sequence[History]) -> list[tuple[int, int]]:
    """The keys of each thing that appeared in the open, and of one that vanished on course for that place."""
    appearing = sorted((each for each in histories if not each.at_edge[0]), key=lambda each: each.first)
    firsts, pairs = [each.first for each in appearing], []
    for earlier in (each for each in histories if not each.at_edge[1] and len(each.frames) > 2):
        # Its head may come out of a narrow cover before its tail has gone in.
        start = max(earlier.frames.stop - GLIMPSE // 2, earlier.first + 1)
        for later in appearing[bisect_left(firsts, start) : bisect_left(firsts, start + LONGEST_ABSENCE)]:
            alike = np.sqrt(earlier.colours.astype(float) * later.colours).sum() > ALIKE
            if alike and (miss := _miss(_Sighting.of(earlier, True), _Sighting.of(later, False))) < 1:
                pairs.append((miss, later.key, earlier.key))
    links: dict[int, int] = {}
    continued = set[int]()
    for _, later_key, earlier_key in sorted(pairs):
        if later_key not in links and earlier_key not in continued:
            links[later_key] = earlier_key
            continued.add(earlier_key)
    return list(links.items())


def _miss(before: _Sighting, after: _Sighting) -> float:
    """How far two sightings are from being on one course, where 1 is too far."""
    if after.frame <= before.frame or max(before.size / after.size, after.size / before.size) > RESIZED:
        return np.inf
    way, away = after.place - before.place, after.frame - before.frame
    astray = max(np.hypot(*(way - away * each.velocity)) for each in (before, after))
    return float(astray / (before.size + ASTRAY * np.hypot(*way)))
