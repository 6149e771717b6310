"""A section's last step, which goes on from the section before: the quick tracker, and the result that is kept."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import RecordStore
from orka_video._threads import in_parallel
from orka_video.errors import SettingsError
from orka_video.imaging.geometry import shift
from orka_video.imaging.patches import Patch, cropped, painted
from orka_video.imaging.pictures import resized
from orka_video.imaging.regions import whole
from orka_video.models.cutout.background.arenas import find_arenas
from orka_video.models.cutout.background.ground import Ground
from orka_video.models.cutout.background.standing import is_bare
from orka_video.models.cutout.blobs import BlobFrames, Handover, track_blobs, with_beliefs
from orka_video.models.cutout.blobs.measuring import Blob, blobs_in, with_faint_ones
from orka_video.models.cutout.blobs.stage import stage_path
from orka_video.models.cutout.camera import still_camera
from orka_video.models.cutout.camera.model import Camera
from orka_video.models.cutout.camera.stretch import Stretch
from orka_video.models.cutout.camera.track import step_back
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.framing import Framing
from orka_video.models.cutout.identity.fragments import encounters_in
from orka_video.models.cutout.preparation import Prepared
from orka_video.models.cutout.search import Searches
from orka_video.models.cutout.section_analysis import Context, SectionAnalysis
from orka_video.models.cutout.section_result import SectionResult, SectionState, ShotScene, Tracker
from orka_video.models.cutout.tracks.claims import Tracks
from orka_video.models.cutout.tracks.records import FrameRecord
from orka_video.models.options import ModelOptions

SPECK = 0.04  # of a usual thing's area

_Surroundings = tuple[Patch | None, Patch | None]
"""A frame's shadow and foreground."""
_Pixels = Callable[[int], tuple[list[Blob], _Surroundings]]


class _Tracked(NamedTuple):
    tracker: Tracker
    tracks: Tracks
    uncertainties: Array
    surroundings: RecordStore[_Surroundings]
    handover: Handover | None = None


def track_section(
    context: Context, prepared: Prepared, analysis: SectionAnalysis | None, before: SectionState
) -> tuple[SectionResult, SectionState]:
    """A plain ground has no `analysis`: its things are what stands out."""
    section, ground = prepared.section, prepared.after.ground
    before = SectionState() if section.starts_shot else before
    framing = Framing(section.first, section.window, section.frame_size)
    view = View(section, analysis.camera if analysis else still_camera(section))
    plate = analysis.plate if analysis else ground.picture if ground else None
    arenas = _find_arenas(context.options, plate, framing) if section.starts_shot else before.arenas
    tracked = _track(context, prepared, view, analysis, replace(before, arenas=arenas))
    tracks, gaps = tracked.tracks, list(section.stand_ins)
    on_stage = (
        _on_stage(view, tracks, ground) if ground and context.options.camera == "auto" and arenas is None else None
    )
    result = SectionResult(
        Stretch(
            section.first,
            section.starts_shot,
            on_stage or view.camera,
            analysis.lightings if analysis else [range(len(view))],
            section.gain,
            [section.first + index for index in gaps],
            on_stage is not None,
        ),
        step_back(view, prepared.before.picture),
        [
            framing.record(FrameRecord({}, None, None) if index in gaps else FrameRecord(masks, *rest)).encode()
            for index, (masks, rest) in enumerate(zip(tracks.masks, tracked.surroundings, strict=True))
        ],
        tracked.tracker,
        [seen for track in tracks.trajectories if (seen := track.hidden_in(gaps))],
        encounters_in(tracks.touching, section.first),
        tracks.appearances,
        tracked.uncertainties,
        ShotScene(plate, arenas) if section.starts_shot else None,
    )
    context.clock.lap("objects")
    return framing.result(result), SectionState(prepared.after, tracked.handover, arenas)


def _on_stage(view: View, tracks: Tracks, ground: Ground) -> Camera | None:
    """None if the stage stays in place."""
    path = stage_path(tracks.trajectories, len(view), is_bare(ground))
    poses = np.array([shift(*offset) for offset in np.median(path, axis=0) - path])
    return replace(view.camera, poses=poses) if path.any() else None


def _find_arenas(options: ModelOptions, plate: Array | None, framing: Framing) -> Array | None:
    if options.arenas is None:
        return None
    if plate is None:
        raise SettingsError(
            f"--arenas needs a fixed camera, and this one travels from frame {framing.first} on; "
            "if it does not, add --camera still"
        )
    return find_arenas(options.arenas, framing.picture(plate))[framing.window]


def _track(
    context: Context, prepared: Prepared, view: View, analysis: SectionAnalysis | None, before: SectionState
) -> _Tracked:
    """By the quick tracker, unless the segmenter has done it."""
    if analysis is None:
        assert prepared.after.ground is not None
        return _track_blobs(context, prepared, view, _standing_out(view, prepared.after.ground, before.arenas), before)
    things = analysis.things
    if isinstance(things, Tracks):
        return _Tracked(Tracker.SEGMENTER, things, analysis.uncertainties, analysis.pixels)
    tracked = _track_blobs(context, prepared, view, _classified(view, analysis, before.arenas), before)
    if context.options.population or before.arenas is not None:
        return tracked
    tracks = with_beliefs(tracked.tracks, lambda index: resized(things[index], view.size))
    return tracked._replace(tracker=Tracker.QUICK, tracks=tracks, uncertainties=analysis.uncertainties)


def _track_blobs(context: Context, prepared: Prepared, view: View, pixels: _Pixels, before: SectionState) -> _Tracked:
    surroundings: RecordStore[_Surroundings] = RecordStore(compress=False)

    def blobs() -> Iterator[list[Blob]]:
        for found, around in in_parallel(pixels, range(len(view))):
            surroundings.append(around)
            yield found

    frames = BlobFrames(len(view), view.size, blobs(), view.__getitem__, view.between)
    search = Searches(context.options, context.source, view.section.frame_size).for_layer(1)
    tracks, missed, handover = track_blobs(frames, search, context.options.population, before.blobs, prepared.first_key)
    return _Tracked(Tracker.SPECIMENS, tracks, missed, surroundings, handover)


def _standing_out(view: View, ground: Ground, arenas: Array | None) -> _Pixels:
    def pixels(index: int) -> tuple[list[Blob], _Surroundings]:
        picture, scene, contrast, things = ground.sight(view[index])
        blobs = with_faint_ones(blobs_in(things, picture, scene, arenas, max(SPECK * ground.area, 1)), contrast)
        return blobs, (cropped((contrast > 0) > things, whole(things)), None)

    return pixels


def _classified(view: View, analysis: SectionAnalysis, arenas: Array | None) -> _Pixels:
    def pixels(index: int) -> tuple[list[Blob], _Surroundings]:
        shadow, moving = analysis.pixels[index]
        blobs = blobs_in(painted({1: moving}, view.size) > 0, view[index], None, arenas, 1) if moving else []
        return blobs, (shadow, moving)

    return pixels
