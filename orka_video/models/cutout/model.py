"""The cutout model from end to end."""

import time
from collections import Counter, defaultdict
from contextlib import closing
from dataclasses import replace

import numpy as np

from orka_video._frames import FrameSource, Separation, Shot, Track
from orka_video.errors import InputError
from orka_video.imaging.geometry import resizing
from orka_video.models.cutout.camera import find_camera
from orka_video.models.cutout.camera.journey import Journey
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.doubt import find_doubts, summed_up
from orka_video.models.cutout.mattes.rendering import CutoutRenderer
from orka_video.models.cutout.objects import find_objects
from orka_video.models.cutout.objects.labels import Labels
from orka_video.models.cutout.objects.paths import PathFinder
from orka_video.models.cutout.objects.selection import select_objects
from orka_video.models.cutout.objects.store import ObjectStore
from orka_video.models.cutout.objects.trajectories import Trajectory
from orka_video.models.cutout.scene.background import Background
from orka_video.models.cutout.search import Searches
from orka_video.models.cutout.seeds import find_seeds
from orka_video.models.cutout.shot import ShotAnalysis
from orka_video.models.cutout.shots import find_sections
from orka_video.models.cutout.shots.reading import DecodedOnce
from orka_video.models.options import ModelOptions

MOST_OBJECTS = 65_535  # labels have 16 bits


def separate_shots(source: FrameSource, options: ModelOptions) -> Separation:
    """For each section: the camera, the seeds, the objects, and the scene behind them. Then what to keep."""
    source = DecodedOnce(source)
    clock = _Clock()
    store = ObjectStore()
    background = Background(source)
    shots: list[ShotAnalysis] = []
    seeds = None
    with closing(frame for frame in source) as frames, closing(find_sections(source, options.scale)) as sections:
        for section in sections:
            clock.lap("read")
            searches = Searches(options, source, section.size)
            if section.starts_shot:
                shots.append(ShotAnalysis(Journey(section.first)))
            camera = find_camera(section, searches.for_layer(0), options.camera)
            clock.lap("camera")
            seeds, view = find_seeds(View(section, camera), None if section.starts_shot else seeds)
            shots[-1].add(view, seeds)
            clock.lap("foreground")
            objects = find_objects(view, seeds, searches.for_layer, options.population)
            shots[-1].tracked = store.add(objects, shots[-1].tracked)
            clock.lap("objects")
            background.add(frames, view, objects.classes, seeds.lightings)
            clock.lap("background")
    if len(store.records) < 2:
        raise InputError("the clip has fewer than two frames, and it takes two to see motion; give a longer one")
    return replace(_separation(source, options, searches, shots, store, background), timings=clock.timings)


def _separation(
    source: FrameSource,
    options: ModelOptions,
    searches: Searches,
    shots: list[ShotAnalysis],
    store: ObjectStore,
    background: Background,
) -> Separation:
    size = searches.size
    selected = [_selected(shot, size, options.population) for shot in shots]
    objects = _most_prominent([each for in_shot in selected for each in in_shot], options.objects)
    enlarge = resizing(size, (source.shape[1], source.shape[0]))
    to_scene = enlarge @ np.concatenate([shot.journey.to_scene(size) for shot in shots]) @ np.linalg.inv(enlarge)
    renderer = CutoutRenderer(source, Labels(objects, store.records, size), background, to_scene)
    doubts = [
        doubt
        for shot, kept in zip(shots, selected, strict=True)
        for doubt in find_doubts(shot, kept, Labels(kept, store.records, size))
    ]
    journeys = [shot.journey for shot in shots]
    widest = max((used for each in journeys for used in each.searches), key=lambda used: sum(used.max_step))
    return Separation(
        "cutout",
        searches.track(0, 0, np.concatenate([each.path(size) for each in journeys]), widest),
        tuple(_object_track(number, each, searches) for number, each in enumerate(objects, 1)),
        renderer,
        tuple(Shot(each.first, each.frames[-1], each.kind, renderer.inpainted(each.frames)) for each in journeys),
        (*_count_warnings(len(objects), options, shots), *summed_up(doubts)),
        doubts=tuple(sorted(doubts, key=lambda doubt: doubt.first)),
    )


class _Clock:
    def __init__(self) -> None:
        self.timings: dict[str, float] = defaultdict(float)
        self._last = time.perf_counter()

    def lap(self, stage: str) -> None:
        """The time since the last lap was this stage's."""
        now = time.perf_counter()
        self.timings[stage] += now - self._last
        self._last = now


def _selected(shot: ShotAnalysis, size: tuple[int, int], population: int | None) -> list[Trajectory]:
    if population:
        return _most_prominent(shot.tracked, population)
    return select_objects(shot.tracked, len(shot.cues), size[0] * size[1], Counter(shot.cues).most_common()[0][0])


def _most_prominent(objects: list[Trajectory], most: int | None) -> list[Trajectory]:
    """In order of appearance."""
    ranked = sorted(objects, key=lambda each: -each.prominence)
    return sorted(ranked[:MOST_OBJECTS][:most], key=lambda each: each.first)


def _object_track(number: int, trajectory: Trajectory, searches: Searches) -> Track:
    return searches.track(number, trajectory.first, trajectory.path, PathFinder(searches.for_layer(number)).used)


def _count_warnings(found: int, options: ModelOptions, shots: list[ShotAnalysis]) -> list[str]:
    seen = [each.frames for shot in shots for each in shot.tracked]
    if found == 0 and options.objects != 0:
        if not seen:
            return ["nothing moves in this clip, so there are no object layers"]
        first = min(each.start for each in seen)
        last = max(each[-1] for each in seen)
        return [
            f"there are no object layers: something changes in frames {first} to {last}, but it is brief, slight or "
            "gets nowhere, as leaves, water and light do; if it is wanted, try --population N or a larger --scale"
        ]
    asked = options.population if options.objects is None else options.objects
    return [f"{asked} objects were asked for, but only {found} found"] if asked and found < asked else []
