"""A homography for each frame, for a hand-held camera that also turns and nears. Interpolation is Keys' cubic."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.geometry import centre, corners, is_tame, moved, shift
from orka_video.models.additive.placement import MARGIN

STRETCH = 2.5  # the most that a frame may be scaled on the canvas


@dataclass(frozen=True)
class Warps:
    """A `Placement`."""

    transforms: Array
    """(T, 3, 3), from each frame to the canvas."""
    frame: tuple[int, int]
    shape: tuple[int, int]

    @classmethod
    def through(cls, poses: Array, frame: tuple[int, int]) -> Self | None:
        """From (T, 3, 3) transforms into any one plane. None if they go too far round for a plane to hold."""
        size = frame[1], frame[0]
        poses = np.linalg.solve(poses[len(poses) // 2], poses)
        if not all(is_tame(pose, size, STRETCH) for pose in poses):
            return None
        outlines = np.concatenate([moved(corners(size), pose) for pose in poses])
        width, height = np.ceil(np.ptp(outlines, axis=0) + 2 * MARGIN).astype(int).tolist()
        return cls(shift(*np.rint(MARGIN - outlines.min(0))) @ poses, frame, (height, width))

    @property
    def path(self) -> Array:
        middles = self._middles()
        return middles[0] - middles

    def corners(self) -> Array:
        return self._middles() - centre(self.frame[::-1])

    def view(self, canvas: Array, index: int) -> Array:
        frame = np.zeros((*self.frame, canvas.shape[2]), np.float32)
        _resample(canvas, frame, self.transforms[index], False)
        return frame

    def add_back(self, canvas: Array, frame: Array, index: int) -> None:
        _resample(canvas, np.ascontiguousarray(frame, np.float32), self.transforms[index], True)

    def nudged(self, changes: Array) -> Self:
        half = max(self.frame) / 2
        unit = shift(*centre(self.frame[::-1])[0]) @ np.diag([half, half, 1])
        steps = np.zeros((len(changes), 9))
        steps[:, [2, 5, 0, 1, 3, 4, 6, 7][: changes.shape[1]]] = -changes / half
        return replace(
            self, transforms=self.transforms @ unit @ (np.eye(3) + steps.reshape(-1, 3, 3)) @ np.linalg.inv(unit)
        )

    def _middles(self) -> Array:
        return np.concatenate([moved(centre(self.frame[::-1]), each) for each in self.transforms])


@finite_kernel
def _resample(canvas: Array, frame: Array, transform: Array, adjoint: bool) -> None:
    """Add the canvas' samples to the frame or, as the `adjoint`, the frame to the canvas by the same weights."""
    height, width, channels = canvas.shape
    flat = canvas.reshape(-1)
    for y in range(frame.shape[0]):
        for x in range(frame.shape[1]):
            depth = 1 / (transform[2, 0] * x + transform[2, 1] * y + transform[2, 2])
            u = min(max((transform[0, 0] * x + transform[0, 1] * y + transform[0, 2]) * depth, 1.0), width - 2.001)
            v = min(max((transform[1, 0] * x + transform[1, 1] * y + transform[1, 2]) * depth, 1.0), height - 2.001)
            across, down = _cubic(u - int(u)), _cubic(v - int(v))
            corner = ((int(v) - 1) * width + int(u) - 1) * channels
            for channel in range(channels):
                value, total = frame[y, x, channel], np.float32(0)
                for row in range(4):
                    start = corner + row * width * channels + channel
                    a, b = np.uintp(start), np.uintp(start + channels)  # unsigned, so that no sign is tested
                    c, d = np.uintp(start + 2 * channels), np.uintp(start + 3 * channels)
                    if adjoint:
                        share = down[row] * value
                        flat[a] += across[0] * share
                        flat[b] += across[1] * share
                        flat[c] += across[2] * share
                        flat[d] += across[3] * share
                    else:
                        near, far = across[0] * flat[a] + across[1] * flat[b], across[2] * flat[c] + across[3] * flat[d]
                        total += down[row] * (near + far)
                if not adjoint:
                    frame[y, x, channel] += total


@finite_kernel
def _cubic(t: float) -> tuple[np.float32, ...]:
    before, after = -0.5 * t * (1 - t) * (1 - t), -0.5 * t * t * (1 - t)
    near = (1 - t) * (1 - t) * (1 + 2 * t) - after
    return np.float32(before), np.float32(near), np.float32(1 - before - near - after), np.float32(after)
