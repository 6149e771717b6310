"""Which of the things that were tracked are objects, and which are flickers of leaves, water or noise."""

from collections.abc import Callable, Sequence

import numpy as np

from orka_video.models.cutout.objects.grouping import SLIGHT
from orka_video.models.cutout.objects.numbering import most_prominent
from orka_video.models.cutout.objects.trajectories import Trajectory, joined

BRIEFEST = 5  # frames on screen, or half of a shorter shot
TRAVEL = 0.7  # of its own size (the root of its area): what stays nearer its place is waving, not moving
WOBBLE = 6.0  # pixels added to that, by which a small thing's outline alone moves it
SMALL = 24.0  # pixels of size, which is three cells
POSSIBLE = 0.3  # the cell classifier's mean belief
BELIEVED = {False: 0.6, True: 0.4}
"""The cell classifier's mean belief from which a thing need not travel. A plate's outlines ask for less."""
CERTAIN = 0.85  # the same, from which a glimpse is enough
NEAR = 1.5  # sizes from an object within which a piece may be a part of it


def select_objects(trajectories: Sequence[Trajectory], frames: int, has_plate: bool) -> list[Trajectory]:
    """The objects in a shot of this length, each with the slight things that are pieces of it."""
    lasting = [each for each in trajectories if is_lasting(each, frames)]
    sure = [each for each in lasting if each.belief > BELIEVED[has_plate]]
    moving = [each for each in lasting if each not in sure and travels(each, frames)]
    # A clip is seldom of nothing, so a subject that hardly stirs gets the benefit of the doubt.
    if not sure and not moving:
        sure = most_prominent([each for each in lasting if each.belief > POSSIBLE and 2 * len(each.frames) > frames], 1)
    if has_plate:
        return _with_pieces(sure + moving, trajectories, _stands_in)
    sure = [each for each in sure if not _is_glimpsed(each, frames)] or sure
    slightest = SLIGHT * max((each.prominence for each in sure + moving), default=0)
    moving = [each for each in moving if each.prominence >= slightest and not (sure and _may_be_parallax(each))]
    stems = [each for each in sure if not any(_is_offshoot(each, other) for other in sure)]
    hosts = [each for each in sure + moving if not any(_is_offshoot(each, stem) for stem in stems)]
    return _with_pieces(hosts, lasting, lambda *pair: _stays_beside(*pair) or _is_offshoot(*pair))


def is_lasting(thing: Trajectory, frames: int) -> bool:
    return bool(np.count_nonzero(thing.areas) >= min(BRIEFEST, (frames + 1) // 2))


def _keeps_to_edge(thing: Trajectory) -> bool:
    return bool(thing.at_edge.mean() >= 0.5)


def _is_glimpsed(thing: Trajectory, frames: int) -> bool:
    """Whether it only shows briefly at the frame's edge, as near parts of the scene do. Flow is poor there."""
    is_brief = len(thing.frames) < min(3 * BRIEFEST, frames / 2)
    return bool(is_brief and _keeps_to_edge(thing) and thing.belief < CERTAIN)


def _may_be_parallax(thing: Trajectory) -> bool:
    """Near parts of the scene travel too, and lead out of the frame. Only a small thing may lack the cells' belief."""
    return bool(_keeps_to_edge(thing) or thing.belief <= BELIEVED[True] * min(thing.size / SMALL, 1) ** 2)


def _with_pieces(
    objects: list[Trajectory], things: Sequence[Trajectory], belongs: Callable[[Trajectory, Trajectory], bool]
) -> list[Trajectory]:
    """Each object with the other things that, at about its time, `belongs(thing, object)` gives to it."""
    pieces = {each.keys: [each] for each in objects}
    firsts, stops = np.array([(each.first, each.frames.stop) for each in objects]).reshape(-1, 2).T
    for thing in (each for each in things if each.keys not in pieces):
        hosts = np.flatnonzero((firsts < thing.frames.stop + BRIEFEST) & (stops > thing.first - BRIEFEST))
        if host := next((objects[at] for at in hosts if belongs(thing, objects[at])), None):
            pieces[host.keys].append(thing)
    return [joined(parts) for parts in pieces.values()]


def _stays_beside(thing: Trajectory, host: Trajectory) -> bool:
    """Whether it is small and stays right beside an object, such as a tail that shows past a branch."""
    if 2 * len(thing.frames_with(host)) <= len(thing.frames) or thing.prominence > SLIGHT * host.prominence:
        return False
    return bool(thing.farthest_from(host) < host.size + thing.size)


def _is_offshoot(thing: Trajectory, host: Trajectory) -> bool:
    """Whether it comes out of a greater one, stays by it and goes back, as the end of a bus beyond a tree does."""
    is_within = host.first < thing.first and thing.frames.stop < host.frames.stop
    if not is_within or thing.at_edge[[0, -1]].any() or thing.prominence > host.prominence / 2:
        return False
    return bool(thing.belief > POSSIBLE and thing.farthest_from(host) < NEAR * host.size + thing.size)


def _stands_in(thing: Trajectory, host: Trajectory) -> bool:
    """Whether most of it is seen where an object should be and is not: it is that object, under a wrong number."""
    rows = np.arange(len(thing.areas)) + thing.first - host.first
    nearest = rows.clip(0, len(host.areas) - 1)
    is_missing = np.where(rows == nearest, host.areas[nearest] == 0, np.abs(rows - nearest) <= BRIEFEST)
    is_there = np.hypot(*(thing.centroids - host.centroids[nearest]).T) < host.size
    return bool(2 * thing.areas[is_missing & is_there].sum() > thing.prominence)


def travels(trajectory: Trajectory, frames: int) -> bool:
    """Whether it got across the scene. Both its path and its centroid must say so: either alone can be fooled."""
    carried = np.cumsum(trajectory.camera_steps, axis=0)
    seen = trajectory.areas > 0
    path, centroids = ((way - carried)[seen] for way in (trajectory.searched_path, trajectory.centroids))
    travel = min(float(np.hypot(*np.ptp(way, axis=0))) for way in (path, centroids))
    haste = min(frames / (4 * BRIEFEST), 1)  # a very short shot gives no time to get far
    # What meanders or flickers must get further.
    directness = seen.mean() * travel / (np.hypot(*np.diff(centroids, axis=0).T).sum() + 1e-9)
    return bool(travel * np.clip(directness / 0.6, 0.3, 1) > (TRAVEL * trajectory.size + WOBBLE) * haste)
