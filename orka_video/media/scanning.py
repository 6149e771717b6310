"""A pass over a file's packets, without decoding, to find where its clock breaks."""

import math
from array import array
from contextlib import suppress
from pathlib import Path
from typing import Any

import av
import numpy as np

from orka_video._frames import Array
from orka_video.media.decoding import fraction, has_clock, is_stream, open_container
from orka_video.media.timeline import LONGEST_GAP, MOST_REORDERED, Packets, Timeline

LARGEST_MATROSKA = 1 << 30
"""Bytes. Matroska's clock seldom breaks, so a file that takes more than seconds to read through is trusted."""

_ONE_ANCHOR_AHEAD = ("mpeg1video", "mpeg2video")
"""Codecs in which an I or P frame is shown when the next such frame is decoded."""


def may_break(container: Any) -> bool:
    """MP4, AVI and their like store each frame's length in a table, which cannot run backwards."""
    name = container.format.name
    return is_stream(container) or name == "flv" or (name.startswith("matroska") and container.size <= LARGEST_MATROSKA)


def scan_timeline(path: Path, picture: int, sound: int | None) -> Timeline | None:
    """The timeline of the tracks with these indices, or None if their own clock is sound."""
    with open_container(path) as container:
        logs = {index: _Log(container.streams[index]) for index in (picture, sound) if index is not None}
        with suppress(av.FFmpegError, IndexError):  # decoding meets the same damage, and reports it
            for packet in container.demux():
                if packet.size and (log := logs.get(packet.stream.index)):
                    log.add(packet)
        seen = logs[picture].packets()
        if not np.isfinite(seen.stamps).any():
            return None
        heard = Packets(*np.empty((4, 0))) if sound is None else logs[sound].packets()
        timeline = Timeline(seen, heard, is_stream(container))
    return timeline if timeline.is_mended else None


class _Log:
    def __init__(self, stream: Any) -> None:
        self._tick = float(fraction(stream.time_base))
        self._guessed = stream.container.format.name == "mpeg" and stream.codec_context.name in _ONE_ANCHOR_AHEAD
        self._rows = array("d")
        self._position = 0

    def add(self, packet: Any) -> None:
        # Of several packets that were stored as one, only the first knows its place.
        self._position = packet.pos or self._position
        shown, decoded = (math.nan if stamp is None else stamp * self._tick for stamp in (packet.pts, packet.dts))
        self._rows.extend((shown, decoded, (packet.duration or 0) * self._tick, self._position, packet.is_keyframe))

    def packets(self) -> Packets:
        shown, decoded, durations, positions, keys = np.array(self._rows).reshape(-1, 5).T
        if self._guessed:
            _mend_last_anchors(shown, decoded, durations)
        return Packets(shown, durations, positions, keys.astype(bool))


def _mend_last_anchors(shown: Array, decoded: Array, durations: Array) -> None:
    """A program stream stamps few frames, and FFmpeg times the last one before a break by those after it."""
    steps = np.diff(decoded)
    for last in np.flatnonzero((steps < 0) | (steps > LONGEST_GAP)).tolist():
        recent = range(last, max(last - MOST_REORDERED, -1), -1)
        if (anchor := next((index for index in recent if shown[index] != decoded[index]), None)) is not None:
            shown[anchor] = decoded[last] + durations[last]


def scan_seconds(path: Path, picture: int, period: float) -> float:
    """How long a track with a sound clock lasts. `period` is the usual time between its frames."""
    with open_container(path) as container:
        log = _Log(container.streams[picture])
        with suppress(av.FFmpegError, IndexError):
            for packet in container.demux(container.streams[picture]):
                if packet.size and not packet.is_discard:
                    log.add(packet)
        seen = log.packets()
        # AVI stores no presentation times.
        if container.format.name == "avi" or not (has_clock(container) and np.isfinite(seen.stamps).all()):
            return max(len(seen.stamps), container.streams[picture].frames) * period
    ends = seen.stamps + np.where(seen.durations > 0, seen.durations, period)
    return float(ends.max() - seen.stamps.min())
