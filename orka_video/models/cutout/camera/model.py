"""What is known of the camera in one section."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.search import SearchUsed


@dataclass(frozen=True)
class Camera:
    kind: str
    """One of still, shaking, panning and zooming."""
    poses: Array
    """(frames, 3, 3): from each frame to the section's usual view."""
    overlays: Array
    """(H, W) bool: captions and bars."""
    search: SearchUsed

    @property
    def is_fixed(self) -> bool:
        """Whether one frame-sized plate shows the whole scene."""
        return self.kind in ("still", "shaking")

    def between(self, source: int, target: int | Array) -> Array:
        """The transform from one frame's pixels to another's, or to each of an array of others."""
        return np.asarray(self.inverses[target] @ self.poses[source])

    @cached_property
    def inverses(self) -> Array:
        """(frames, 3, 3): from the usual view to each frame."""
        return np.linalg.inv(self.poses)
