"""One video track's decoded frames, on one timeline, from any place in the file."""

import itertools
import math
from collections.abc import Callable, Generator, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import av

from orka_video.media.decoding import decoder_of, fraction, has_clock, is_stream, open_container
from orka_video.media.threads import codec_threads
from orka_video.media.timeline import Timeline
from orka_video.media.timestamps import Clock

SEEK_MARGINS = (1.0, 8.0, 60.0)
"""Seconds before the start to aim at, in turn: a file without an index may land after the place asked for."""

MISSING_TAIL = 2.5
"""Frames by which a file may end before its header says, through rounding, without counting as truncated."""


class Decoded(NamedTuple):
    time: float
    """Seconds on the file's clock, or on its timeline if it has one."""
    frame: Any
    pixel_aspect: Any
    """As the codec states it at this frame, which the container may overrule."""


DecodedFrames = Generator[Decoded, None, None]


class VideoTrack:
    def __init__(
        self, path: Path, index: int, rate: Fraction, timeline: Timeline | None, on_damage: Callable[[], None]
    ) -> None:
        """`rate` spaces the frames that have no timestamp."""
        self.rate = rate
        self._path, self._index = path, index
        self._timeline, self._on_damage = timeline, on_damage

    def from_start(self, threads: int | None = None) -> DecodedFrames:
        with open_container(self._path) as container:
            yield from self._timed(container, threads or codec_threads())

    def from_time(self, time: float, origin: float) -> DecodedFrames:
        """Frames that begin no later than `time`. `origin` is the time of the track's first."""
        for aim in (time - margin for margin in SEEK_MARGINS if time - margin > origin):
            with open_container(self._path) as container:
                if not (self._timeline or self._seek(container, aim)):
                    break
                # A broken clock shows one time in several places, so its packets are counted instead.
                skipped = self._timeline.key_before(aim) if self._timeline else 0
                frames = self._timed(container, codec_threads(), midway=True, skipped=skipped)
                first = next(frames, None)
                if first and first.time <= time:
                    yield from itertools.chain([first], frames)
                    return
        yield from self.from_start()

    def _seek(self, container: Any, time: float) -> bool:
        stream = container.streams[self._index]
        try:
            container.seek(int(time / fraction(stream.time_base)), stream=stream)
        except (av.FFmpegError, OverflowError):
            return False
        return True

    def _timed(self, container: Any, threads: int, midway: bool = False, skipped: int = 0) -> DecodedFrames:
        stream = container.streams[self._index]
        decoder = decoder_of(stream)
        decoder.thread_type, decoder.thread_count = "AUTO", threads
        tick, clock = fraction(stream.time_base), Clock(float(1 / self.rate))
        # AVI stores only the order of decoding; the presentation times that FFmpeg makes up are shuffled.
        by_decoding = container.format.name == "avi" and decoder.has_b_frames
        stamped = has_clock(container)
        for frame in self._surviving_frames(decoder, self._packets(container, skipped), midway):
            stamp = (frame.dts if by_decoding else frame.pts) if stamped else None
            if midway and (stamp is None or not frame.key_frame):
                continue
            midway = False
            time = clock.tick(None if stamp is None else float(stamp * tick))
            yield Decoded(time, frame, decoder.sample_aspect_ratio)

    def _surviving_frames(self, decoder: Any, packets: Iterator[Any], midway: bool) -> Iterator[Any]:
        """Whatever decodes. A seek may land in the middle of a picture, which is no damage."""
        started = not midway
        for packet in itertools.chain(packets, [None]):
            try:
                frames = decoder.decode(packet)
            except av.FFmpegError:
                if started:
                    self._on_damage()
                continue
            for frame in frames:
                started = True
                if frame.is_corrupt:
                    self._on_damage()
                yield frame

    def _packets(self, container: Any, skipped: int) -> Iterator[Any]:
        """The track's whole packets, but for the first `skipped`, with their timestamps on the timeline."""
        # Broadcast streams also flag sound packets that follow a join.
        trust_flags = not is_stream(container)
        own = (packet for packet in self._demuxed(container) if packet.stream.index == self._index)
        for number, packet in itertools.islice(enumerate(own), skipped, None):
            if packet.is_corrupt and trust_flags:
                self._on_damage()
                continue
            # A recording that is still growing has packets that the timeline has not seen.
            if self._timeline:
                time = self._timeline.times[number] if number < len(self._timeline.times) else math.nan
                packet.pts = None if math.isnan(time) else round(time / float(fraction(packet.time_base)))
            yield packet

    def _demuxed(self, container: Any) -> Iterator[Any]:
        """Every track's packets, since the longest track is what the header's duration describes."""
        reach = None
        try:
            for packet in container.demux():
                if (stamp := packet.dts if packet.pts is None else packet.pts) is not None:
                    reach = max(reach or 0.0, float((stamp + (packet.duration or 0)) * fraction(packet.time_base)))
                if packet.size:
                    yield packet
        except (av.FFmpegError, IndexError):  # PyAV raises the latter for a track that appears mid-file
            self._on_damage()
        # A stream has no header, and FFmpeg guesses its duration from timestamps that may be broken.
        promises = has_clock(container) and not is_stream(container)
        promised = (container.duration or 0) / av.time_base
        if promises and reach is not None and reach < promised - MISSING_TAIL / self.rate:
            self._on_damage()
