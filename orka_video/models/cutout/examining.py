"""One section from end to end: the camera, the foreground and the tracks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from orka_video._frames import Array
from orka_video._progress import part
from orka_video._scratch import RecordStore
from orka_video._threads import in_parallel
from orka_video.errors import SettingsError
from orka_video.imaging.patches import Patch, cropped
from orka_video.imaging.regions import whole
from orka_video.models.cutout.blobs import Frames, track_blobs
from orka_video.models.cutout.blobs.measuring import Blob, blobs_in, with_faint_ones
from orka_video.models.cutout.camera import find_view, still_camera
from orka_video.models.cutout.camera.track import step_back
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.features import SectionFeatures, key_frames_of
from orka_video.models.cutout.findings import Carry, Findings, Setting
from orka_video.models.cutout.foreground import Foreground, find_foreground
from orka_video.models.cutout.foreground.observation import observe
from orka_video.models.cutout.foreground.pixels import OBJECT, SHADOW
from orka_video.models.cutout.identity.fragments import encounters_in
from orka_video.models.cutout.objects import find_objects
from orka_video.models.cutout.objects.store import FrameRecord, delayed
from orka_video.models.cutout.scene.arenas import find_arenas
from orka_video.models.cutout.scene.ground import Ground
from orka_video.models.cutout.scene.plate import Plate
from orka_video.models.cutout.scene.plates import find_plates
from orka_video.models.cutout.scene.recognition import find_ground
from orka_video.models.cutout.scene.stretch import Stretch
from orka_video.models.cutout.search import Searches
from orka_video.models.cutout.shots.section import Section
from orka_video.models.options import ModelOptions
from orka_video.models.timing import Clock

SPECK = 0.04  # of a usual thing's area

Pixels = tuple[list[Blob], Patch | None]
"""A frame's blobs, and the shadows and the blur around them."""


@dataclass(frozen=True)
class Examiner:
    options: ModelOptions
    searches: Searches
    clock: Clock

    def examined(self, section: Section, before: Carry, is_last: bool) -> tuple[Findings, Carry, Foreground | None]:
        """On a plain ground things are what stands out, and otherwise what the networks take."""
        options, ground, foreground = self.options, None, None
        if options.camera != "moving":
            may_wake = options.still_objects or bool(options.population) or not is_last
            ground = find_ground(section, before.ground, may_wake)
        if ground is None:
            with part(0.8):
                foreground = self.foreground(section, before.plate)
        view = foreground.observation.view if foreground else View(section, still_camera(section))
        plates = foreground and foreground.observation.plates
        scene = ground.picture if ground else plates.plates[0].picture if plates else None
        arenas = self._arenas(scene, section) if section.starts_shot else before.arenas
        shadows: RecordStore[Patch | None] = RecordStore(compress=False)
        if foreground and not (options.population or arenas is not None):
            tracks, handover = find_objects(foreground, self.searches.for_layer, before.next_key), None
            uncertainties = foreground.uncertainties()
            for classes in map(foreground.classes, range(len(section))):
                shadows.append(cropped(classes == SHADOW, whole(classes)))
        else:
            pixels = _classified(foreground, arenas) if foreground else _standing_out(section, ground, arenas)
            frames = Frames(
                len(section), section.size, _blobs(pixels, len(section), shadows), view.__getitem__, view.between
            )
            search = self.searches.for_layer(1)
            tracks, uncertainties, handover = track_blobs(
                frames, search, options.population, before.blobs, before.next_key
            )
        findings = Findings(
            Stretch(
                section.first, section.starts_shot, view.camera, plates.lightings if plates else [range(len(view))]
            ),
            step_back(view, before.picture),
            [FrameRecord(tracks.masks[index], shadows[index]).encoded() for index in range(len(section))],
            [delayed(each, section.first) for each in tracks.trajectories],
            encounters_in(tracks.touching, section.first),
            tracks.appearances and {key: _delayed(rows, section.first) for key, rows in tracks.appearances.items()},
            uncertainties,
            Setting(scene, arenas) if section.starts_shot else None,
        )
        next_key = max([before.next_key, *(max(each.keys) + 1 for each in tracks.trajectories)])
        plate = plates.plates[-1] if plates else None
        self.clock.lap("objects")
        return findings, Carry(next_key, section[len(section) - 1], plate, ground, handover, arenas), foreground

    def foreground(self, section: Section, earlier: Plate | None) -> Foreground:
        """By the networks. An `earlier` plate may have seen behind someone."""
        features = SectionFeatures(section, self.options.network)
        view = find_view(section, features, self.searches.for_layer(0), self.options.camera)
        self.clock.lap("camera")
        key_frames = key_frames_of(len(view), view.camera.is_fixed)
        found = find_foreground(
            observe(view, features, key_frames, find_plates(view, earlier)), self.options.still_objects
        )
        self.clock.lap("foreground")
        return found

    def _arenas(self, scene: Array | None, section: Section) -> Array | None:
        if self.options.arenas is None:
            return None
        if scene is None:
            raise SettingsError(
                f"--arenas needs a fixed camera, and this one travels from frame {section.first} on; "
                "if it does not, add --camera still"
            )
        return find_arenas(self.options.arenas, scene)


def _standing_out(section: Section, ground: Ground | None, arenas: Array | None) -> Callable[[int], Pixels]:
    def pixels(index: int) -> Pixels:
        assert ground is not None
        picture, scene, contrast, things = ground.sight(section[index])
        blobs = with_faint_ones(blobs_in(things, picture, scene, arenas, max(SPECK * ground.area, 1)), contrast)
        return blobs, cropped((contrast > 0) > things, whole(things))

    return pixels


def _classified(foreground: Foreground, arenas: Array | None) -> Callable[[int], Pixels]:
    view = foreground.observation.view
    grey = np.full_like(view[0], 128)

    def pixels(index: int) -> Pixels:
        classes = foreground.classes(index)
        return blobs_in(classes == OBJECT, view[index], grey, arenas, 1), cropped(classes == SHADOW, whole(classes))

    return pixels


def _blobs(pixels: Callable[[int], Pixels], count: int, shadows: RecordStore[Patch | None]) -> Iterator[list[Blob]]:
    for blobs, shadow in in_parallel(pixels, range(count)):
        shadows.append(shadow)
        yield blobs


def _delayed(rows: Array, frames: int) -> Array:
    return np.column_stack([rows[:, 0] + frames, rows[:, 1:]])
