"""A place in a clip, as people write it."""

import math
import re
from dataclasses import dataclass

from orka_video.errors import SettingsError

SLACK = 1e-6
"""Seconds. A frame counts as on a moment when only rounding puts it earlier."""

_FRAME = re.compile(r"(\d{1,15}) ?(?:f|frames?)")
_SECONDS = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?) ?s?")
_CLOCK = re.compile(r"(?:(\d{1,9}):(?=[0-5]?\d:))?(\d{1,9}):([0-5]?\d(?:\.\d*)?)")


@dataclass(frozen=True)
class Moment:
    """Seconds after a clip's first frame, or a frame number counted from 0."""

    value: float
    in_frames: bool = False

    def reached(self, index: int, time: float) -> bool:
        """Whether the frame with this number and time lies at or after the moment."""
        return index >= self.value if self.in_frames else time >= self.value - SLACK

    def frame(self, fps: float) -> int:
        """The first frame at or after the moment, at a constant rate."""
        return int(self.value) if self.in_frames else max(math.ceil((self.value - SLACK / fps) * fps), 0)

    def __str__(self) -> str:
        return f"frame {self.value:.0f}" if self.in_frames else f"{self.value:g} s"


def parse_moment(text: str) -> Moment:
    """Read seconds (12.5), [hh:]mm:ss (45:00) or a frame number (300f)."""
    written = text.strip().lower()
    if match := _FRAME.fullmatch(written):
        return Moment(int(match[1]), in_frames=True)
    if (match := _SECONDS.fullmatch(written)) and float(match[1]) < 1e15:
        return Moment(float(match[1]))
    if match := _CLOCK.fullmatch(written):
        hours, minutes, seconds = (float(part or 0) for part in match.groups())
        return Moment(3600 * hours + 60 * minutes + seconds)
    raise SettingsError(f"{text!r} is not a time; write seconds (12.5), [hh:]mm:ss (45:00) or a frame number (300f)")


def parse_range(text: str) -> tuple[Moment, Moment]:
    """Two moments with a dash between them."""
    start, _, end = text.partition("-")
    return parse_moment(start), parse_moment(end)
