"""A clip's sound, carried into an output beside the frames."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import av
import numpy as np

from orka_video.media.decoding import fraction, open_container
from orka_video.media.spec import Audio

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
"""Samples. A longer hole in the sound is filled with silence, so that what follows stays in step."""


class AudioTrack:
    """Copied where it is whole and the container takes it; otherwise cut to the sample and encoded."""

    def __init__(self, audio: Audio, skip: float, output: Any, container: str) -> None:
        """The output begins `skip` seconds into the clip."""
        self._output, self._origin = output, audio.origin + skip
        self._input = open_container(audio.path)
        self._source = self._input.streams[audio.stream]
        self._position = 0.0
        self.damaged = False
        # A transport stream frames its AAC differently, and its clock may jump.
        copyable = audio.codec in _COPIED[container] and not self._input.format.name.startswith(("mpeg", "avi"))
        self._copied = copyable and not audio.trimmed and not skip
        if self._copied:
            self._stream = output.add_stream_from_template(self._source)
        else:
            layout = _LAYOUTS.get(self._source.channels, "stereo")
            self._stream = output.add_stream(_ENCODERS[container], rate=RATE, layout=layout)
            self._stream.bit_rate = BITS_PER_CHANNEL * self._stream.channels
            self._samples = self._decoded()
            self._held = np.zeros((self._stream.channels, 0), np.float32)
            self._written = 0
        self._packets = self._demuxed()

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
            frame = av.AudioFrame.from_ndarray(block, "fltp", self._stream.layout.name)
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
            self.damaged = True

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

    def _decoded(self) -> Iterator[Any]:
        """(channels, samples) blocks that follow each other without a gap from the output's time 0."""
        tick, position = fraction(self._source.time_base), 0
        resampler, heard = None, None
        for packet in self._packets:
            if packet.pts is not None and packet.pts * tick < self._origin - 1:
                continue
            try:
                frames = packet.decode()
            except av.FFmpegError:
                self.damaged = True
                continue
            for frame in frames:
                begins = position if frame.pts is None else round((frame.pts * tick - self._origin) * RATE)
                # Broadcasts switch between stereo and surround, and a resampler serves one kind.
                if (kind := (frame.format.name, frame.layout.name, frame.rate)) != heard:
                    resampler, heard = av.AudioResampler("fltp", self._stream.layout.name, RATE), kind
                assert resampler is not None
                while begins - position > (GAP if position else 0):
                    silence = min(begins - position, RATE)
                    position += silence
                    yield np.zeros((self._stream.channels, silence), np.float32)
                for resampled in resampler.resample(frame):
                    block = resampled.to_ndarray()[:, 0 if position else -begins :]
                    if block.size:
                        position += block.shape[1]
                        yield block
