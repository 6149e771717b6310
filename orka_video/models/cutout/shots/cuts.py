"""Finding cuts: frames that share neither texture nor colour with the one before, all of a sudden."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.pictures import resized
from orka_video.imaging.texture import Spectrum, whitened

THUMBNAIL = (16, 12)  # so coarse that ordinary motion changes it little
NEIGHBOURS = 3  # frames on each side that say what is normal here
UNRELATED = 0.3  # correlation; unrelated pictures reach 0.1 to 0.25 at their best shift
SMALLEST_JUMP = 6.0  # mean change of the thumbnail, in grey levels
SUDDEN = 2.0  # a cut changes this many times more than its neighbours; a whip pan builds up instead


@dataclass(frozen=True)
class Signature:
    spectrum: Spectrum
    thumbnail: Array

    @classmethod
    def of(cls, picture: Array) -> "Signature":
        return cls(Spectrum.of(whitened(picture)), resized(picture, THUMBNAIL))


@dataclass(frozen=True)
class Change:
    """How a frame differs from the one before."""

    likeness: float
    step: tuple[int, int]
    jump: float

    @classmethod
    def between(cls, before: Signature, after: Signature) -> "Change":
        likeness, step = after.spectrum.best_match(before.spectrum)
        return cls(likeness, step, float(cv2.absdiff(before.thumbnail, after.thumbnail).mean()))


def find_cuts(changes: Sequence[Change]) -> list[int]:
    """The indices of the frames that start a new shot."""
    cuts = []
    for index, change in enumerate(changes):
        around = [*changes[max(index - NEIGHBOURS, 0) : index], *changes[index + 1 : index + 1 + NEIGHBOURS]]
        if not around or change.jump < SMALLEST_JUMP:
            continue
        jump, likeness = np.median([(other.jump, other.likeness) for other in around], axis=0)
        # A caption or black bars that outlast the cut keep some likeness, so a fall to half counts too.
        if change.jump > SUDDEN * jump and change.likeness < max(UNRELATED, likeness / SUDDEN):
            cuts.append(index)
    return cuts
