"""A shot's sections put together, and the objects among what was tracked in them."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.blobs.selection import select_specimens
from orka_video.models.cutout.camera.track import CameraTrack
from orka_video.models.cutout.findings import Findings, Setting
from orka_video.models.cutout.identity import Identities, identify, questioned
from orka_video.models.cutout.identity.fragments import Encounter
from orka_video.models.cutout.identity.lineage import with_divisions
from orka_video.models.cutout.objects.selection import is_lasting, select_objects
from orka_video.models.cutout.objects.store import continued
from orka_video.models.cutout.objects.trajectories import Trajectory, joined
from orka_video.models.cutout.scene.arenas import find_wells


class ShotAnalysis:
    def __init__(self, first: int, setting: Setting) -> None:
        self.camera = CameraTrack(first)
        self.setting = setting
        self.uncertainties: list[float] = []
        """For each frame, as `Foreground` or `track_blobs` has them."""
        self.has_blobs = False
        self._swept: list[Trajectory] = []
        self._blobs: dict[int, list[Trajectory]] = defaultdict(list)
        self._appearances: dict[int, list[Array]] = defaultdict(list)
        self._encounters: list[Encounter] = []

    def add(self, findings: Findings) -> None:
        self.camera.add(findings.stretch.camera, findings.entry)
        self.uncertainties += findings.uncertainties.tolist()
        self._encounters += findings.encounters
        if findings.appearances is None:
            self._swept = continued(self._swept, findings.trajectories, findings.stretch.first)
            return
        self.has_blobs = True
        for each in findings.trajectories:
            self._blobs[each.keys[0]].append(each)
        for key, rows in findings.appearances.items():
            self._appearances[key].append(rows)

    def selected(self, population: int | None, still_objects: bool) -> tuple[Identities, list[Trajectory]]:
        """The objects, and the other things that were tracked."""
        frames = self.camera.frames
        objects = select_objects(self._swept, len(frames), self.camera.kind in ("still", "shaking"))
        found = questioned(objects, self._encounters, frames.stop)
        blobs = [self._placed(joined(parts)) for parts in self._blobs.values()]
        samples = {key: np.concatenate(rows) for key, rows in self._appearances.items()}
        tracks = blobs if still_objects else select_specimens(blobs, samples)
        wells = find_wells(self.setting.scene) if tracks and self.setting.scene is not None else None
        is_closed = bool(population) or self.setting.arenas is not None
        things, questions = identify(tracks, self._encounters, samples, wells, is_closed, frames.stop)
        things = [each for each in things if is_lasting(each, len(frames))]
        found.things.extend(things if population else with_divisions(things))
        found.questions.extend(questions)
        keys = {key for each in found.things for key in each.keys}
        return found, [each for each in self._swept + blobs if each.keys[0] not in keys]

    def _placed(self, track: Trajectory) -> Trajectory:
        if self.setting.arenas is None:
            return track
        x, y = np.rint(track.centroids).astype(int).T
        return replace(track, arena=int(np.bincount(self.setting.arenas[y, x], minlength=2)[1:].argmax()) + 1)
