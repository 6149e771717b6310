"""Video files as clips."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.stream import Disposition

from orka_video._frames import Array
from orka_video.errors import InputError
from orka_video.media import hdr
from orka_video.media.decoding import (
    Unpacker,
    YuvUnpacker,
    bit_depth,
    deinterlaced,
    fraction,
    has_alpha,
    has_clock,
    is_grey,
    is_limited_yuv,
    matrix_of,
    open_container,
    tag,
)
from orka_video.media.moment import Moment
from orka_video.media.orientation import Orientation
from orka_video.media.scanning import may_break, scan_seconds, scan_timeline
from orka_video.media.source import DEFAULT_RATE, Source, TimedFrame, TimedFrames, check_size, size_text
from orka_video.media.spec import BT709, BT2020, RESERVED, UNTAGGED, Audio, Colour
from orka_video.media.stills import on_black
from orka_video.media.timecode import Timecode
from orka_video.media.timeline import ROUNDING, Timeline
from orka_video.media.video_track import Decoded, DecodedFrames, VideoTrack
from orka_video.media.yuv import LUMA_WEIGHTS

HELD = 1.5
"""Usual frames. Outside animations, a stated duration that is shorter than this is as often a muxer's guess."""

_NOT_FOOTAGE = {"tty", "bin", "xbin", "adf", "idf", "concat", "hls", "dash", "imf"}
"""Text that FFmpeg would draw as a video, and lists of other files."""

_ANIMATIONS = {"gif", "apng"}
"""Formats that give each frame a delay, and have no rate."""


