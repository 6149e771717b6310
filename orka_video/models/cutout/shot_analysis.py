"""What is kept of a shot while its sections are analysed."""

from dataclasses import dataclass, field

from orka_video.models.cutout.camera.track import CameraTrack
from orka_video.models.cutout.foreground import Foreground
from orka_video.models.cutout.objects.selection import most_prominent, select_objects
from orka_video.models.cutout.objects.trajectories import Trajectory


@dataclass
class ShotAnalysis:
    camera: CameraTrack
    uncertainties: list[float] = field(default_factory=list)
    """For each frame, as `Foreground` has them."""
    tracked: list[Trajectory] = field(default_factory=list)
    """Everything, whether or not it will be kept."""

    def add(self, foreground: Foreground) -> None:
        view = foreground.observation.view
        self.camera.add(view.section, view.camera)
        self.uncertainties += foreground.uncertainties().tolist()

    def selected(self, population: int | None) -> list[Trajectory]:
        """The objects among what was tracked."""
        if population:
            return most_prominent(self.tracked, population)
        return select_objects(self.tracked, len(self.camera.frames), self.camera.kind in ("still", "shaking"))
