"""What is kept of a shot while its sections are analysed."""

from collections import Counter
from dataclasses import dataclass, field

from orka_video.models.cutout.camera.journey import Journey
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.objects.selection import most_prominent, select_objects
from orka_video.models.cutout.objects.trajectories import Trajectory
from orka_video.models.cutout.seeds.change import Subtraction
from orka_video.models.cutout.seeds.saliency import Saliency


@dataclass
class ShotAnalysis:
    journey: Journey
    cues: list[str] = field(default_factory=list)
    """For each frame, what gave the seeds: "plate", "motion" or "contrast"."""
    rigidities: list[float] = field(default_factory=list)
    """For each frame, the share of the scene's texture that lasts."""
    tracked: list[Trajectory] = field(default_factory=list)
    """Everything, whether or not it will be kept."""

    def add(self, view: View, seeds: Subtraction | Saliency) -> None:
        self.journey.add(view.section, view.camera)
        self.cues += [seeds.cue] * len(view)
        self.rigidities += [seeds.rigidity] * len(view)

    def selected(self, size: tuple[int, int], population: int | None) -> list[Trajectory]:
        """The objects among what was tracked at this analysis size."""
        if population:
            return most_prominent(self.tracked, population)
        return select_objects(self.tracked, len(self.cues), size[0] * size[1], Counter(self.cues).most_common()[0][0])
