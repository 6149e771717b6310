"""A section with its camera, at the size that a stage works at."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.geometry import half_transform
from orka_video.imaging.pictures import half_size, resized
from orka_video.models.cutout.camera.model import Camera
from orka_video.models.cutout.shots.section import Section


@dataclass(frozen=True)
class View:
    section: Section
    camera: Camera
    halved: bool = False

    def __len__(self) -> int:
        return len(self.section)

    def __getitem__(self, index: int) -> Array:
        """(H, W, 3) uint8."""
        return resized(self.section[index], self.size)

    @property
    def size(self) -> tuple[int, int]:
        return half_size(self.section.size) if self.halved else self.section.size

    @property
    def half(self) -> "View":
        return View(self.section, self.camera, halved=True)

    @cached_property
    def overlays(self) -> Array:
        """(H, W) bool: captions and bars."""
        return resized(self.camera.overlays.view(np.uint8), self.size) > 0

    def between(self, source: int, target: int) -> Array:
        """The scene's 3×3 transform from one frame's pixels to another's."""
        transform = self.camera.between(source, target)
        return half_transform(transform) if self.halved else transform
