"""What is kept of a section once its pictures are gone, in a form that can be stored and that holds no code."""

import zlib
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from typing import Any, TypeVar

import msgspec
import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.background.ground import Ground
from orka_video.models.cutout.blobs import Handover
from orka_video.models.cutout.camera.stretch import Stretch
from orka_video.models.cutout.identity.fragments import Encounter
from orka_video.models.cutout.tracks.records import inflated, record_of
from orka_video.models.cutout.tracks.trajectories import Trajectory

Stored = TypeVar("Stored")

MOST_BYTES = 400_000_000  # of one section, unpacked. A crowded one of 1,500 frames has a few million


class Tracker(Enum):
    """Which tracker followed a section's things, and in what."""

    SEGMENTER = "segmenter"
    QUICK = "blobs of the foreground"
    SPECIMENS = "blobs that are all of one kind"


@dataclass(frozen=True)
class ShotScene:
    """Of a shot, from its first section, at the analysis size."""

    plate: Array | None
    """A fixed camera's, empty and in 8 bits."""
    arenas: Array | None
    """As `find_arenas` has them, if they were asked for."""


@dataclass(frozen=True)
class SectionResult:
    """Frames and keys are the clip's."""

    stretch: Stretch
    entry: Array
    """The camera's transform from its first frame to the one before."""
    records: list[bytes]
    """Each frame's encoded `FrameRecord`."""
    tracker: Tracker
    trajectories: list[Trajectory]
    encounters: list[Encounter]
    appearances: dict[int, Array] | None
    """As `Tracks` has them."""
    uncertainties: Array
    """As `Foreground` or `track_blobs` has them."""
    scene: ShotScene | None


@dataclass(frozen=True)
class SceneState:
    """What a shot's sections so far have shown of its scene. It takes little work, so no section waits for it."""

    window: tuple[int, int, int, int] | None = None
    """The (left, top, width, height) of the picture within the bars. The rest of these are of that picture."""
    picture: Array | None = None
    """The last frame."""
    plate: Array | None = None
    """As if the camera were still."""
    ground: Ground | None = None


@dataclass(frozen=True)
class SectionState:
    """What the next section of a shot goes on from."""

    scene: SceneState = SceneState()
    blobs: Handover | None = None
    arenas: Array | None = None


def encode(stored: SectionResult | SectionState) -> bytes:
    return zlib.compress(msgspec.msgpack.encode(stored, enc_hook=_plain), 1)


def decode(data: bytes, kind: type[Stored]) -> Stored:
    return msgspec.msgpack.decode(inflated(data, MOST_BYTES), type=kind, dec_hook=_rebuilt)


def is_whole(entries: Iterable[bytes], frames: int) -> bool:
    """Whether these are sound results, in order, for exactly so many frames."""
    reached = 0
    try:
        for result in (decode(entry, SectionResult) for entry in entries):
            own = result.stretch.frames
            if (
                own.start != reached
                or own.stop > frames
                or len(result.records) != len(own)
                or not (reached or result.scene)
            ):
                return False
            deque(map(record_of, result.records), maxlen=0)
            reached = own.stop
    except (ValueError, TypeError, LookupError, zlib.error, msgspec.DecodeError):
        return False
    return reached == frames


def _plain(value: Any) -> Any:
    if isinstance(value, range):
        return value.start, value.stop
    return value.item() if isinstance(value, np.generic) else (value.dtype.str, value.shape, value.tobytes())


def _rebuilt(kind: type, plain: Any) -> Any:
    return range(*plain) if kind is range else np.frombuffer(plain[2], plain[0]).reshape(plain[1]).copy()
