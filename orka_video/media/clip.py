"""Any input as a clip: timed, upright frames that can be read again and again."""

import itertools
import math
import os
from array import array
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from orka_video._frames import Array
from orka_video.errors import InputError, SettingsError
from orka_video.media.arrays import open_array
from orka_video.media.file_names import frame_numbers
from orka_video.media.focus import Focus
from orka_video.media.moment import Moment
from orka_video.media.opening import open_source
from orka_video.media.overshoot import is_beyond_range, overshoot_of
from orka_video.media.source import MAX_FRAMES, Source, as_rate
from orka_video.media.spec import VideoSpec, choose_levels
from orka_video.media.threads import read_ahead

AHEAD_BYTES = 32 << 20
AHEAD_FRAMES = 8
"""Decoding runs this far ahead of the reader, whichever is less: enough to smooth over key frames."""

LEVEL_FRAMES = 12
"""Frames from which viewing levels are chosen."""

EVEN_WITHIN = 0.00075
"""Seconds by which frames may stray from an even rate and keep it: Matroska rounds to milliseconds."""


class Clip:
    """A `FrameSource`, with what is needed to write outputs that match it."""

    def __init__(self, source: Source, start: Moment | None, end: Moment | None) -> None:
        self._source, self._start, self._end = source, start, end
        self._times: Sequence[float] | None = None
        self.times_read: Sequence[float] = ()
        """As `times`, but only as far as the clip has been read."""
        self._last_duration: float | None = None
        self.kind, self.shape, self.dtype = source.kind, source.shape, source.dtype
        self.files, self.pixel_aspect, self.pixel_size = source.files, source.pixel_aspect, source.pixel_size
        self.frame_files = source.frame_files
        """Of a sequence: the files of each of the input's frames, those outside the clip too."""
        self.input_count = source.count if start or end else None
        """If the clip is a part of its input: the frames of the whole, which for a video is an estimate."""
        self.notes, self.warn = source.notes, source.warn
        """Notes say how the input was understood, where nothing is amiss."""
        self.plays_in_browser = source.plays_in_browser and not (start or end)
        """Whether a browser shows the input file itself as these frames show it."""
        self.offset = self._check_length()
        """Seconds from the input's first frame to the clip's."""
        self.first_number = int(start.value) if start and start.in_frames else round(self.offset * source.rate)
        """The input's number for the clip's first frame."""
        if self.dtype.kind == "f":
            self._check_finite()
        self.levels = source.levels or ((0, 255) if self.dtype == np.uint8 else self._choose_levels())
        self.audio = source.audio and replace(
            source.audio, origin=source.audio.origin + self.offset, trimmed=bool(self.offset or end)
        )

    @property
    def count(self) -> int:
        if self._times is None:
            return max(len(self._source.span(self._start, self._end)), 2)
        return len(self._times)

    @property
    def times(self) -> Sequence[float]:
        """Each frame's seconds after the clip's first. Reads the clip through if nothing has yet."""
        if self._times is None:
            for _ in self:
                pass
        assert self._times is not None
        return self._times

    @property
    def duration(self) -> float:
        """Seconds until the last frame ends. Unless the input says, that lasts as long as the one before it."""
        times = self.times
        return times[-1] + (self._last_duration or times[-1] - times[-2])

    @property
    def fps(self) -> float:
        return float(self._rate())

    @property
    def warnings(self) -> tuple[str, ...]:
        """Complete once the clip has been read through, since damage shows only then."""
        return tuple(self._source.warnings)

    @cached_property
    def file_numbers(self) -> Sequence[int] | None:
        """Of a sequence whose names count: the number of each of the input's frames."""
        return frame_numbers([files[0] for files in self.frame_files])

    @cached_property
    def exceeds_range(self) -> bool:
        """Whether levels lie beyond the legal range, which the frames cannot hold. Reads until it finds some."""
        if not self._source.has_headroom:
            return False
        with closing(self._source.read_yuv(self._start, self._end)) as frames:
            return any(is_beyond_range(frame.picture) for frame in frames)

    def overshoots(self) -> Generator[Array, None, None]:
        """Of a clip that `exceeds_range`: what each frame lost, as (H, W, 3) float32 RGB in which white is 1."""
        with closing(self._source.read_yuv(self._start, self._end)) as frames:
            for frame in frames:
                yield overshoot_of(frame.picture, self._source.colour.matrix)

    @property
    def spec(self) -> VideoSpec:
        """For writers of frames like these."""
        even = self._is_even(self.times) and self._ends_evenly()
        timecode = self._source.timecode
        return VideoSpec(
            shape=self.shape,
            dtype=self.dtype,
            levels=self.levels,
            rate=self._rate(),
            times=None if even else self.times,
            pixel_aspect=self.pixel_aspect,
            colour=self._source.colour,
            audio=self.audio,
            duration=self.duration,
            timecode=timecode and timecode.after(self.offset),
        )

    def __iter__(self) -> Iterator[Array]:
        depth = max(1, min(AHEAD_FRAMES, AHEAD_BYTES // (math.prod(self.shape) * self.dtype.itemsize)))
        times = array("d")
        last_duration = None
        with closing(read_ahead(self._source.read(self._start, self._end), depth)) as frames:
            for frame in frames:
                times.append(frame.time - self.offset)
                last_duration = frame.duration
                self.times_read = max(self.times_read, times, key=len)
                yield frame.picture
        if self._times is not None and len(times) != len(self._times):
            raise InputError(f"{self._source.name} changed while it was being read; run again when it is whole")
        self._times = times
        self._last_duration = last_duration

    def frames_from(self, start: int) -> Iterator[Array]:
        """By a seek, where the input allows one."""
        if not start:
            yield from self
            return
        with closing(read_ahead(self._source.read(self._just_before(start), None), 2)) as frames:
            yield from (frame.picture for frame in itertools.islice(frames, self.count - start))

    def part(self, frames: range) -> "Clip":
        start = self._just_before(frames.start) if frames.start else self._start
        part = Clip(self._source, start, self._just_before(frames.stop) if frames.stop < self.count else self._end)
        part.levels, part.first_number = self.levels, self.first_number + frames.start
        return part

    def with_times(self, times: Sequence[float]) -> "Clip":
        """As far as another process has read it, whose `times_read` these are. It can be sought in at once."""
        known = copy(self)
        known._times = known.times_read = times
        return known

    def _just_before(self, index: int) -> Moment:
        times = self.times_read if index < len(self.times_read) else self.times
        return Moment(self.offset + (times[index - 1] + times[index]) / 2)

    def describe(self) -> dict[str, Any]:
        """What was detected, for people and for the manifest."""
        width, height = VideoSpec(self.shape, self.dtype, self.levels, self._rate()).size
        return {
            "path": self._source.name if self.files else None,
            "kind": self._source.kind,
            **self._source.details,
            "width": width,
            "height": height,
            "channels": math.prod(self.shape[2:]),
            "dtype": self.dtype.name,
            "levels": list(self.levels),
            "pixel_aspect": f"{self.pixel_aspect.numerator}:{self.pixel_aspect.denominator}",
            "frames": self.count,
            "fps": round(self.fps, 6),
            "start": round(self.offset, 6),
            "audio": self.audio.codec if self.audio else None,
        }

    def _is_even(self, times: Sequence[float]) -> bool:
        grid = np.arange(len(times)) / float(self._source.rate)
        return bool(np.abs(np.asarray(times) - grid).max() <= EVEN_WITHIN)

    def _ends_evenly(self) -> bool:
        return self._last_duration is None or abs(self._last_duration - 1 / self._source.rate) <= EVEN_WITHIN

    def _rate(self) -> Fraction:
        if self._times is None or self._is_even(self._times):
            return self._source.rate
        return as_rate((len(self._times) - 1) / self._times[-1])

    def _check_length(self) -> float:
        """The time of the first frame, once it is known that a second follows."""
        source = self._source
        if self.count > MAX_FRAMES:
            raise InputError(
                f"{source.name} has about {self.count:,} frames and the limit is {MAX_FRAMES:,}; "
                "take a part with --start and --end"
            )
        with closing(source.read(self._start, self._end)) as frames:
            times = [frame.time for frame in itertools.islice(frames, 2)]
        if len(times) == 2:
            return times[0]
        found = "only one frame" if times else "no frames"
        if self._start or self._end:
            raise SettingsError(
                f"{source.name} has {found} from start ({self._start or 'the beginning'}) to end "
                f"({self._end or 'its last frame'}); it lasts about {float(source.count / source.rate):.4g} s, "
                "and at least two frames are needed"
            )
        raise InputError(f"{source.name} has {source.too_short or found}; finding motion takes at least two")

    def _check_finite(self) -> None:
        for index, frame in enumerate(self):
            if not np.isfinite(frame).all():
                raise InputError(
                    f"frame {index} of {self._source.name} holds NaN or infinite values; "
                    "replace them first, for example with numpy.nan_to_num"
                )

    def _choose_levels(self) -> tuple[float, float]:
        source, span = self._source, self._source.span(self._start, self._end)
        if source.kind == "video":  # which cannot be sampled without decoding all of it
            with closing(source.read(self._start, self._end)) as timed:
                return choose_levels(frame.picture for frame in itertools.islice(timed, LEVEL_FRAMES))
        if len(self.shape) == 1:  # each trace is small, and may hold an event that no other does
            return choose_levels(source.frames(span))
        numbers = np.unique(np.linspace(span.start, span.stop - 1, LEVEL_FRAMES).astype(int))
        return choose_levels(frame for number in numbers for frame in source.frames(range(number, number + 1)))


def open_clip(
    input: Any,
    *,
    start: Moment | None = None,
    end: Moment | None = None,
    fps: float | None = None,
    time_axis: int = 0,
    z: Focus | None = None,
    array: str | None = None,
    sample_interval: float | None = None,
) -> Clip:
    """Open a video, a folder or pattern of images, a TIFF stack, a SEG-Y, .npy, .npz or .mat file, or an array.

    A folder, a pattern or a list of videos, stacks or .npy files is one recording.

    The clip runs from `start` to just before `end`. `fps` is for inputs with no clock of their own,
    `time_axis` for arrays, `z` for microscopy with several planes of focus, `array` for a file of several,
    and `sample_interval`, in milliseconds, for traces.
    """
    if start and end and start.in_frames == end.in_frames and end.value <= start.value:
        raise SettingsError(f"end ({end}) must come after start ({start})")
    named = input if isinstance(input, list | tuple) and len(input) else [input]
    if all(isinstance(name, str | os.PathLike) for name in named):
        try:
            source = open_source([os.fspath(name) for name in named], time_axis, start, z, array)
        except OSError as error:
            raise InputError(f"cannot read {error.filename or named[0]}: {error.strerror}") from error
    else:
        source = open_array(input, time_axis)
    if fps is not None:
        source.set_rate(as_rate(fps))
    if z is not None and not source.has_planes:
        source.warn(f"--z chooses among planes of focus, and {source.name} has none beside its time axis")
    if array is not None and "array" not in source.details:
        source.warn(f"--array chooses among the arrays of a .npz or .mat file, and {source.name} is neither")
    if sample_interval is not None and len(source.shape) > 1:
        source.warn(f"--sample-interval is for traces, and {source.name} has pictures")
    elif sample_interval is not None:
        source.details["sample_interval"] = sample_interval
    return Clip(source, start, end)
