"""Keeping away what a user has left out of a mask, where the classifiers would take it all the same."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.morphology import dilated, opened
from orka_video.imaging.patches import Patch, cropped, widened
from orka_video.imaging.pictures import box_mean
from orka_video.models.cutout.features.appearance import COLOURS, colour_codes, histogram, likelihood_ratio
from orka_video.models.cutout.guided.evidence import Evidence
from orka_video.models.cutout.guided.sightings import Sighting

SLIP = 3  # pixels by which a part may be from where the seed has it; a thinner one is only the outline's error
KEPT = 0.7  # the log odds of its colours for the object, from which a pixel stays even there


def without_denied(
    found: Mapping[int, Sighting], seeds: Mapping[int, Patch | None], evidence: Evidence
) -> Iterator[tuple[int, Sighting]]:
    """The frames without a seed. What was found beyond the nearest seed goes, along the object's path."""
    frames = sorted(found)
    steps = np.nan_to_num([found[index].step for index in frames]).reshape(-1, 2)
    path = dict(zip(frames, np.cumsum(steps, axis=0), strict=True))
    known = [index for index, seed in seeds.items() if seed and index in found]

    @lru_cache(maxsize=1)
    def denied(index: int) -> tuple[Patch, Array] | None:
        """The part, and each colour's log odds against it."""
        belief, seed = found[index].belief, seeds[index]
        assert seed is not None
        own = seed.within(belief.window, bool)
        extra = opened((belief.values > 0) & ~own, SLIP)
        if not extra.any():
            return None
        codes, window = colour_codes(evidence.picture(index)[belief.window]), widened(belief.window, SLIP)
        near = dilated(replace(belief, values=extra).within(window, bool), 2 * SLIP) & ~seed.within(window, bool)
        odds = likelihood_ratio(histogram(codes, own, COLOURS), histogram(codes, extra, COLOURS))
        return Patch(window[1].start, window[0].start, near), odds

    for index in (each for each in frames if each not in seeds):
        sighting = found[index]
        belief: Patch | None = sighting.belief
        nearest = min(known, key=lambda each: abs(each - index), default=None)
        if nearest is not None and (denial := denied(nearest)):
            window = sighting.belief.window
            there = denial[0].moved(path[index] - path[nearest]).within(window, bool)
            is_own = box_mean(denial[1].take(colour_codes(evidence.picture(index)[window])), 1) > KEPT
            belief = cropped(sighting.belief.values * (is_own | ~there), window)
        if belief:
            yield index, sighting._replace(belief=belief)
