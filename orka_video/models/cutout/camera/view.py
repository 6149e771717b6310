"""A section with its camera."""

from dataclasses import dataclass

from orka_video._frames import Array
from orka_video.models.cutout.camera.model import Camera
from orka_video.models.cutout.shots.section import Section


@dataclass(frozen=True)
class View:
    section: Section
    camera: Camera

    def __len__(self) -> int:
        return len(self.section)

    def __getitem__(self, index: int) -> Array:
        """(H, W, 3) uint8."""
        return self.section[index]

    @property
    def size(self) -> tuple[int, int]:
        return self.section.size

    @property
    def overlays(self) -> Array:
        """(H, W) bool: captions and bars."""
        return self.camera.overlays

    def between(self, source: int, target: int) -> Array:
        """The scene's 3×3 transform from one frame's pixels to another's."""
        return self.camera.between(source, target)
