"""A clip's sound, carried into an output beside the frames."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import av
import numpy as np

from orka_video.media.decoding import fraction, open_container
from orka_video.media.spec import Audio, JoinedSound
from orka_video.media.timeline import Part

_COPIED = {
    "mp4": ("aac", "mp3"),
    "mov": ("aac", "alac", "pcm_s16le", "pcm_s16be", "pcm_s24le", "pcm_s24be"),
    "webm": ("opus", "vorbis"),
    "matroska": ("aac", "mp3", "mp2", "ac3", "opus", "vorbis", "flac"),
}
"""Codecs that each container's usual players take as they are."""

_ENCODERS = {"mp4": "aac", "mov": "pcm_s24le", "webm": "libopus", "matroska": "flac"}

_LAYOUTS = {1: "mono", 6: "5.1", 8: "7.1"}
"""By number of channels, those that all the encoders take. Any other is mixed to stereo."""

RATE = 48_000
"""Samples per second of encoded sound: the usual one for video, and the only usual one for Opus."""

BITS_PER_CHANNEL = 96_000
"""Per second, at which AAC and Opus lose nothing audible."""

GAP = RATE // 20
"""Samples. A longer hole in the sound is filled with silence, and a longer overlap is cut, to keep in step."""

ROUNDED, STEP = RATE // 600, RATE // 200
STEADY_BLOCKS = 8
"""Timestamps that have kept within ROUNDED samples for this long do not jitter, so an error of STEP is a join."""

OVERHANG = 0.25
"""Seconds by which an encoder's padding may make a part's sound outlast its picture, with nothing to be heard."""

_DAMAGED = "part of the audio cannot be decoded, and is left out"
_CUT = "where recordings are joined, audio that outlasts its picture is left out"

_WHOLE_FILE = Part(0, -math.inf, math.inf, 0.0, 0.0)

_Blocks = Iterator[tuple[Part, float | None, Any]]
"""Samples at the output's rate, each with its part and its time on the timeline, if it has one."""


