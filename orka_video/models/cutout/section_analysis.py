"""A section's second step, which is most of the work and needs no other section: its camera, foreground and objects."""

from dataclasses import dataclass, replace
from threading import Thread
from typing import NamedTuple

from orka_video._frames import Array, FrameSource
from orka_video._progress import part
from orka_video._scratch import FrameStore, RecordStore, records_of
from orka_video.imaging.patches import Patch, cropped
from orka_video.imaging.regions import whole
from orka_video.imaging.stores import stored
from orka_video.models.cutout.background.plates import find_plates
from orka_video.models.cutout.camera import find_camera
from orka_video.models.cutout.camera.model import Camera
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.features import SectionFeatures, fixed_stride, key_frames_of
from orka_video.models.cutout.foreground import Foreground, find_foreground
from orka_video.models.cutout.foreground.observation import observe
from orka_video.models.cutout.foreground.pixels import OBJECT, SHADOW
from orka_video.models.cutout.objects import find_objects
from orka_video.models.cutout.objects.found import Found
from orka_video.models.cutout.preparation import Prepared
from orka_video.models.cutout.search import Searches
from orka_video.models.cutout.segmentation.frames import section_frames
from orka_video.models.cutout.shots import reading
from orka_video.models.cutout.shots.decoding import FrameCache
from orka_video.models.cutout.shots.resolution import detail_size
from orka_video.models.cutout.tracks.claims import Tracks
from orka_video.models.marks import Guidance
from orka_video.models.options import ModelOptions
from orka_video.models.timing import Clock
from orka_video.networks.checkpoints import models_folder
from orka_video.networks.pretrained import Pretrained, Shortfalls


class Context:
    """What the sections of one clip share within a process."""

    def __init__(self, source: FrameSource, options: ModelOptions) -> None:
        self.source, self.options, self.clock = source, options, Clock()
        self.networks = Pretrained(models_folder(options.models) if options.network else None, options.device)
        self._details: FrameCache | None = None

    def details(self, size: tuple[int, int]) -> FrameCache:
        """The frames for the detector and the segmenter, of a clip that is analysed at this size."""
        self._details = self._details or FrameCache(
            self.source, reading.SECTION_FRAMES + 1, detail_size(self.source, size)
        )
        return self._details


@dataclass(frozen=True)
class SectionAnalysis:
    camera: Camera
    lightings: list[range]
    plate: Array | None
    """A fixed camera's first."""
    pixels: RecordStore[tuple[Patch | None, Patch | None]]
    """Each frame's shadow and foreground."""
    uncertainties: Array
    things: Tracks | FrameStore
    """The segmenter's; or else, for the quick tracker, the belief in each frame's cells."""
    shortfalls: Shortfalls


def analyse_section(context: Context, prepared: Prepared) -> SectionAnalysis:
    """By the segmenter where it is wanted and can be had."""
    options, networks, size = context.options, context.networks, prepared.section.frame_size
    searches = Searches(options, context.source, size)
    with part(0.4 if options.segments else 0.9):
        foreground = _find_foreground(context, prepared, searches)
    view, plates = foreground.observation.view, foreground.observation.plates
    things: Tracks | FrameStore
    if options.segments and (detector := networks.detector()) and (segmenter := networks.segmenter()):
        frames = section_frames(foreground, context.details(size))
        found = Found(segmenter, frames, foreground.belief, searches.for_layer(1))
        things = find_objects(found, detector, options.still_objects, prepared.first_key)
    else:
        things = stored(foreground.belief_in_cells, len(view), "outlines")
    pixels = (
        (cropped(classes == SHADOW, whole(classes)), cropped(classes == OBJECT, whole(classes)))
        for classes in foreground.pixels
    )
    return SectionAnalysis(
        view.camera,
        plates.lightings if plates else [range(len(view))],
        plates.plates[0].picture if plates else None,
        records_of(pixels, compress=False),
        foreground.uncertainties(),
        things,
        networks.shortfalls,
    )


class SectionTask(NamedTuple):
    """A section on its way to a worker."""

    prepared: Prepared
    options: ModelOptions

    @classmethod
    def of(cls, prepared: Prepared, options: ModelOptions) -> "SectionTask":
        own = replace(options, guidance=Guidance(), journal=None, workers=None)
        return cls(replace(prepared, section=replace(prepared.section, store=None)), own)


def analyse_task(source: FrameSource, task: SectionTask) -> SectionAnalysis:
    section = reading.reread(task.prepared.section, source)
    return analyse_section(Context(source, task.options), replace(task.prepared, section=section))


def _find_foreground(context: Context, prepared: Prepared, searches: Searches) -> Foreground:
    options, section = context.options, prepared.section
    features = SectionFeatures(section, context.networks.backbone())
    if options.segments:
        Thread(target=context.networks.preload).start()
    key_frames = key_frames_of(len(section), fixed_stride(len(section), options.quality == "quick"))
    features.compute(key_frames)
    view = View(section, find_camera(section, searches.for_layer(0), options.camera, features.things))
    context.clock.lap("camera")
    key_frames = key_frames if view.camera.is_fixed else key_frames_of(len(view))
    plates = find_plates(view, prepared.before.plate)
    foreground = find_foreground(observe(view, features, key_frames, plates), options.still_objects)
    context.clock.lap("foreground")
    return foreground
