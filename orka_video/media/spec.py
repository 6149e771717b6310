"""What a run of frames looks like, and how values of any type become a picture."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Self

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.media.timecode import Timecode
from orka_video.media.timeline import Timeline

BT709, UNTAGGED, RESERVED, FCC, BT601, SMPTE240, BT2020, BT2020_CONSTANT = 1, 2, 3, 4, 6, 7, 9, 10
"""Code points of ITU-T H.273, which containers and codecs share."""

HD_WIDTH, SD_HEIGHT = 1280, 576
"""Pixels. Players such as mpv take untagged video for BT.709 from this width on, or above this height."""

OUTLIERS = 0.01
"""Percent of the values that may lie beyond each viewing level, so that a hot pixel does not darken a clip."""

LEVEL_SAMPLES = 250_000
"""Values taken from one frame to choose the levels."""


@dataclass(frozen=True)
class Colour:
    """The tags under which frames are written as YUV. Readers that ignore tags assume the default matrix."""

    matrix: int = BT601
    primaries: int = BT709
    transfer: int = BT709
    guessed: bool = False
    """Whether the source names no matrix."""

    def matrix_tag(self, size: tuple[int, int]) -> int:
        """What is untagged stays so, and a player then guesses alike for the source and the outputs.

        A preview or a turned picture may have a size from which it would guess otherwise.
        """
        return UNTAGGED if self.guessed and usual_matrix(*size) == self.matrix else self.matrix


def usual_matrix(width: int, height: int) -> int:
    """For video that names none."""
    return BT709 if width >= HD_WIDTH or height > SD_HEIGHT else BT601


@dataclass(frozen=True)
class Audio:
    """A file's sound track. `origin` is the file's own clock at the first frame, in seconds."""

    path: Path
    stream: int
    codec: str
    origin: float
    trimmed: bool = False
    timeline: Timeline | None = None
    """Only where that clock breaks."""
    joined: "tuple[JoinedSound, ...]" = ()
    """Of a recording in several files: the tracks that are heard in place of this one, on the recording's clock."""


@dataclass(frozen=True)
class JoinedSound:
    """One file's sound, and the seconds of the recording over which that file's picture runs."""

    audio: Audio
    start: float
    end: float


@dataclass(frozen=True)
class VideoSpec:
    """What a writer must know about the frames that it will be given."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    levels: tuple[float, float]
    rate: Fraction
    """Frames per second; the mean, where `times` are uneven."""
    times: Sequence[float] | None = None
    """Seconds, for every frame of the clip. None: evenly spaced at `rate`."""
    pixel_aspect: Fraction = Fraction(1)
    colour: Colour = Colour()
    audio: Audio | None = None
    duration: float | None = None
    """Seconds until the last frame ends. Needed with `times`."""
    timecode: Timecode | None = None
    """Of the clip's first frame."""
    headroom: bool = False
    """Whether frames come with levels beyond black and white, which are to be kept."""

    @property
    def stated_rate(self) -> Fraction:
        """For a file's header. Timecode is counted at it, so uneven frames state the nominal rate, not their mean."""
        return self.timecode.rate if self.timecode and self.times is not None else self.rate

    def time(self, index: int) -> float:
        """Seconds into the clip. The frame after the last stands for its end."""
        if (times := self.times) is None:
            return index / float(self.rate)
        return times[index] if index < len(times) else self.duration or 2 * times[-1] - times[-2]

    @property
    def size(self) -> tuple[int, int]:
        """(width, height). A trace is one row."""
        return (self.shape[0], 1) if len(self.shape) == 1 else (self.shape[1], self.shape[0])

    @property
    def grey(self) -> bool:
        return self.shape[2:] in ((), (1,))

    def as_rgb(self) -> Self:
        """The same timing and geometry, for 8-bit RGB pictures such as an overlay."""
        return replace(self, shape=(*self.size[::-1], 3), dtype=np.dtype(np.uint8), levels=(0, 255), headroom=False)

    def as_labels(self) -> Self:
        """The same timing and geometry, for uint16 object numbers."""
        return replace(self, shape=self.size[::-1], dtype=np.dtype(np.uint16), levels=(0, 65535), headroom=False)


def viewable(frame: Array, levels: tuple[float, float], dtype: Any = np.uint8) -> Array:
    """Any frame as (H, W) grey or (H, W, 3) RGB of `dtype`, with `levels` as black and white.

    Of several channels, the first three are shown as red, green and blue.
    """
    picture = np.atleast_2d(frame)
    if picture.shape[2:] == (1,):
        picture = picture[..., 0]
    elif picture.shape[2:] == (2,):
        picture = np.dstack([picture, np.full_like(picture[..., 0], levels[0])])
    elif picture.ndim == 3:
        picture = picture[..., :3]
    black, white = levels
    peak = np.iinfo(dtype).max
    if picture.dtype == dtype and (black, white) == (0, peak):
        return picture
    if picture.dtype == np.float32 and dtype == np.uint8 and black == 0:  # in one pass, for the additive model's layers
        rows = np.ascontiguousarray(picture).reshape(len(picture), -1)
        return cv2.addWeighted(rows, peak / white, rows, 0, 0, dtype=cv2.CV_8U).reshape(picture.shape)
    scaled = np.subtract(picture, black, dtype=np.result_type(picture.dtype, np.float32))
    scaled *= peak / (white - black)
    scaled += 0.5
    return np.clip(scaled, 0, peak, out=scaled).astype(dtype)


def choose_levels(frames: Iterable[Array]) -> tuple[float, float]:
    """Black and white for data that does not say: a usual scale if it fills one, else its own range."""
    # An odd stride that 3 does not divide visits every colour channel.
    values = np.concatenate([frame.ravel()[:: frame.size // LEVEL_SAMPLES // 6 * 6 + 1] for frame in frames])
    values = values.astype(np.float64)
    low, high = map(float, np.percentile(values, [OUTLIERS, 100 - OUTLIERS]))
    if low == high:
        low, high = float(values.min()), float(values.max())
    for white in (1.0, 255.0, 65535.0):
        if low >= 0 and high <= white and high - low > white / 3:
            return 0.0, white
    return (low, high) if low < high else (low, low + max(abs(low), 1.0))
