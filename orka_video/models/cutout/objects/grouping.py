"""Common fate: trajectories that touch, and never really part, are pieces of one object."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from orka_video.models.cutout.objects.claims import Touching
from orka_video.models.cutout.objects.splitting import ABREAST
from orka_video.models.cutout.objects.trajectories import Trajectory, joined

PASSING = 0.4  # of another's size: what drifts over it by this much more than its own size is no part of it
SLIGHT = 0.06  # of another's prominence: what is this slight, and hardly seen apart from it, is a part
APART = 15  # frames for which two things of a size must be seen apart to be two


def group_parts(trajectories: Sequence[Trajectory], touching: Touching) -> list[Trajectory]:
    """From the slightest thing up, each goes to the one that it touches most, if it is a part of that."""
    groups = {key: each for each in trajectories for key in each.keys}

    def join(one: Trajectory, other: Trajectory) -> None:
        whole = joined([one, other])
        groups.update(dict.fromkeys(whole.keys, whole))

    for smallest in sorted(trajectories, key=lambda each: each.prominence):
        part = groups[smallest.keys[0]]
        contacts: dict[int, set[int]] = defaultdict(set)
        for key in part.keys:
            for other, frames in touching[key].items():
                contacts[groups[other].keys[0]] |= frames
        for key, count in Counter({key: len(frames) for key, frames in contacts.items()}).most_common():
            host = groups[key]
            lesser, greater = sorted((part, host), key=lambda each: each.prominence)
            if host is not part and _is_part(lesser, greater, count):
                join(host, part)
                break
    for earlier, later in _handovers(list(dict.fromkeys(groups.values()))):
        if groups[earlier] is not groups[later]:
            join(groups[earlier], groups[later])
    return list(dict.fromkeys(groups.values()))


def _is_part(part: Trajectory, host: Trajectory, touching: int) -> bool:
    shared = part.frames_with(host)
    is_both = (part.areas[part.during(shared)] > 0) & (host.areas[host.during(shared)] > 0)
    # One of them may hold all the pixels for a while, and they are not apart then.
    beyond = np.count_nonzero(part.areas) - np.count_nonzero(part.areas[part.during(shared)])
    seen = int(np.count_nonzero(is_both) + (0 if 2 * touching > len(part.frames) else beyond))
    apart = max(seen - touching, 0)
    balance = min(part.size / host.size, 1)
    if apart >= 2 * touching or apart * balance >= APART:
        return False
    is_slight = part.prominence < SLIGHT * host.prominence and apart < APART
    return bool(is_slight or not (_passes(part, host) or _keeps_abreast(part, host)))


def _passes(part: Trajectory, host: Trajectory) -> bool:
    """Whether it drifts one way over the other, by its path as well as by its centroid. A limb swings back."""
    shared = part.frames_with(host)
    own, hosts = part.during(shared), host.during(shared)
    frames = np.flatnonzero((part.areas[own] > 0) & (host.areas[hosts] > 0))
    if len(frames) < 2:
        return False
    ways = part.offsets_from(host), part.searched_path[own] - host.searched_path[hosts]
    drift = min(np.hypot(*np.polyfit(frames, way[frames], 1)[0]) for way in ways) * np.ptp(frames)
    # A limb may reach out far, but it does not come out on the body's other side.
    crosses = ways[0][frames[0]] @ ways[0][frames[-1]] < 0 or not part.in_contact[own][frames].all()
    return bool(crosses and drift > part.size + PASSING * host.size)


def _keeps_abreast(part: Trajectory, host: Trajectory) -> bool:
    """Whether two of a size have been seen apart, and then stay side by side for long."""
    shared = part.frames_with(host)
    own, hosts = part.during(shared), host.during(shared)
    lesser, greater = np.sort([part.areas[own], host.areas[hosts]], axis=0)
    across, down = np.abs(part.offsets_from(host)).T
    abreast = (2 * lesser > greater) & (across > np.maximum(2 * down, ABREAST * np.sqrt(greater)))
    return bool(abreast.sum() > 2 * APART and (abreast & ~part.in_contact[own]).any())


def _handovers(trajectories: list[Trajectory]) -> Iterator[tuple[int, int]]:
    """Keys of a tail that goes behind a narrow cover, and of the head that has already come out on its other side.

    Or of one that ends where another begins in the next frame.
    """
    appearing = sorted((each for each in trajectories if not each.at_edge[0]), key=lambda each: each.first)
    firsts = [each.first for each in appearing]
    for tail in (each for each in trajectories if not each.at_edge[-1]):
        start = max(tail.frames.stop - 2 * APART, tail.first + 1)
        for head in appearing[bisect_left(firsts, start) : bisect_right(firsts, tail.frames.stop)]:
            if head.frames.stop > tail.frames.stop and _make_one(tail, head):
                yield tail.keys[0], head.keys[0]


def _make_one(tail: Trajectory, head: Trajectory) -> bool:
    """Whether two of a size are near each other while both are seen, and have the area of one between them."""
    if head.first == tail.frames.stop:
        smaller, larger = sorted((tail.areas[-1], head.areas[0]))
        return bool(2 * smaller > larger and np.hypot(*(tail.centroids[-1] - head.centroids[0])) < smaller**0.5 / 2)
    shared = tail.frames_with(head)
    smaller, larger = sorted(int(each.areas.max()) for each in (tail, head))
    together = tail.areas[tail.during(shared)] + head.areas[head.during(shared)]
    near = tail.farthest_from(head) < 1.3 * larger**0.5
    return bool(near and 2 * smaller > larger and together.max() < 1.1 * larger)
