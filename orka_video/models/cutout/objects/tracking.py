"""From a section's foreground to objects with lasting identities."""

from collections.abc import Callable

import numpy as np

from orka_video._threads import in_parallel
from orka_video.imaging.pictures import spread
from orka_video.imaging.regions import regions
from orka_video.models.cutout.objects.claims import Tracks, recorded
from orka_video.models.cutout.objects.footage import Footage
from orka_video.models.cutout.objects.grouping import group_parts
from orka_video.models.cutout.objects.linking import link_tracklets
from orka_video.models.cutout.objects.occlusion import resolve_contacts
from orka_video.models.cutout.objects.sweep import sweep
from orka_video.models.cutout.objects.tracklets import find_contacts, find_tracklets
from orka_video.models.cutout.search import Search

LARGE = 2000  # pixels


def track(footage: Footage, search_for: Callable[[int], Search], first_key: int = 1) -> Tracks:
    """`search_for(n)` gives the settings for the nth object."""
    frames = range(footage.count)
    # On small things the calls are so short that two threads would lose more on the interpreter's lock than they gain.
    areas = [regions(footage.foreground(index))[1][1:, 4].max(initial=0) for index in spread(footage.count, 5)]
    threads = 2 if footage.velocity and np.median(areas) > LARGE else 1
    forward, backward = in_parallel(lambda order: sweep(footage, order, search_for), (frames, frames[::-1]), threads)
    sweeps = forward, backward
    contacts = find_contacts(footage, sweeps)
    tracklets = find_tracklets(footage, sweeps, contacts)
    keys = [first_key + each for each in link_tracklets(tracklets, sweeps)]
    claims = resolve_contacts(sweeps, tracklets, keys, contacts, first_key + len(keys))
    tracks = recorded(claims, footage.between, footage.size)
    return tracks._replace(trajectories=group_parts(tracks.trajectories, tracks.touching))
