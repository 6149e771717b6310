"""The camera over a whole shot, taken a section at a time."""

from collections import Counter

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.geometry import centre, flat_poses, moved, shift
from orka_video.imaging.morphology import dilated
from orka_video.imaging.pictures import grey, size_of
from orka_video.imaging.texture import whitened
from orka_video.models.cutout.camera.model import Camera
from orka_video.models.cutout.camera.registration import Keypoints, register
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.search import SearchUsed


class CameraTrack:
    def __init__(self, first: int) -> None:
        self.first = first
        """The clip's number for the shot's first frame."""
        self.searches: list[SearchUsed] = []
        self._kinds: Counter[str] = Counter()
        self._steps: list[Array] = []
        """Per section, (frames, 3, 3): from each frame to the one before."""

    @property
    def frames(self) -> range:
        return range(self.first, self.first + self._kinds.total())

    @property
    def kind(self) -> str:
        """That of most frames."""
        return self._kinds.most_common()[0][0]

    def add(self, camera: Camera, entry: Array) -> None:
        """The next section's, and its `step_back`."""
        self._steps.append(np.array([entry, *np.linalg.solve(camera.poses[:-1], camera.poses[1:])]))
        self._kinds[camera.kind] += len(camera.poses)
        self.searches.append(camera.search)

    def path(self, size: tuple[int, int]) -> Array:
        """(frames, 2): the summed moves of the middle of a picture of the analysis size."""
        middle = centre(size)
        steps = np.linalg.inv(np.concatenate(self._steps))
        return np.cumsum([(moved(middle, step) - middle)[0] for step in steps], axis=0)

    def to_scene(self, size: tuple[int, int]) -> Array:
        """(frames, 3, 3): from each frame to the first, at the analysis size."""
        return flat_poses(list(np.concatenate(self._steps)), size, origin=0)


def step_back(view: View, before: Array | None) -> Array:
    """The transform from a section's first frame to the picture before it, if that is of the same shot."""
    if before is None or view.camera.kind == "still":
        return np.eye(3)
    guess = shift(*view.section.steps[0] * np.array(view.size) / size_of(whitened(before)))
    return np.linalg.inv(
        register(Keypoints.of(grey(before), ~dilated(view.overlays, 4)), grey(view[0]), guess, 2).transform
    )
