"""What every kind of input offers to `Clip`, and the limits that all of them share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video.errors import InputError
from orka_video.media.lengths import PixelSize
from orka_video.media.moment import Moment
from orka_video.media.spec import Audio, Colour
from orka_video.media.timecode import Timecode

MAX_SIDE = 16_384
"""Pixels: the most that H.264 and VP9 encoders take."""

MAX_PIXELS = 8192 * 8192
"""Per frame: twice 8K video."""

MAX_FRAMES = 10_000_000
"""Over four days at 25 frames per second."""

DEFAULT_RATE = Fraction(25)
"""Frames per second of inputs that have no clock."""


class TimedFrame(NamedTuple):
    time: float
    """Seconds after the input's first frame."""
    picture: Array
    duration: float | None = None
    """Seconds for which it is shown, where the input says so. It matters for a clip's last frame."""


TimedFrames = Generator[TimedFrame, None, None]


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
    pixel_size: PixelSize | None = None
    colour = Colour()
    audio: Audio | None = None
    timecode: Timecode | None = None
    plays_in_browser = False
    too_short: str | None = None
    """What to say of an input with one frame, if its pages might pass for more."""
    has_planes = False
    """Whether each frame is made from several planes of focus."""
    has_headroom = False
    """Whether it is stored as limited-range YUV, which has codes below black and above white."""
    frame_files: Sequence[Sequence[Path]] = ()
    """Of a sequence: the files of each frame."""

    def __init__(self, name: str, files: tuple[Path, ...]) -> None:
        self.name = name
        self.files = files
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.details: dict[str, Any] = {}

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def set_rate(self, rate: Fraction) -> None:
        self.rate = rate

    def keep_own_clock(self) -> None:
        """The answer to `set_rate` of an input whose frames have timestamps."""
        self.warn(f"--fps is for images and arrays; {self.name} keeps its own timestamps")

    def span(self, start: Moment | None, end: Moment | None) -> range:
        """The numbers of the frames from `start` to just before `end`, going by `count` and `rate`."""
        first = start.frame(float(self.rate)) if start else 0
        return range(first, min(end.frame(float(self.rate)), self.count) if end else self.count)

    def seconds(self) -> float:
        """Until the last frame ends, without decoding."""
        return float(self.count / self.rate)

    def read_yuv(self, start: Moment | None, end: Moment | None) -> TimedFrames:
        """As `read`, but as stored, in (H, W, 3) uint16 YUV. Only a source that `has_headroom` offers this."""
        raise NotImplementedError

    def read(self, start: Moment | None, end: Moment | None) -> TimedFrames:
        """Frames from `start` to just before `end`."""
        span = self.span(start, end)
        for index, frame in zip(span, self.frames(span), strict=False):
            yield TimedFrame(float(index / self.rate), frame)

    @abstractmethod
    def frames(self, numbers: range) -> Generator[Array, None, None]:
        """The frames with these numbers, contiguous and upright."""


def as_rate(fps: float) -> Fraction:
    """A fraction small enough for a container's clock, which finds 30000/1001 again in its float."""
    return Fraction(fps).limit_denominator(1001) if fps >= 1 else 1 / Fraction(1 / fps).limit_denominator(1001)


def check_size(name: str, shape: tuple[int, ...]) -> None:
    """Refuse a frame that is empty or beyond the limits, before any is decoded."""
    if 0 in shape:
        raise InputError(f"{name} has frames of shape {shape}, which hold nothing")
    too_long = len(shape) > 1 and max(shape[:2]) > MAX_SIDE
    if too_long or math.prod(shape[:2]) > MAX_PIXELS or math.prod(shape) > 4 * MAX_PIXELS:
        raise too_large(name, size_text(shape))


def too_large(name: str, size: str) -> InputError:
    return InputError(
        f"{name} has frames of {size}; the limit is {MAX_SIDE} pixels a side and "
        f"{MAX_PIXELS // 10**6} million pixels of four channels, so crop it or scale it down first"
    )


def unreadable(path: Path) -> InputError | None:
    """The system's reason, if it will not hand a file over. Decoders report that as they do damage."""
    try:
        with path.open("rb") as file:
            file.read(1)
    except OSError as error:
        return InputError(f"cannot read {path}: {error.strerror}; check that it is there and that you may read it")
    return None


def size_text(shape: tuple[int, ...]) -> str:
    return "×".join(map(str, shape[1::-1]))


def mixed_sizes(name: str, odd_one: str, found: tuple[int, ...], expected: tuple[int, ...]) -> InputError:
    return InputError(
        f"{name} has frames of mixed sizes: {odd_one} is {size_text(found)} and the first is "
        f"{size_text(expected)}; bring them to one size, or separate each part on its own"
    )
