"""Learning from where the classifiers disagree with a given mask, as from a user's strokes there."""

from collections.abc import Callable, Mapping

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.morphology import eroded
from orka_video.imaging.patches import Patch, painted
from orka_video.imaging.pictures import spread
from orka_video.models.cutout.foreground import Foreground
from orka_video.models.cutout.foreground.strokes import SAMPLES, Lesson, Painted

SLIP = 2  # pixels from an outline within which a difference is only the outline's error
NOTABLE = 0.02  # of a mask's area


def agreeing(found: Foreground, masks: Mapping[int, Patch], seeds: Mapping[int, Patch]) -> Callable[[int], Array]:
    """Gives each (H, W) mask as the nearest seed corrects it. All are by the section's frames, taken in order."""
    size, frames = found.observation.view.size, sorted(masks)

    def mask(index: int) -> Array:
        return painted({1: masks[index]} if index in masks else {}, size) > 0

    subject = Painted(
        found.observation, found.beliefs, found.odds, mask, [frames[at] for at in spread(len(frames), SAMPLES)]
    )
    learnt: dict[int, list[Lesson]] = {}

    def corrected(index: int) -> Array:
        own = before = mask(index)
        if not seeds:
            return own
        if (nearest := min(seeds, key=lambda each: abs(each - index))) not in learnt:
            learnt.clear()
            seed, taken = painted({1: seeds[nearest]}, size) > 0, mask(nearest)
            errors = (eroded(taken > seed, SLIP), True), (eroded(seed > taken, SLIP), False)
            is_notable = NOTABLE * cv2.countNonZero(seed.view(np.uint8))
            learnt[nearest] = [Lesson(subject, nearest, *each) for each in errors if each[0].sum() > is_notable]
        for lesson in learnt[nearest]:
            own = own ^ before ^ lesson.corrected(index)
        return own

    return corrected
