"""From the foreground to objects: their pixels in every frame, their paths, and who is who."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from orka_video._frames import Array
from orka_video.models.cutout.foreground import Foreground
from orka_video.models.cutout.foreground.observation import Observation
from orka_video.models.cutout.foreground.pixels import OBJECT
from orka_video.models.cutout.objects.claims import Tracks
from orka_video.models.cutout.objects.footage import Footage
from orka_video.models.cutout.objects.tracking import track
from orka_video.models.cutout.search import Search


def find_objects(foreground: Foreground, search_for: Callable[[int], Search], first_key: int) -> Tracks:
    """`search_for(n)` gives the settings for the nth object. Each trajectory has the cell classifier's belief in it."""
    footage = footage_of(foreground.observation, lambda index: foreground.classes(index) == OBJECT)
    tracks = track(footage, search_for, first_key)
    believed: dict[int, float] = defaultdict(float)
    for index in range(footage.count):
        if masks := tracks.masks[index]:
            belief = foreground.belief(index)
            for key, own in masks.items():
                believed[key] += float(belief[own.window][own.values].sum())
    found = [
        replace(each, belief=sum(map(believed.__getitem__, each.keys)) / each.prominence)
        for each in tracks.trajectories
    ]
    return tracks._replace(trajectories=found)


def footage_of(observation: Observation, foreground: Callable[[int], Array]) -> Footage:
    view = observation.view
    velocity = None if view.camera.is_fixed else observation.velocity
    return Footage(len(view), view.size, view.__getitem__, observation.codes, foreground, view.between, velocity)