class AudioTrack:
    """Copied where it is whole and the container takes it; otherwise cut to the sample and encoded."""

    def __init__(self, audio: Audio, skip: float, output: Any, container: str) -> None:
        """The output begins `skip` seconds into the clip."""
        self._output, self._origin = output, audio.origin + skip
        self._position = 0.0
        self.warnings: set[str] = set()
        self._open(audio)
        whole = not (audio.trimmed or skip or audio.timeline or audio.joined)
        self._copied = whole and self._is_copyable(audio.codec, container)
        if self._copied:
            self._stream = output.add_stream_from_template(self._source)
        else:
            self._layout = _LAYOUTS.get(self._source.codec_context.channels, "stereo")
            self._stream = output.add_stream(_ENCODERS[container], rate=RATE, layout=self._layout)
            self._channels = self._stream.codec_context.channels
            self._stream.codec_context.bit_rate = BITS_PER_CHANNEL * self._channels
            blocks = self._joined(audio.joined) if audio.joined else self._decoded(self._origin)
            self._samples = self._continuous(blocks)
            self._held = self._silence(0)
            self._written = 0

    def _open(self, audio: Audio) -> None:
        self._input = open_container(audio.path)
        self._source = self._input.streams[audio.stream]
        self._timeline = audio.timeline
        self._packets = self._demuxed()

    def _is_copyable(self, codec: str, container: str) -> bool:
        # A transport stream frames its AAC differently.
        if codec not in _COPIED[container] or self._input.format.name.startswith(("mpeg", "avi")):
            return False
        if container in ("mp4", "mov"):
            return True
        # Matroska has no edit list to hide an encoder's lead-in, and would delay the picture to make room for it.
        first = list(itertools.islice(self._packets, 1))
        self._packets = itertools.chain(first, self._packets)
        tick = fraction(self._source.time_base)
        return all(packet.pts is not None and packet.pts >= round(self._origin / tick) for packet in first)

    def write_until(self, time: float) -> None:
        """Write the sound up to `time` seconds of the output."""
        if self._copied:
            self._copy_until(time)
            return
        while (wanted := round(time * RATE) - self._written) > 0:
            if not self._held.size:
                if (block := next(self._samples, None)) is None:
                    return
                self._held = block
            block, self._held = np.ascontiguousarray(self._held[:, :wanted]), self._held[:, wanted:]
            frame = av.AudioFrame.from_ndarray(block, "fltp", self._layout)
            frame.rate, frame.time_base, frame.pts = RATE, Fraction(1, RATE), self._written
            self._written += frame.samples
            self._output.mux(self._stream.encode(frame))

    def finish(self) -> None:
        if not self._copied:
            self._output.mux(self._stream.encode(None))

    def close(self) -> None:
        self._input.close()

    def _demuxed(self) -> Iterator[Any]:
        try:
            yield from (packet for packet in self._input.demux(self._source) if packet.size)
        except (av.FFmpegError, IndexError):
            self.warnings.add(_DAMAGED)

    def _copy_until(self, time: float) -> None:
        tick = fraction(self._source.time_base)
        while self._position < time and (packet := next(self._packets, None)) is not None:
            if packet.pts is None:
                continue
            packet.pts = packet.dts = packet.pts - round(self._origin / tick)
            end = float((packet.pts + (packet.duration or 0)) * tick)
            # One packet from before the start is kept, since a decoder needs it to warm up.
            if end < 0 or (self._position and end <= self._position):
                continue
            self._position = end
            packet.stream = self._stream
            self._output.mux(packet)

    def _silence(self, samples: int) -> Any:
        return np.zeros((self._channels, samples), np.float32)

    def _continuous(self, blocks: _Blocks) -> Iterator[Any]:
        """(channels, samples) blocks that follow each other without a gap from the output's time 0."""
        written = steady = 0
        previous = None
        for part, time, block in blocks:
            begins = written if time is None else round((time - self._origin) * RATE)
            error = abs(begins - written)
            if part is previous and error <= (STEP if steady >= STEADY_BLOCKS else GAP):
                begins = written
                steady = steady + 1 if error <= ROUNDED else 0
            # Only what lies within its own part's picture is kept.
            first = round(max((part.start - self._origin) * RATE, begins, written))
            stop = round(min((part.end - self._origin) * RATE, begins + block.shape[1]))
            if stop <= first:
                continue
            for edge in range(written, first, RATE):
                yield self._silence(min(first - edge, RATE))
            yield block[:, first - begins : stop - begins]
            written = stop
            previous = part

    def _joined(self, sounds: Sequence[JoinedSound]) -> _Blocks:
        """Each file's blocks, moved onto the recording's clock."""
        for sound in sounds:
            if sound.end <= self._origin:
                continue
            self.close()
            self._open(sound.audio)
            shift, own, moved = sound.start - sound.audio.origin, None, _WHOLE_FILE
            for part, time, block in self._decoded(self._origin - shift):
                if part is not own:
                    start, end = max(part.start + shift, sound.start), min(part.end + shift, sound.end)
                    own, moved = part, replace(part, start=start, end=end)
                if time is not None and time + shift > sound.end + OVERHANG and sound is not sounds[-1]:
                    self.warnings.add(_CUT)
                yield moved, None if time is None else time + shift, block

    def _decoded(self, origin: float) -> _Blocks:
        """The open file's blocks, from a little before `origin` on its clock."""
        tick = fraction(self._source.time_base)
        resampler: Any = None
        heard = None
        for part, shift, packet in self._placed(origin):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                self.warnings.add(_DAMAGED)
                continue
            for frame in frames:
                time = None if frame.pts is None else float(frame.pts * tick) + shift
                if time and time > part.end + OVERHANG and self._timeline and part != self._timeline.parts[-1]:
                    self.warnings.add(_CUT)
                # Broadcasts switch between stereo and surround, and a resampler serves one kind.
                if (kind := (frame.format.name, frame.layout.name, frame.rate)) != heard:
                    resampler, heard = av.AudioResampler("fltp", self._layout, RATE), kind
                if blocks := [resampled.to_ndarray() for resampled in resampler.resample(frame)]:
                    yield part, time, np.hstack(blocks)

    def _placed(self, origin: float) -> Iterator[tuple[Part, float, Any]]:
        """The packets from a second before `origin`, each with its part and its shift onto the timeline."""
        tick = fraction(self._source.time_base)
        part = self._timeline.parts[0] if self._timeline else _WHOLE_FILE
        shift, position = 0.0, 0
        for packet in self._packets:
            position = packet.pos or position
            if packet.pts is not None:
                stamp = float(packet.pts * tick)
                if self._timeline:
                    part, shift = self._timeline.place_sound(stamp, position)
                if stamp + shift < origin - 1:
                    continue
            yield part, shift, packet
