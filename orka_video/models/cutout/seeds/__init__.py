"""Where the objects may be: what differs from a fixed camera's plate, or else what moves or stands out."""

from orka_video.imaging.pictures import resized
from orka_video.models.cutout.camera import refitted
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.seeds.change import Subtraction, subtract_plates
from orka_video.models.cutout.seeds.lingering import plate_is_sound
from orka_video.models.cutout.seeds.saliency import Saliency, find_saliency
from orka_video.models.cutout.shots.section import denoised


def find_seeds(view: View, earlier: Subtraction | Saliency | None) -> tuple[Subtraction | Saliency, View]:
    """The seeds, and the view with its camera corrected by them.

    `earlier` is the seeds of the shot's section before, if there is one.
    """
    if view.camera.is_fixed:
        section = denoised(view.section) if view.camera.kind == "still" else view.section
        subtraction = subtract_plates(section, view.camera, earlier.plate if isinstance(earlier, Subtraction) else None)
        if plate_is_sound(view, subtraction.classes):
            return subtraction, view
    seeds = find_saliency(view)
    if seeds.cue == "motion":
        return seeds, view
    camera = refitted(view.section, view.camera, lambda index: resized(seeds.odds[index], view.size) > 0)
    return seeds, View(view.section, camera)
