"""The cutout model from end to end."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from orka_video._frames import Array, Doubt, Separation, Shot, Track
from orka_video.imaging.geometry import resizing
from orka_video.models.cutout.analysis import Analysis
from orka_video.models.cutout.doubt import find_doubts, never_apart, sum_up
from orka_video.models.cutout.fill.background import Background
from orka_video.models.cutout.guided import Guide
from orka_video.models.cutout.guided.marking import Marker
from orka_video.models.cutout.guided.picks import Picker
from orka_video.models.cutout.guided.prompting import Prompter
from orka_video.models.cutout.mattes.rendering import CutoutRenderer
from orka_video.models.cutout.notices import count_warnings, disturbances
from orka_video.models.cutout.paths import PathFinder
from orka_video.models.cutout.proofreading import proofread
from orka_video.models.cutout.search import Searches
from orka_video.models.cutout.section_result import Tracker
from orka_video.models.cutout.segmentation.following import Watch
from orka_video.models.cutout.tracks.labels import Labels
from orka_video.models.cutout.tracks.numbering import most_prominent
from orka_video.models.cutout.tracks.track_set import TrackSet
from orka_video.models.cutout.tracks.trajectories import Owners, Trajectory
from orka_video.models.marks import Guidance, places_of
from orka_video.models.timing import Clock

SHARED = 0.3  # by which a blob's confidence is lower while it touches another


@dataclass(frozen=True)
class Layering:
    separation: Separation
    renderer: CutoutRenderer
    track_set: TrackSet
    objects: list[Trajectory]
    """In the order of their numbers."""


class Model:
    """Layers from one analysis, for any guidance. What one guidance shares with the last is not done again."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self.source_size = analysis.source.shape[1], analysis.source.shape[0]
        self._picker = Picker(analysis.frames, analysis.networks, detects=analysis.options.quality == "full")
        prompter = Prompter(analysis.frames, self._picker, analysis.searches.for_layer(1))
        self.guide = Guide(analysis.track_set, Marker(prompter, self.source_size, self._trusts_tracks))
        self._background: tuple[object, Background] | None = None
        enlarge = resizing(analysis.track_set.size, self.source_size)
        poses = np.concatenate([shot.camera.to_scene(analysis.track_set.size) for shot in analysis.shots])
        self._to_scene = enlarge @ poses @ np.linalg.inv(enlarge)

    def layers(self, guidance: Guidance, watch: Watch | None = None) -> Layering:
        """The objects as they are wanted, the scene behind them, and what is in doubt."""
        analysis, clock = self._analysis, Clock()
        step = self.guide.guided(guidance, watch)
        track_set, missed = step.track_set, step.warnings
        objects = self.objects_of(track_set)
        if guidance:
            clock.lap("marks")
        renderer = self._renderer(Labels(objects, track_set, guidance.masks), self._background_of(track_set))
        cameras = [shot.camera for shot in analysis.shots]
        owners, marker = Owners(objects), self.guide.marker
        marks = [(mark, set(marker.numbers_at(track_set, places_of(mark)))) for mark in guidance.marks]
        doubts, uncertain, confirmed = proofread(self._doubts(track_set, guidance), analysis.questions, owners, marks)
        counts = (
            *count_warnings(len(objects), analysis, bool(guidance), doubts),
            *disturbances(analysis, self.source_size[0]),
        )
        shortfalls, entries = analysis.networks.shortfalls, analysis.entries
        separation = Separation(
            "cutout",
            self._camera_track,
            tuple(_object_track(track, owners, analysis.searches) for track in objects),
            renderer,
            tuple(
                Shot(camera.first, camera.frames[-1], camera.kind, partial(renderer.inpainted, camera.frames))
                for camera in cameras
            ),
            (
                *shortfalls.warnings,
                *missed,
                *counts,
                *never_apart(objects, analysis.options.population),
                *sum_up(doubts),
            ),
            analysis.timings | clock.timings,
            doubts,
            uncertainties=uncertain,
            confirmed=confirmed,
            findings=None if entries is None else lambda: entries,
            is_provisional=bool(shortfalls.missing),
        )
        return Layering(separation, renderer, track_set, objects)

    def prepare(self, index: int) -> None:
        """So that a pick in this frame comes sooner."""
        if not self._trusts_tracks(index):
            self._picker.prepare(index)

    def objects_of(self, track_set: TrackSet) -> list[Trajectory]:
        return sorted(most_prominent(track_set.kept, self._analysis.options.objects), key=lambda track: track.number)

    def _trusts_tracks(self, index: int) -> bool:
        """Look-alikes on a plain ground are best left to their own tracker, and so is any blob without weights."""
        shot = next(shot for shot in self._analysis.shots if index in shot.camera.frames)
        return Tracker.SPECIMENS in shot.trackers or self._analysis.networks.segmenter() is None

    def _background_of(self, track_set: TrackSet) -> Background:
        """It depends on what covers the scene, whether or not that is kept."""
        covers = track_set.object_keys, tuple(track_set.prompted.values()), [id(area) for area in track_set.ignored]
        if self._background is None or self._background[0] != covers:
            stretches = self._analysis.stretches
            gaps = {index for stretch in stretches for index in stretch.gaps}

            def covered(index: int, is_fixed: bool) -> Array:
                return np.ones(track_set.size[::-1], bool) if index in gaps else track_set.covered(index, is_fixed)

            self._background = covers, Background(self._analysis.source, stretches, covered)
        return self._background[1]

    def _renderer(self, labels: Labels, background: Background) -> CutoutRenderer:
        analysis = self._analysis
        shots = [(shot.camera.frames, shot.scene.plate) for shot in analysis.shots]
        return CutoutRenderer(
            analysis.source,
            labels,
            background,
            self._to_scene,
            shots,
            analysis.options.finish,
            analysis.options.workers,
        )

    @cached_property
    def _camera_track(self) -> Track:
        searches = self._analysis.searches
        cameras = [shot.camera for shot in self._analysis.shots]
        widest = max((used for camera in cameras for used in camera.searches), key=lambda used: sum(used.max_step))
        return searches.track(0, 0, np.concatenate([camera.path(searches.size) for camera in cameras]), widest)

    def _doubts(self, track_set: TrackSet, guidance: Guidance) -> list[Doubt]:
        doubts = [doubt for shot in self._analysis.shots for doubt in find_doubts(shot, track_set)]
        given = guidance.masks or {}
        return [doubt for doubt in doubts if not all(index in given for index in range(doubt.first, doubt.last + 1))]


def _object_track(thing: Trajectory, owners: Owners, searches: Searches) -> Track:
    track = searches.track(thing.number, thing.first, thing.path, PathFinder(searches.for_layer(thing.number)).used)
    mother = thing.parent and owners(*thing.parent)
    parent = mother.number if mother and mother.frames.stop <= thing.first else None
    # A blob has no score of the segmenter's. Its pixels are sure while it is alone, and are shared out in a contact.
    confidences = np.where(np.isnan(thing.scores), thing.belief * (1 - SHARED * thing.in_contact), thing.scores)
    return replace(
        track,
        colour=thing.colour,
        name=thing.name,
        arena=thing.arena or None,
        parent=parent,
        label=thing.label,
        confidences=confidences,
    )
