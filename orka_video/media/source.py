"""What every kind of input offers to `Clip`, and the limits that all of them share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from orka_video._frames import Array
from orka_video.errors import InputError
from orka_video.media.moment import Moment
from orka_video.media.spec import Audio, Colour

MAX_SIDE = 16_384
"""Pixels: the most that H.264 and VP9 encoders take."""

MAX_PIXELS = 8192 * 8192
"""Per frame: twice 8K video."""

MAX_FRAMES = 10_000_000
"""Over four days at 25 frames per second."""

DEFAULT_RATE = Fraction(25)
"""Frames per second of inputs that have no clock."""

TimedFrames = Generator[tuple[float, Array], None, None]


class Source(ABC):
    """One input, opened but not read."""

    kind: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    count: int
    """From the header, which in a video may be wrong."""
    rate = DEFAULT_RATE
    levels: tuple[float, float] | None = None
    """None when they must be chosen from the data."""
    pixel_aspect = Fraction(1)
    colour = Colour()
    audio: Audio | None = None
    plays_in_browser = False

    def __init__(self, name: str, files: tuple[Path, ...]) -> None:
        self.name = name
        self.files = files
        self.warnings: list[str] = []
        self.details: dict[str, Any] = {}

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def set_rate(self, rate: Fraction) -> None:
        self.rate = rate

    def span(self, start: Moment | None, end: Moment | None) -> range:
        """The numbers of the frames from `start` to just before `end`, going by `count` and `rate`."""
        first = start.frame(float(self.rate)) if start else 0
        return range(first, min(end.frame(float(self.rate)), self.count) if end else self.count)

    def read(self, start: Moment | None, end: Moment | None) -> TimedFrames:
        """Frames from `start` to just before `end`, each with its seconds after the input's first frame."""
        span = self.span(start, end)
        for index, frame in zip(span, self.frames(span), strict=False):
            yield float(index / self.rate), frame

    @abstractmethod
    def frames(self, numbers: range) -> Generator[Array, None, None]:
        """The frames with these numbers, contiguous and upright."""


def check_size(name: str, shape: tuple[int, ...]) -> None:
    """Refuse a frame that is empty or beyond the limits, before any is decoded."""
    if 0 in shape:
        raise InputError(f"{name} has frames of shape {shape}, which hold nothing")
    too_long = len(shape) > 1 and max(shape[:2]) > MAX_SIDE
    if too_long or math.prod(shape[:2]) > MAX_PIXELS or math.prod(shape) > 4 * MAX_PIXELS:
        raise InputError(
            f"{name} has frames of {size_text(shape)}; the limit is {MAX_SIDE} pixels a side and "
            f"{MAX_PIXELS // 10**6} million pixels of four channels, so crop it or scale it down first"
        )


def size_text(shape: tuple[int, ...]) -> str:
    return "×".join(map(str, shape[1::-1]))


def mixed_sizes(name: str, odd_one: str, found: tuple[int, ...], expected: tuple[int, ...]) -> InputError:
    return InputError(
        f"{name} has frames of mixed sizes: {odd_one} is {size_text(found)} and the first is "
        f"{size_text(expected)}; bring them to one size, or separate each part on its own"
    )
