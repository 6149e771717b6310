"""The eight ways in which a stored picture can differ from an upright one."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from orka_video._frames import Array


@dataclass(frozen=True)
class Orientation:
    """The steps that make a picture upright, in this order."""

    transpose: bool = False
    flip_x: bool = False
    flip_y: bool = False

    @classmethod
    def from_matrix(cls, data: bytes) -> Self:
        """From a video's display matrix, which sends (x, y) to (ax + cy, bx + dy), to the nearest right angle."""
        a, b, _, c, d = np.frombuffer(data, np.int32, count=5).tolist()
        return cls(False, a < 0, d < 0) if abs(a) >= abs(b) else cls(True, c < 0, b < 0)

    @classmethod
    def from_exif(cls, tag: object) -> Self:
        return cls(tag in (5, 6, 7, 8), tag in (2, 3, 6, 7), tag in (3, 4, 7, 8))

    def shape(self, height: int, width: int) -> tuple[int, int]:
        return (width, height) if self.transpose else (height, width)

    def apply(self, picture: Array) -> Array:
        if self.transpose:
            picture = cv2.transpose(picture)
        if self.flip_x or self.flip_y:
            picture = cv2.flip(picture, -1 if self.flip_x and self.flip_y else int(self.flip_x))
        return np.ascontiguousarray(picture)

    def view(self, picture: Array) -> Array:
        """As `apply`, without a copy, and for any type and number of channels."""
        turned = picture.swapaxes(0, 1) if self.transpose else picture
        return turned[:: -1 if self.flip_y else 1, :: -1 if self.flip_x else 1]

    def __str__(self) -> str:
        turns = {(False, False): 0, (True, False): 90, (True, True): 180, (False, True): 270}
        mirrored = self.transpose ^ self.flip_x ^ self.flip_y
        turn = turns[self.flip_x ^ mirrored, self.flip_y]
        steps = [f"turned {turn}° clockwise"] * bool(turn) + ["mirrored"] * mirrored
        return ", ".join(steps) or "as stored"
