"""Everything about a clip that no mark changes."""

from contextlib import closing
from dataclasses import dataclass

from orka_video.errors import InputError
from orka_video.models.cutout.camera import find_view
from orka_video.models.cutout.camera.track import CameraTrack
from orka_video.models.cutout.features import SectionFeatures, key_frames_of
from orka_video.models.cutout.foreground import Foreground, find_foreground
from orka_video.models.cutout.foreground.observation import observe
from orka_video.models.cutout.objects import find_objects
from orka_video.models.cutout.objects.roster import Roster
from orka_video.models.cutout.objects.store import ObjectStore
from orka_video.models.cutout.scene.plates import Plates, find_plates
from orka_video.models.cutout.scene.stretch import Stretch
from orka_video.models.cutout.search import Searches
from orka_video.models.cutout.shot_analysis import ShotAnalysis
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
    foregrounds: list[Foreground]
    """Each section's. Empty unless they were asked for, since they take scratch disk for every frame."""
    timings: dict[str, float]


def analyse(source: DecodedOnce, options: ModelOptions, keep_evidence: bool) -> Analysis:
    """For each section: the features, the camera, the foreground and the objects. Then what to keep."""
    clock, store = Clock(), ObjectStore()
    shots: list[ShotAnalysis] = []
    stretches: list[Stretch] = []
    foregrounds: list[Foreground] = []
    plates: Plates | None = None
    with closing(find_sections(source, options.scale)) as sections:
        for section in sections:
            clock.lap("read")
            searches = Searches(options, source, section.size)
            if section.starts_shot:
                shots.append(ShotAnalysis(CameraTrack(section.first)))
            features = SectionFeatures(section, options.network)
            view = find_view(section, features, searches.for_layer(0), options.camera)
            clock.lap("camera")
            plates = find_plates(view, None if section.starts_shot else plates)
            observation = observe(view, features, key_frames_of(len(view), view.camera.is_fixed), plates)
            foreground = find_foreground(observation, options.still_objects)
            clock.lap("foreground")
            tracks = find_objects(foreground, searches.for_layer, options.population)
            shots[-1].add(foreground)
            shots[-1].tracked = store.add(foreground, tracks, shots[-1].tracked)
            lightings = plates.lightings if plates else [range(len(view))]
            stretches.append(Stretch(section.first, section.starts_shot, view.camera, lightings))
            foregrounds += [foreground] * keep_evidence
            clock.lap("objects")
    if len(store.records) < 2:
        raise InputError("the clip has fewer than two frames, and it takes two to see motion; give a longer one")
    kept = tuple(each for shot in shots for each in shot.selected(options.population))
    keys = {key for each in kept for key in each.keys}
    slight = tuple(each for shot in shots for each in shot.tracked if each.keys[0] not in keys)
    roster = Roster(store.records, searches.size, kept, slight=slight)
    return Analysis(source, options, searches, shots, stretches, roster, foregrounds, clock.timings)
