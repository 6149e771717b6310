"""From the foreground to objects: their pixels in every frame, their paths, and who is who."""

from collections.abc import Callable

from orka_video._frames import Array
from orka_video.models.cutout.features.appearance import pixel_codes
from orka_video.models.cutout.foreground import Foreground
from orka_video.models.cutout.foreground.pixels import OBJECT
from orka_video.models.cutout.objects.footage import Footage
from orka_video.models.cutout.objects.splitting import without_debris
from orka_video.models.cutout.objects.tracking import Tracks, track
from orka_video.models.cutout.search import Search


def find_objects(foreground: Foreground, search_for: Callable[[int], Search], population: int | None) -> Tracks:
    """`search_for(n)` gives the settings for the nth object. A `population` is the number that are always in view."""
    observation = foreground.observation
    view = observation.view

    def mask(index: int) -> Array:
        found = foreground.classes[index] == OBJECT
        return without_debris(found, population) if population else found

    def codes(index: int) -> Array:
        return pixel_codes(view[index], observation.nearest_words(index))

    velocity = None if view.camera.is_fixed else observation.velocity
    footage = Footage(len(view), view.size, view.__getitem__, codes, mask, view.between, velocity)
    return track(footage, search_for, population)
