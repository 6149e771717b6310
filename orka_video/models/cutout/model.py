"""The cutout model from end to end."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

import numpy as np

from orka_video._frames import Array, FrameSource, Separation, Shot, Track
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video.errors import InputError
from orka_video.models.cutout.camera import Camera, find_camera, step_between
from orka_video.models.cutout.choosing import find_objects
from orka_video.models.cutout.fixed import fixed_foreground
from orka_video.models.cutout.footage import DecodedOnce, Section, analysis_size, read_sections
from orka_video.models.cutout.geometry import centre, moved
from orka_video.models.cutout.joining import Found
from orka_video.models.cutout.lingering import has_lingering_subject
from orka_video.models.cutout.masks import OBJECT, SHADE
from orka_video.models.cutout.patches import cropped
from orka_video.models.cutout.peeling import Peeler
from orka_video.models.cutout.plate import build_plate
from orka_video.models.cutout.render import CutoutRenderer
from orka_video.models.cutout.searching import BACKGROUND_MU, OBJECT_MU, Search, SearchUsed
from orka_video.models.cutout.stage import Backing, FrameRecord, Stage
from orka_video.models.cutout.travelling import travelling_foreground
from orka_video.models.options import ModelOptions

MOST_OBJECTS = 65_535  # labels have 16 bits


@dataclass
class _ShotSoFar:
    first: int
    kinds: Counter[str] = field(default_factory=Counter)
    """Frames of each kind of camera."""
    steps: list[Array] = field(default_factory=list)
    """Per section, (frames, 2): how far the middle of the picture moved into each frame."""
    searches: list[SearchUsed] = field(default_factory=list)
    plate: Array | None = None
    last_picture: Array | None = None

    @property
    def frames(self) -> range:
        return range(self.first, self.first + self.kinds.total())

    @property
    def travels(self) -> bool:
        return bool(self.kinds["panning"] or self.kinds["zooming"])


def separate_sections(source: FrameSource, options: ModelOptions) -> Separation:
    """For each section: find the camera, then the foreground, keep what is behind it, and peel the objects."""
    source = DecodedOnce(source)
    size = analysis_size(source, options.scale)
    scale = np.array(source.shape[1::-1]) / size
    search = Search.resolve(options.layer(0), BACKGROUND_MU, scale)
    peeler = Peeler(lambda history: Search.resolve(options.layer(history + 1), OBJECT_MU, scale))
    stage, shots, timings = Stage(source, size), list[_ShotSoFar](), dict[str, float]()
    found: list[Found] = []
    with closing(frame for frame in source) as frames, closing(read_sections(source, size)) as sections:
        while True:
            with _timed(timings, "read"):
                section = next(sections, None)
            if section is None:
                break
            if section.starts_shot:
                found += _end_shot(shots, peeler, size)
                shots.append(_ShotSoFar(section.first))
            with _timed(timings, "camera"):
                camera = find_camera(section, search, options.camera)
            with _timed(timings, "foreground"):
                kinds = _foreground(section, camera, shots[-1])
            with _timed(timings, "background"):
                backings = stage.add_backdrops(frames, section, camera, kinds)
            with _timed(timings, "objects"):
                _peel(section, camera, kinds, backings, peeler, stage, shots[-1])
    if len(stage.records) < 2:
        raise InputError("the clip has fewer than two frames, and it takes two to see motion; give a longer one")
    objects = _most_prominent(found + _end_shot(shots, peeler, size), options.objects)
    renderer = CutoutRenderer(stage, objects)
    return Separation(
        "cutout",
        _background_track(shots, search, scale),
        tuple(_object_track(number, each, scale) for number, each in enumerate(objects, 1)),
        renderer,
        tuple(
            Shot(shot.first, shot.frames[-1], shot.kinds.most_common()[0][0], renderer.inpainted(shot.frames))
            for shot in shots
        ),
        _warnings(len(objects), options.objects),
        timings,
    )


@contextmanager
def _timed(timings: dict[str, float], stage: str) -> Iterator[None]:
    started = time.perf_counter()
    yield
    timings[stage] = timings.get(stage, 0.0) + time.perf_counter() - started


def _foreground(section: Section, camera: Camera, shot: _ShotSoFar) -> FrameStore:
    if not camera.is_fixed or has_lingering_subject(section, camera):
        shot.plate = None
        return travelling_foreground(section, camera)
    plate = build_plate(section, camera, shot.plate)
    shot.plate = plate.picture
    return fixed_foreground(section, camera, plate)


def _peel(
    section: Section,
    camera: Camera,
    kinds: FrameStore,
    backings: list[tuple[Backing, ...]],
    peeler: Peeler,
    stage: Stage,
    shot: _ShotSoFar,
) -> None:
    middle, steps = centre(section.size), []
    everywhere = slice(0, section.size[1]), slice(0, section.size[0])
    for index in counted(range(len(section)), "objects", len(section)):
        picture, kind = section[index], kinds[index]
        step = camera.between(max(index - 1, 0), index)
        if index == 0 and shot.last_picture is not None and camera.kind != "still":
            step = step_between(shot.last_picture, section, camera)
        masks = peeler.peel(section.first + index, picture, kind == OBJECT, step)
        stage.records.append(FrameRecord(masks, cropped(kind == SHADE, everywhere), backings[index]))
        steps.append((moved(middle, step) - middle)[0])
    shot.kinds[camera.kind] += len(section)
    shot.steps.append(np.array(steps))
    shot.searches.append(camera.search)
    shot.last_picture = section[len(section) - 1]


def _end_shot(shots: list[_ShotSoFar], peeler: Peeler, size: tuple[int, int]) -> list[Found]:
    """The objects of the latest shot."""
    if not shots:
        return []
    return find_objects(peeler.end_shot(), len(shots[-1].frames), size[0] * size[1], shots[-1].travels)


def _most_prominent(objects: list[Found], most: int | None) -> list[Found]:
    """The objects to keep, in order of appearance."""
    ranked = sorted(objects, key=lambda found: -found.prominence)
    return sorted(ranked[:MOST_OBJECTS][:most], key=lambda found: found.frames.start)


def _background_track(shots: list[_ShotSoFar], search: Search, scale: Array) -> Track:
    path = np.concatenate([np.cumsum(np.concatenate(shot.steps), axis=0) for shot in shots])
    widest = max((used for shot in shots for used in shot.searches), key=lambda used: sum(used.max_step))
    return search.track(0, 0, path, widest, scale)


def _object_track(number: int, found: Found, scale: Array) -> Track:
    lead = found.histories[0]
    return lead.search.track(number, found.frames.start, found.path, lead.used, scale)


def _warnings(found: int, asked: int | None) -> tuple[str, ...]:
    if found == 0 and asked != 0:
        return ("nothing moves in this clip, so there are no object layers",)
    if asked is not None and found < asked:
        return (f"{asked} objects were asked for, but only {found} found",)
    return ()
