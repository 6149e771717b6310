"""A tiny clip that reaches every kernel, so that the first run compiles them all and no later run pauses."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from orka_video._frames import Array
from orka_video.models.marks import Guidance, Stroke

WARM_UP_MARKS = Guidance((Stroke(5, ((40, 20), (44, 17)), 2, erases=False),))


class WarmUpClip:
    """A `FrameSource`: a bright block with a dark foot crosses a still pattern, and meets another."""

    shape = (64, 96, 3)
    dtype = np.dtype(np.uint8)
    levels = (0.0, 255.0)
    count = 12
    fps = 25.0

    def frames_from(self, start: int) -> Iterator[Array]:
        return islice(self, start, None)

    def __iter__(self) -> Iterator[Array]:
        pattern = np.random.default_rng(0).integers(60, 160, (16, 24, 3), np.uint8).repeat(4, 0).repeat(4, 1)
        for index in range(self.count):
            frame = pattern.copy()
            frame[20:40, 6 * index :][:, :24] = (250, 40, 200)
            frame[40:43, 6 * index :][:, :24] = 10
            frame[14:30, 84 - 3 * index :][:, :12] = (20, 250, 90)
            yield frame
