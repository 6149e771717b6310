"""Video files as clips."""

import itertools
from collections.abc import Generator, Iterator
from contextlib import closing
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.format import Flags
from av.stream import Disposition

from orka_video.errors import InputError
from orka_video.media import hdr
from orka_video.media.decoding import (
    Unpacker,
    bit_depth,
    deinterlaced,
    fraction,
    has_alpha,
    is_grey,
    open_container,
)
from orka_video.media.moment import Moment
from orka_video.media.orientation import Orientation
from orka_video.media.source import DEFAULT_RATE, Source, TimedFrames, check_size, mixed_sizes
from orka_video.media.spec import BT709, BT2020, UNTAGGED, Audio, Colour
from orka_video.media.stills import on_black
from orka_video.media.threads import codec_threads
from orka_video.media.timestamps import Clock
from orka_video.media.yuv import LUMA_WEIGHTS

SEEK_MARGINS = (1.0, 8.0, 60.0)
"""Seconds before the start to aim at, in turn: a file without an index may land after the place asked for."""

MISSING_TAIL = 2.5
"""Frames by which a file may end before its header says, through rounding, without counting as truncated."""

_NOT_FOOTAGE = {"tty", "bin", "xbin", "adf", "idf", "concat", "hls", "dash", "imf"}
"""Text that FFmpeg would draw as a video, and lists of other files."""

Decoded = Generator[tuple[float, Any], None, None]


