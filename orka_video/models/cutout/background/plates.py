"""A fixed camera's plates over a section, and the light on them in each frame."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.imaging.geometry import warped, warped_mask
from orka_video.models.cutout.background.comparison import Comparison
from orka_video.models.cutout.background.light import light_fields, lightings, relit
from orka_video.models.cutout.background.plate import Plate, build_plate, distance_to, uncovered
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.shots.section import denoised

CHANGED = 4.5  # standard deviations from the plate at which a comparison is even


@dataclass(frozen=True)
class Plates:
    view: View
    """Smoothed, if it is noisy."""
    lightings: list[range]
    """The frames that each plate serves."""
    plates: list[Plate]
    fields: list[FrameStore]

    def compare(self, index: int) -> Comparison:
        at = next(at for at, frames in enumerate(self.lightings) if index in frames)
        plate, back, size = self.plates[at], self.view.camera.inverses[index], self.view.size
        picture = self.view[index]
        scene = warped(relit(plate.picture, self.fields[at][index - self.lightings[at].start]), back, size)
        # The spread of a pixel varies slowly, so the nearest whole pixel's will do.
        offset = np.rint(back[:2, 2] / back[2, 2]).astype(int)
        precision = np.roll(plate.precision, offset[::-1], (1, 2)) if offset.any() else plate.precision
        unlike = np.log(distance_to(picture, scene, precision) * np.float32(1 / CHANGED) + np.float32(0.1))
        return Comparison(picture, scene, unlike, warped_mask(plate.seen, back, size))

    def without(self, covered: Callable[[int], Array]) -> "Plates":
        """Without what is `covered` in most frames, as a subject is that stays on the spot."""
        runs = zip(self.plates, self.lightings, strict=True)
        return replace(self, plates=[uncovered(plate, self.view, frames, covered) for plate, frames in runs])


def find_plates(view: View, earlier: Array | None) -> Plates | None:
    """None for a travelling camera. The picture of an `earlier` plate may show what is behind someone."""
    if not view.camera.is_fixed:
        return None
    section, earlier = (denoised(view.section), earlier) if view.camera.kind == "still" else (view.section, None)
    runs, plates = lightings(section, view.camera), []
    for frames in runs:
        plates.append(build_plate(section, view.camera, frames, earlier))
        earlier = plates[-1].picture
    fields = [light_fields(section, view.camera, run, plate.picture) for run, plate in zip(runs, plates, strict=True)]
    return Plates(View(section, view.camera), runs, plates, fields)
