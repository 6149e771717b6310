"""One continuous timeline for a file whose clock restarts, wraps or jumps.

The picture's packets are cut into parts, within which the clock runs on, and each part is shifted to begin where
the one before it ends. The sound takes the shift of the part that it was recorded with, so the two cannot drift.
"""

import bisect
import math
from dataclasses import dataclass, replace

import numpy as np

from orka_video._frames import Array

LONGEST_GAP = 10.0
"""Seconds without picture or sound beyond which the clock has jumped. A shorter gap is a loss of signal."""

GAP_FRAMES = 10
"""A time-lapse has long steps throughout, so a jump must also be as long as this many of them."""

MOST_REORDERED = 17
"""Frames by which a packet may be shown before those that precede it: one more than H.264 and HEVC allow."""

RESTART = 1.0
"""Seconds. A clock that goes back by less, other than at a key frame, only jitters."""

ROUNDING = 0.002
"""Seconds by which a container may move a timestamp."""

WRAP = 2**33 / 90_000
"""Seconds: one turn of MPEG's 33-bit clock. FFmpeg undoes only the first, and takes some restarts for one."""

INTERLEAVE = 1.0
"""Seconds by which muxers store sound before or after the picture that it goes with."""


@dataclass(frozen=True)
class Packets:
    """One track's packets in the file's order, as arrays of one length."""

    stamps: Array
    """Seconds at which each is shown, on the file's clock; NaN where it does not say."""
    durations: Array
    """Seconds; 0 where it does not say."""
    positions: Array
    """Bytes into the file."""
    keys: Array
    """Whether decoding can begin there."""


@dataclass(frozen=True)
class Part:
    """A run of the picture's packets on one clock. Times are seconds on the first part's clock."""

    first_packet: int
    start: float
    end: float
    shift: float
    """What must be added to its timestamps."""
    skipped: float
    """The length of the jump that was closed before it; 0 after a restart, which leaves nothing out."""


class Timeline:
    def __init__(self, picture: Packets, sound: Packets, is_stream: bool) -> None:
        """The picture needs one timestamp at least.

        Only the clock of a stream is taken to jump on the picture's word alone. Elsewhere a long gap is a frame
        that is held, as in a screen recording, unless the sound has the same gap.
        """
        self._wraps = is_stream
        stored = picture.stamps
        if is_stream:
            picture, sound = _unwrapped(picture), _unwrapped(sound)
        self.parts = _parts(picture, sound, is_stream)
        self._firsts = [part.first_packet for part in self.parts]
        lengths = np.diff([*self._firsts, len(stored)])
        self.times = picture.stamps + np.repeat([part.shift for part in self.parts], lengths)
        """Of each packet of the picture, on the timeline; NaN where it has no timestamp."""
        self.is_mended = bool(np.nanmax(np.abs(self.times - stored)) > ROUNDING)
        """Whether the timeline differs from the file's own clock."""
        self._reached = np.fmax.accumulate(np.fmax(self.times, self.parts[0].start))
        self._positions = np.maximum.accumulate(picture.positions)
        self._keys = np.flatnonzero(picture.keys)

    @property
    def duration(self) -> float:
        return self.parts[-1].end - self.parts[0].start

    def place_sound(self, stamp: float, position: int) -> tuple[Part, float]:
        """The part that a packet of sound belongs to, and what must be added to its timestamp.

        That is the part in whose bytes it lies, unless its timestamp fits a neighbour's clock much better.
        """
        packet = max(int(np.searchsorted(self._positions, position, "right")) - 1, 0)
        here = bisect.bisect_right(self._firsts, packet) - 1
        earliest, latest = self._reached[packet : packet + 2][[0, -1]]

        def shift(index: int) -> float:
            own = self.parts[index].shift
            return own + WRAP * round((earliest - stamp - own) / WRAP) if self._wraps else own

        def misfit(index: int) -> float:
            time = stamp + shift(index)
            distance = max(earliest - time, time - latest, 0)
            return float(distance - INTERLEAVE * (index == here))

        best = min(range(max(here - 1, 0), min(here + 2, len(self.parts))), key=misfit)
        return self.parts[best], shift(best)

    def key_before(self, time: float) -> int:
        """The last packet at which decoding can begin without missing a frame from `time` on."""
        earlier = self._keys[self._reached[self._keys] <= time]
        return int(earlier[-1]) if earlier.size else 0


def _unwrapped(packets: Packets) -> Packets:
    stamps = packets.stamps.copy()
    known = np.isfinite(stamps)
    stamps[known] = np.unwrap(stamps[known], period=WRAP)
    return replace(packets, stamps=stamps)


def _parts(picture: Packets, sound: Packets, is_stream: bool) -> list[Part]:
    period = _usual_step(picture.stamps)
    ends = picture.stamps + np.where(picture.durations > 0, picture.durations, period)
    breaks = _breaks(picture, sound, is_stream, period)
    parts: list[Part] = []
    for first, stop in zip([0, *breaks], [*breaks, None], strict=True):
        start = float(np.nanmin(picture.stamps[first:stop]))
        end = float(np.nanmax(ends[first:stop]))
        shift = parts[-1].end - start if parts else 0.0
        leap = parts[-1].shift - shift if parts else 0.0
        parts.append(Part(first, start + shift, end + shift, shift, max(leap, 0.0)))
    return parts


def _usual_step(stamps: Array) -> float:
    """Seconds between frames. Of three packets in a row, two are usually shown one after the other."""
    steps = np.abs(np.diff(stamps[np.isfinite(stamps)]))
    steps = steps[steps > 0]
    return float(np.quantile(steps, 0.25, method="lower")) if steps.size else 0.0


def _breaks(picture: Packets, sound: Packets, is_stream: bool, period: float) -> list[int]:
    """The packets with which a new clock begins."""
    longest_gap = max(LONGEST_GAP, GAP_FRAMES * period)
    reordering = max(RESTART, MOST_REORDERED * period)
    breaks = []
    latest = math.nan
    for index, (stamp, is_key) in enumerate(zip(picture.stamps.tolist(), picture.keys.tolist(), strict=True)):
        # Whatever is stored before a key frame is also shown before it.
        went_back = stamp < latest - (ROUNDING if is_key else reordering)
        jumped = stamp > latest + longest_gap and _is_jump(picture, sound, is_stream, index, latest)
        if went_back or jumped:
            breaks.append(index)
            latest = stamp
        elif stamp > latest or math.isnan(latest):
            latest = stamp
    return breaks


def _is_jump(picture: Packets, sound: Packets, is_stream: bool, index: int, latest: float) -> bool:
    """Whether the gap in the picture between `latest` and packet `index` is also one in the sound."""
    if not sound.stamps.size:
        return is_stream
    nearby = picture.positions[max(index - MOST_REORDERED, 0) : index + MOST_REORDERED]
    stored_between = (sound.positions >= nearby[0]) & (sound.positions <= nearby[-1])
    margin = (picture.stamps[index] - latest) / 4
    heard_between = (sound.stamps > latest + margin) & (sound.stamps < picture.stamps[index] - margin)
    sound_resumes = bool((sound.stamps > picture.stamps[index]).any())
    return not (stored_between & heard_between).any() and (is_stream or sound_resumes)
