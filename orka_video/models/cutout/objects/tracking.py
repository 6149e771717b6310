"""From a section's foreground to objects with lasting identities."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from orka_video._scratch import RecordStore
from orka_video._threads import in_parallel
from orka_video.imaging.patches import Patch
from orka_video.imaging.pictures import spread
from orka_video.imaging.regions import regions
from orka_video.models.cutout.objects.claims import recorded
from orka_video.models.cutout.objects.footage import Footage
from orka_video.models.cutout.objects.grouping import group_parts
from orka_video.models.cutout.objects.linking import link_tracklets
from orka_video.models.cutout.objects.occlusion import resolve_contacts
from orka_video.models.cutout.objects.sweep import sweep
from orka_video.models.cutout.objects.tracklets import find_contacts, find_tracklets
from orka_video.models.cutout.objects.trajectories import Trajectory
from orka_video.models.cutout.search import Search

LARGE = 2000  # pixels


@dataclass(frozen=True)
class Tracks:
    trajectories: list[Trajectory]
    masks: RecordStore[dict[int, Patch]]
    """For each frame, by the trajectories' keys, which count from 1."""


def track(footage: Footage, search_for: Callable[[int], Search], population: int | None = None) -> Tracks:
    """`search_for(n)` gives the settings for the nth object. A `population` is the number that are always in view."""
    frames = range(footage.count)
    # On small things the calls are so short that two threads would lose more on the interpreter's lock than they gain.
    areas = [regions(footage.foreground(index))[1][1:, 4].max(initial=0) for index in spread(footage.count, 5)]
    threads = 2 if footage.velocity and np.median(areas) > LARGE else 1
    forward, backward = in_parallel(
        lambda order: sweep(footage, order, search_for, population), (frames, frames[::-1]), threads
    )
    sweeps = forward, backward
    contacts = find_contacts(footage, sweeps)
    tracklets = find_tracklets(footage, sweeps, contacts, splits_things=bool(footage.velocity or population))
    identities = link_tracklets(tracklets, sweeps, closed_arena=population is not None)
    claims = resolve_contacts(sweeps, tracklets, identities, contacts)
    trajectories, masks, touching = recorded(footage, claims)
    if population is None:
        trajectories = group_parts(trajectories, touching)
    return Tracks(trajectories, masks)
