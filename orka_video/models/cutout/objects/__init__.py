"""From seeds to objects: their pixels in every frame, their paths, and who is who."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.imaging.pictures import resized
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.objects.footage import Footage
from orka_video.models.cutout.objects.growth import grow
from orka_video.models.cutout.objects.splitting import without_debris
from orka_video.models.cutout.objects.tracking import Tracks, track, with_contacts_refined
from orka_video.models.cutout.search import Search
from orka_video.models.cutout.seeds.change import Subtraction
from orka_video.models.cutout.seeds.masks import OBJECT
from orka_video.models.cutout.seeds.saliency import Saliency


@dataclass(frozen=True)
class Objects:
    """All that was tracked in one section, whether or not it will be kept."""

    classes: FrameStore
    """Each frame's (H, W) classes."""
    tracks: Tracks
    odds: FrameStore | None = None
    """As `grow` gives them, if the objects were grown."""


def find_objects(
    view: View, seeds: Subtraction | Saliency, search_for: Callable[[int], Search], population: int | None
) -> Objects:
    """`search_for(n)` gives the settings for the nth object. A `population` is the number that are always in view."""
    if isinstance(seeds, Subtraction):
        return Objects(seeds.classes, track(_footage(view, seeds.classes, population), search_for, population))
    classes, odds = grow(view, seeds, search_for)
    footage = _footage(view, classes, population)
    footage = replace(footage, velocity=lambda index: resized(2 * seeds.velocity[index], view.size))
    tracks = with_contacts_refined(footage, track(footage, search_for, population), search_for(1).mu)
    return Objects(classes, tracks, odds)


def _footage(view: View, classes: FrameStore, population: int | None) -> Footage:
    def foreground(index: int) -> Array:
        mask = classes[index] == OBJECT
        return without_debris(mask, population) if population else mask

    return Footage(len(view), view.size, view.__getitem__, foreground, view.between)