class VideoSource(Source):
    kind = "video"

    def __init__(self, path: Path) -> None:
        super().__init__(str(path), (path,))
        with open_container(path) as container:
            stream = self._choose_stream(container)
            self._stream = stream.index
            self._has_clock = not container.format.flags & Flags.no_timestamps.value
            self._read_header(container, stream)
            self._origin, frame = next(self._decode(container, threads=1), (0.0, None))
            if frame is None:
                raise InputError(f"no frame of {path} can be decoded; it is damaged, or its codec is unknown")
            self._read_picture(stream, frame)
            self._read_colour(frame)
            self._find_audio(container)
            self.plays_in_browser = (
                stream.codec_context.name == "h264"
                and path.suffix.lower() == ".mp4"
                and container.format.name.startswith("mov")
                and frame.format.name in ("yuv420p", "yuvj420p")
                and len(container.streams.video) == 1
                and self._orientation == Orientation()
                and not (self._interlaced or self._hdr or self._origin)
            )

    def _choose_stream(self, container: Any) -> Any:
        """The track marked as the default, else the largest. Cover art is no track."""
        if container.format.name in _NOT_FOOTAGE:
            raise InputError(f"{self.name} is text or a playlist, not a video; name the video file itself")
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
                track.width * track.height,
            ),
        )
        if len(tracks) > 1:
            self.warn(
                f"{self.name} has {len(tracks)} video tracks; "
                f"track {chosen.index} ({chosen.width}×{chosen.height}) is used"
            )
        check_size(self.name, (chosen.height or 1, chosen.width or 1))
        return chosen

    def _read_header(self, container: Any, stream: Any) -> None:
        usual, mean = fraction(stream.guessed_rate), fraction(stream.average_rate)
        if not self._has_clock:
            mean = fraction(stream.codec_context.framerate)
        self.rate = mean or usual or DEFAULT_RATE
        seconds = (container.duration or 0) / av.time_base
        if stream.duration:
            seconds = float(stream.duration * fraction(stream.time_base))
        self.count = max(round(seconds * self.rate) or stream.frames, 2)
        self.details = {"container": container.format.name, "codec": stream.codec_context.name}

    def _read_picture(self, stream: Any, frame: Any) -> None:
        matrix = frame.side_data.get("DISPLAYMATRIX")
        self._orientation = Orientation.from_matrix(bytes(matrix)) if matrix else Orientation()
        self._stored = (frame.height, frame.width)
        check_size(self.name, self._stored)
        size = self._orientation.shape(*self._stored)
        self.shape = size if is_grey(frame.format) else (*size, 3)
        aspect = fraction(stream.sample_aspect_ratio) or Fraction(1)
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
        elif frame.colorspace in LUMA_WEIGHTS and not (grey or frame.format.is_rgb):
            # What is untagged stays so, and a player then guesses alike for the source and the outputs.
            # The reserved code points 0 and 3 mean nothing, and encoders refuse them.
            tags = (UNTAGGED if tag in (0, 3) else tag for tag in (frame.color_primaries, frame.color_trc))
            self.colour = Colour(frame.colorspace, *tags)

    def _find_audio(self, container: Any) -> None:
        tracks = container.streams.audio
        if not tracks:
            return
        track = container.streams.best("audio")
        if track is None or not track.codec_context:
            self.warn(f"the audio of {self.name} cannot be decoded, and is left out")
            return
        self.audio = Audio(self.files[0], track.index, track.codec_context.codec.canonical_name, self._origin)
        if len(tracks) > 1:
            self.warn(f"{self.name} has {len(tracks)} audio tracks; only track {track.index} is kept")

    def set_rate(self, rate: Fraction) -> None:
        if self._has_clock:
            self.warn(f"--fps is for images and arrays; {self.name} keeps its own timestamps")
        else:
            self.rate = rate

    def frames(self, numbers: range) -> Generator[Any, None, None]:
        for _, frame in self.read(Moment(numbers.start, True), Moment(numbers.stop, True)):
            yield frame

    def read(self, start: Moment | None, end: Moment | None) -> TimedFrames:
        unpack = Unpacker(len(self.shape) == 2, self._alpha, self._deep)
        # After a seek the frames' numbers are unknown.
        may_seek = start and not start.in_frames and not (end and end.in_frames) and self._has_clock
        with closing(self._from(start.value if start and may_seek else 0)) as decoded:
            timed = self._between(decoded, start, end)
            for time, frame in deinterlaced(timed) if self._interlaced else timed:
                picture = on_black(unpack(frame)) if self._alpha else unpack(frame)
                if self._hdr:
                    picture = hdr.tone_map(picture, self._hdr, self._wide_gamut)
                yield time, self._orientation.apply(picture)

    def _between(self, decoded: Decoded, start: Moment | None, end: Moment | None) -> Decoded:
        for index, (stamp, frame) in enumerate(decoded):
            time = stamp - self._origin
            if end and end.reached(index, time):
                return
            if not start or start.reached(index, time):
                if (size := (frame.height, frame.width)) != self._stored:
                    raise mixed_sizes(self.name, f"the frame at {time:.2f} s", size, self._stored)
                yield time, frame

    def _from(self, seconds: float) -> Decoded:
        """Frames with their times on the file's clock, beginning no later than `seconds` into the video."""
        for aim in (seconds - margin for margin in SEEK_MARGINS if margin < seconds):
            with open_container(self.files[0]) as container:
                stream = container.streams[self._stream]
                try:
                    container.seek(int((self._origin + aim) / fraction(stream.time_base)), stream=stream)
                except (av.FFmpegError, OverflowError):
                    break
                frames = self._decode(container, codec_threads(), after_seek=True)
                first = next(frames, None)
                if first and first[0] <= self._origin + seconds:
                    yield from itertools.chain([first], frames)
                    return
        with open_container(self.files[0]) as container:
            yield from self._decode(container, codec_threads())

    def _decode(self, container: Any, threads: int, after_seek: bool = False) -> Decoded:
        stream = container.streams[self._stream]
        stream.thread_type, stream.thread_count = "AUTO", threads
        tick, clock = fraction(stream.time_base), Clock(float(1 / self.rate))
        # AVI stores only the order of decoding; the presentation times that FFmpeg makes up are shuffled.
        by_decoding = container.format.name == "avi" and stream.codec_context.has_b_frames
        for frame in self._surviving_frames(container, stream, after_seek):
            stamp = (frame.dts if by_decoding else frame.pts) if self._has_clock else None
            if after_seek and (stamp is None or not frame.key_frame):
                continue
            after_seek = False
            yield clock.tick(None if stamp is None else float(stamp * tick)), frame

    def _surviving_frames(self, container: Any, stream: Any, after_seek: bool) -> Iterator[Any]:
        """Whatever decodes, with a warning if something did not."""
        damaged = f"{self.name} is truncated or damaged; only the frames that decode are used"
        # Broadcast streams also flag sound packets that follow a join.
        trust_flags = not container.format.flags & Flags.ts_discont.value
        reach, started = 0.0, not after_seek
        try:
            for packet in container.demux():
                if (stamp := packet.dts if packet.pts is None else packet.pts) is not None:
                    reach = max(reach, float((stamp + (packet.duration or 0)) * fraction(packet.time_base)))
                if packet.stream.index != stream.index or not packet.size:
                    continue
                if packet.is_corrupt and trust_flags:
                    self.warn(damaged)
                    continue
                try:
                    for frame in stream.decode(packet):
                        started = True
                        if frame.is_corrupt:
                            self.warn(damaged)
                        yield frame
                except av.FFmpegError:
                    if started:  # a seek may land in the middle of a picture
                        self.warn(damaged)
        except (av.FFmpegError, IndexError):  # PyAV raises the latter for a track that appears mid-file
            self.warn(damaged)
        try:
            for frame in stream.decode(None):
                if frame.is_corrupt:
                    self.warn(damaged)
                yield frame
        except av.FFmpegError:
            self.warn(damaged)
        promised = (container.duration or 0) / av.time_base
        if self._has_clock and started and reach < promised - MISSING_TAIL / self.rate:
            self.warn(damaged)