class VideoSource(Source):
    kind = "video"

    def __init__(self, path: Path, start: Moment | None = None, keep_alpha: bool = False) -> None:
        """The picture's size and kind are those at `start`, since a recording may change them midway."""
        super().__init__(str(path), (path,))
        self._keep_alpha = keep_alpha
        with open_container(path) as container:
            stream, sound = self._choose_stream(container), self._choose_sound(container)
            timeline = self._read_clock(container, stream, sound)
            self._read_header(container, stream, timeline)
            self._track = VideoTrack(path, stream.index, self.rate, timeline, self._warn_of_damage)
            first = self._first_frame()
            self._origin = first.time
            shown = self._frame_at(start) or first
            self._read_picture(stream, shown, first)
            self._read_colour(shown.frame)
            self._read_timecode(container, stream)
            if sound is not None:
                codec = sound.codec_context.codec.canonical_name
                self.audio = Audio(path, sound.index, codec, self._origin, timeline=timeline)
            self.plays_in_browser = (
                stream.codec_context.name == "h264"
                and path.suffix.lower() == ".mp4"
                and container.format.name.startswith("mov")
                and first.frame.format.name in ("yuv420p", "yuvj420p")
                and len(container.streams.video) == 1
                and self._orientation == Orientation()
                and not (self._interlaced or self._hdr or self._origin)
            )

    def _choose_stream(self, container: Any) -> Any:
        """The track marked as the default, else the largest. Cover art is no track."""
        if container.format.name in _NOT_FOOTAGE:
            raise InputError(f"{self.name} is text or a playlist, not a video; name the video file itself")
        if container.format.name == "image2":
            raise InputError(f"{self.name} is a single image; name a video, or a folder of PNG, JPEG or TIFF frames")
        tracks = [
            track
            for track in container.streams.video
            if track.codec_context and not track.disposition & Disposition.attached_pic
        ]
        if not tracks:
            raise InputError(f"{self.name} has no video track that can be decoded; name a video file")
        chosen = max(
            tracks,
            key=lambda track: (
                track.frames != 1,
                bool(track.disposition & Disposition.default),
                track.codec_context.width * track.codec_context.height,
            ),
        )
        width, height = chosen.codec_context.width, chosen.codec_context.height
        if len(tracks) > 1:
            self.warn(f"{self.name} has {len(tracks)} video tracks; track {chosen.index} ({width}×{height}) is used")
        check_size(self.name, (height or 1, width or 1))
        return chosen

    def _choose_sound(self, container: Any) -> Any:
        tracks = container.streams.audio
        if not tracks:
            return None
        track = container.streams.best("audio")
        if track is None or not track.codec_context:
            self.warn(f"the audio of {self.name} cannot be decoded, and is left out")
            return None
        if len(tracks) > 1:
            self.warn(f"{self.name} has {len(tracks)} audio tracks; only track {track.index} is kept")
        return track

    def _read_clock(self, container: Any, stream: Any, sound: Any) -> Timeline | None:
        self._has_clock = has_clock(container)
        if not (self._has_clock and may_break(container)):
            return None
        timeline = scan_timeline(self.files[0], stream.index, None if sound is None else sound.index)
        if timeline and (jumps := [part for part in timeline.parts if part.skipped]):
            others = f", and {len(jumps) - 1} more times later" if len(jumps) > 1 else ""
            self.warn(
                f"the clock of {self.name} jumps by {jumps[0].skipped:,.0f} s at "
                f"{jumps[0].start - timeline.parts[0].start:.2f} s{others}; the result plays on without the gap"
            )
        return timeline

    def _read_header(self, container: Any, stream: Any, timeline: Timeline | None) -> None:
        self._is_animation = container.format.name in _ANIMATIONS
        self._tick = fraction(stream.time_base)
        usual, mean = fraction(stream.guessed_rate), fraction(stream.average_rate)
        if not self._has_clock:
            mean = fraction(stream.codec_context.framerate)
        # A mean that is taken across a break means nothing.
        self.rate = (usual if timeline else mean) or mean or usual or DEFAULT_RATE
        seconds = float(stream.duration * self._tick) if stream.duration else (container.duration or 0) / av.time_base
        self.count = max(round((timeline.duration if timeline else seconds) * self.rate) or stream.frames, 2)
        self._index = stream.index
        is_tabled = container.format.name.startswith("mov") and stream.frames and stream.duration
        self._seconds = timeline.duration if timeline else seconds if is_tabled else None
        self.details = {"container": container.format.name, "codec": stream.codec_context.name}

    def _first_frame(self) -> Decoded:
        with closing(self._track.from_start(threads=1)) as frames:
            if first := next(frames, None):
                return first
        raise InputError(f"no frame of {self.name} can be decoded; it is damaged, or its codec is unknown")

    def _frame_at(self, start: Moment | None) -> Decoded | None:
        if start is None:
            return None
        with closing(self._between(start, None)) as frames:
            return next(frames, None)

    def _read_picture(self, stream: Any, shown: Decoded, first: Decoded) -> None:
        frame = shown.frame
        matrix = frame.side_data.get("DISPLAYMATRIX")
        self._orientation = Orientation.from_matrix(bytes(matrix)) if matrix else Orientation()
        self._stored = (frame.height, frame.width)
        check_size(self.name, self._stored)
        size = self._orientation.shape(*self._stored)
        self.shape = size if is_grey(frame.format) else (*size, 3)
        resized = self._stored != (first.frame.height, first.frame.width)
        aspect = fraction(shown.pixel_aspect if resized else stream.sample_aspect_ratio) or Fraction(1)
        self.pixel_aspect = 1 / aspect if self._orientation.transpose else aspect
        self._interlaced = frame.interlaced_frame and min(self._stored) > 4  # the filter's smallest picture
        self.details |= {
            "pixel_format": frame.format.name,
            "orientation": str(self._orientation),
            "deinterlaced": self._interlaced,
        }

    def _read_colour(self, frame: Any) -> None:
        grey, depth = is_grey(frame.format), bit_depth(frame.format)
        self._hdr = frame.color_trc if frame.color_trc in hdr.NAMES and not grey else None
        self._wide_gamut = frame.color_primaries in (BT2020, UNTAGGED)
        self._deep, self._alpha = depth > 8 or bool(self._hdr), has_alpha(frame.format)
        self.dtype = np.dtype(np.uint16 if self._deep and not self._hdr else np.uint8)
        # Instruments store 10 to 14 bits in 16-bit grey, so the type says nothing of the scale.
        self.levels = None if grey and depth == 16 else (0, np.iinfo(self.dtype).max)
        self.details["hdr"] = hdr.NAMES.get(self._hdr or 0)
        if self._hdr:
            self.colour = Colour(BT709)
            self.warn(f"{self.name} is HDR ({self.details['hdr']}); it is tone-mapped to standard range")
        elif matrix_of(frame) in LUMA_WEIGHTS and not (grey or frame.format.is_rgb):
            # The reserved code points 0 and 3 mean nothing, and encoders refuse them.
            primaries, transfer = (
                UNTAGGED if tag in (0, 3) else tag for tag in (frame.color_primaries, frame.color_trc)
            )
            self.colour = Colour(matrix_of(frame), primaries, transfer, guessed=frame.colorspace == UNTAGGED)
            self.has_headroom = is_limited_yuv(frame) and not self._alpha
            if frame.colorspace not in (UNTAGGED, RESERVED, self.colour.matrix):
                self.warn(
                    f"{self.name} names the colour matrix {frame.colorspace}, which is read as "
                    f"{'BT.2020' if self.colour.matrix == BT2020 else 'BT.601'}, as FFmpeg 5 reads it; "
                    "if the colours look wrong, convert it to BT.709 first"
                )

    def _read_timecode(self, container: Any, stream: Any) -> None:
        """QuickTime keeps it with a track, and MXF, DV and Matroska with the file."""
        written = (tag(holder, "timecode") for holder in (stream, container, *container.streams.data))
        # Labels run on through a dropped frame, so they count at the nominal rate and never at the mean.
        nominal = fraction(stream.guessed_rate)
        rate = nominal if self._has_clock and self.rate / 2 < nominal < 2 * self.rate else self.rate
        self.timecode = Timecode.parse(next(filter(None, written), ""), rate)

    def _warn_of_damage(self) -> None:
        self.warn(f"{self.name} is truncated or damaged; only the frames that decode are used")

    def set_rate(self, rate: Fraction) -> None:
        if self._has_clock:
            self.keep_own_clock()
        else:
            self.rate = self._track.rate = rate

    def frames(self, numbers: range) -> Generator[Any, None, None]:
        for frame in self.read(Moment(numbers.start, True), Moment(numbers.stop, True)):
            yield frame.picture

    def seconds(self) -> float:
        period = float(1 / self.rate)
        seconds = self._seconds or scan_seconds(self.files[0], self._index, period)
        whole = round(seconds / period) * period
        return whole if abs(whole - seconds) <= ROUNDING else seconds

    def read(self, start: Moment | None, end: Moment | None) -> TimedFrames:
        unpack = Unpacker(len(self.shape) == 2, self._alpha, self._deep)

        def picture(frame: Any) -> Array:
            values = on_black(unpack(frame)) if self._alpha and not self._keep_alpha else unpack(frame)
            return hdr.tone_map(values[..., :3], self._hdr, self._wide_gamut) if self._hdr else values

        return self._converted(start, end, picture)

    def read_yuv(self, start: Moment | None, end: Moment | None) -> TimedFrames:
        return self._converted(start, end, YuvUnpacker())

    def _converted(self, start: Moment | None, end: Moment | None, convert: Callable[[Any], Array]) -> TimedFrames:
        with closing(self._between(start, end)) as decoded:
            timed = self._of_one_size(decoded)
            for time, frame in deinterlaced(timed) if self._interlaced else timed:
                yield TimedFrame(time, self._orientation.apply(convert(frame)), self._duration(frame))

    def _duration(self, frame: Any) -> float | None:
        if self._interlaced or not self._has_clock:  # the filter and the demuxer make these up
            return None
        stated = float((frame.duration or 0) * self._tick)
        return stated if stated > (0 if self._is_animation else HELD / self.rate) else None

    def _between(self, start: Moment | None, end: Moment | None) -> DecodedFrames:
        """With times that count from the video's first frame."""
        # After a seek the frames' numbers are unknown.
        if start and not start.in_frames and not (end and end.in_frames) and self._has_clock:
            frames = self._track.from_time(self._origin + start.value, self._origin)
        else:
            frames = self._track.from_start()
        with closing(frames):
            for index, decoded in enumerate(frames):
                time = decoded.time - self._origin
                if end and end.reached(index, time):
                    return
                if not start or start.reached(index, time):
                    yield decoded._replace(time=time)

    def _of_one_size(self, decoded: DecodedFrames) -> Iterator[tuple[float, Any]]:
        for time, frame, _ in decoded:
            if (size := (frame.height, frame.width)) != self._stored:
                moment = f"{np.floor(time * 1000 + 1e-4) / 1000:.10g}"
                raise InputError(
                    f"{self.name} has frames of mixed sizes: it changes from {size_text(self._stored)} to "
                    f"{size_text(size)} at {moment} s; separate each part on its own, "
                    f"with --end {moment} and with --start {moment}"
                )
            yield time, frame
