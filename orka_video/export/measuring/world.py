"""From pixels and frames to the lengths and the seconds of what was filmed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from orka_video._frames import Array, Separation
from orka_video.media import Clip
from orka_video.media.lengths import PixelSize

STALLED = 0.15  # of the movement in the frames around: less is a repeat
LONGEST_STALL = 3  # frames
LONGEST_PERIOD = 30  # frames from one repeat to the next


@dataclass(frozen=True)
class Survey:
    """What the user says of the world."""

    pixel_height: tuple[float, str] | None = None
    capture_rate: float | None = None
    zones: Mapping[str, Sequence[Sequence[tuple[float, float]]]] = field(default_factory=dict)
    """By name: polygons of the picture."""


@dataclass(frozen=True)
class World:
    pixel: PixelSize
    times: Array
    """(frames + 1,): when each frame was taken, and when the last ends. A repeat has the time of its original."""
    played: Array
    """The same on the clip's own clock."""
    repeats: int

    @classmethod
    def of(cls, clip: Clip, separation: Separation, survey: Survey) -> "World":
        is_repeat = repeated_frames(separation)
        steps = np.diff([*clip.times, clip.duration])
        is_new = ~np.append(is_repeat[1:], False)
        if is_repeat.any():  # the time of each repeat goes to the frames around it
            span = np.flatnonzero(is_repeat)
            period = float(np.mean(np.diff(span)[np.diff(span) <= 2 * np.median(np.diff(span))]))
            is_near = np.convolve(is_repeat, np.ones(2 * round(period) + 1))[round(period) :][: len(steps)] > 0
            steps = steps * is_new * np.where(is_near, period / max(period - 1, 1 / LONGEST_STALL), 1)
        played = np.cumsum([0, *steps]) if is_repeat.any() else np.array([*clip.times, clip.duration])
        times = np.cumsum([0, *is_new]) / survey.capture_rate if survey.capture_rate else played
        return cls(_pixel_size(clip, survey), times, played, int(is_repeat.sum()))


def repeated_frames(separation: Separation) -> Array:
    """(frames,) bool: those in which everything stalls, at regular intervals, as a change of frame rate makes it."""
    moved = np.zeros(len(separation.background.path))
    for track in (separation.background, *separation.objects):
        moved[track.first + 1 : track.last + 1] += np.hypot(*np.diff(track.path, axis=0).T)
    moved[0] = np.inf  # like what lies beyond the ends, it says nothing of the movement around
    padded = np.pad(moved, LONGEST_STALL, constant_values=np.inf)
    windows = np.lib.stride_tricks.sliding_window_view(padded, LONGEST_STALL).max(1)
    around = np.minimum(windows[: len(moved)], windows[LONGEST_STALL + 1 :])
    stalls = (moved < STALLED * around) & (around > 1)
    periods = np.diff(np.flatnonzero(stalls))
    usual = np.median(periods) if len(periods) > 2 else np.inf
    return stalls & bool(usual <= LONGEST_PERIOD and np.mean(np.abs(periods - usual) <= 1) >= 0.75)


def _pixel_size(clip: Clip, survey: Survey) -> PixelSize:
    stated = clip.pixel_size or PixelSize(float(clip.pixel_aspect), 1.0, "px")
    if survey.pixel_height is None:
        return stated
    height, unit = survey.pixel_height
    return PixelSize(height * stated.width / stated.height, height, unit)
