"""A section's first step, which takes a few frames and goes on from the section before: its bars and its scene."""

from dataclasses import dataclass, replace

from orka_video.imaging.regions import box_of, window_around
from orka_video.models.cutout.background.plate import build_plate
from orka_video.models.cutout.background.recognition import find_ground
from orka_video.models.cutout.camera import still_camera
from orka_video.models.cutout.section_result import SceneState
from orka_video.models.cutout.shots.lettering import find_lettering
from orka_video.models.cutout.shots.section import Section, crop, denoised, find_picture
from orka_video.models.options import ModelOptions

KEYS_PER_FRAME = 4096  # more than can begin in one, so that sections choose their keys without asking each other


@dataclass(frozen=True)
class Prepared:
    section: Section
    """Without its bars and, on a plain ground, without any lettering."""
    before: SceneState
    after: SceneState

    @property
    def first_key(self) -> int:
        """For the things that are new in it."""
        return self.section.first * KEYS_PER_FRAME + 1


def prepare_section(options: ModelOptions, section: Section, before: SceneState, is_last: bool) -> Prepared:
    before = SceneState() if section.starts_shot else before
    window = window_around(before.window, 0, section.frame_size[::-1]) if before.window else find_picture(section)
    section = crop(section, window)
    unlettered = replace(section, lettering=find_lettering([section[index] for index in section.samples[::2]]))
    may_wake = options.still_objects or bool(options.population) or not is_last
    is_ruled_out = options.camera == "moving" or options.classes
    ground = None if is_ruled_out else find_ground(unlettered, before.ground, may_wake)
    plate = None
    if not (ground or is_last or section.ends_at_cut):
        plate = build_plate(denoised(section), still_camera(section), range(len(section)), before.plate).picture
    after = SceneState(box_of(window), section[len(section) - 1], plate, ground)
    return Prepared(unlettered if ground else section, before, after)
