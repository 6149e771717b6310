"""Everything about a clip that no mark changes."""

from contextlib import closing
from dataclasses import dataclass

from orka_video.errors import InputError
from orka_video.models.cutout.camera import find_camera
from orka_video.models.cutout.camera.journey import Journey
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.guided.evidence import Evidence
from orka_video.models.cutout.objects import find_objects
from orka_video.models.cutout.objects.roster import Roster
from orka_video.models.cutout.objects.store import ObjectStore
from orka_video.models.cutout.scene.stretch import Stretch
from orka_video.models.cutout.search import Searches
from orka_video.models.cutout.seeds import find_seeds
from orka_video.models.cutout.shot import ShotAnalysis
from orka_video.models.cutout.shots import find_sections
from orka_video.models.cutout.shots.reading import DecodedOnce
from orka_video.models.options import ModelOptions
from orka_video.models.timing import Clock


@dataclass(frozen=True)
class Analysis:
    source: DecodedOnce
    options: ModelOptions
    searches: Searches
    shots: list[ShotAnalysis]
    stretches: list[Stretch]
    roster: Roster
    """As the model would have it."""
    evidence: Evidence
    """Empty unless it was asked for, since it takes scratch disk for every frame."""
    timings: dict[str, float]


def analyse(source: DecodedOnce, options: ModelOptions, keep_evidence: bool) -> Analysis:
    """For each section: the camera, the seeds and the objects. Then what to keep."""
    clock = Clock()
    store = ObjectStore()
    shots: list[ShotAnalysis] = []
    stretches: list[Stretch] = []
    seeds = evidence = None
    with closing(find_sections(source, options.scale)) as sections:
        for section in sections:
            clock.lap("read")
            searches = Searches(options, source, section.size)
            if section.starts_shot:
                shots.append(ShotAnalysis(Journey(section.first)))
            camera = find_camera(section, searches.for_layer(0), options.camera)
            clock.lap("camera")
            seeds, view = find_seeds(View(section, camera), None if section.starts_shot else seeds)
            shots[-1].add(view, seeds)
            stretches.append(Stretch(section.first, section.starts_shot, view.camera, seeds.lightings))
            clock.lap("foreground")
            objects = find_objects(view, seeds, searches.for_layer, options.population)
            shots[-1].tracked = store.add(objects, shots[-1].tracked)
            evidence = evidence or Evidence(section.size)
            if keep_evidence:
                evidence.add(view, seeds, objects)
            clock.lap("objects")
    if evidence is None or len(store.records) < 2:
        raise InputError("the clip has fewer than two frames, and it takes two to see motion; give a longer one")
    kept = tuple(each for shot in shots for each in shot.selected(searches.size, options.population))
    keys = {key for each in kept for key in each.keys}
    slight = tuple(each for shot in shots for each in shot.tracked if each.keys[0] not in keys)
    roster = Roster(store.records, searches.size, kept, slight=slight)
    return Analysis(source, options, searches, shots, stretches, roster, evidence, clock.timings)
