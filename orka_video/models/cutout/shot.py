"""What is kept of a shot while its sections are analysed."""

from dataclasses import dataclass, field

from orka_video.models.cutout.camera.journey import Journey
from orka_video.models.cutout.camera.view import View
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
