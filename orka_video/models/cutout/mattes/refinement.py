"""Deciding a grown object's mask once more, now that the scene behind it is known to a fraction of a pixel.

This opens the gaps between legs and under arms, and restores what was bitten off. All is at the analysis size.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.filters import detail_correlation
from orka_video.imaging.morphology import grown, opened, shrunk
from orka_video.imaging.pictures import box_mean, colour_distance, grey, log_luma
from orka_video.imaging.regions import joined_to
from orka_video.imaging.smoothing import summed_within_edges
from orka_video.models.cutout.mattes.trimap import Difference
from orka_video.models.cutout.objects.colours import coarse_colours, colour_counts

SLOPE = 0.1  # of the scene's contrast between neighbouring pixels, which counts as noise
CLEAR_GAP = 0.3  # log odds
SAME_COLOUR = 40.0  # grey levels over the channels at which a neighbouring frame's mask counts for half


class Cues(NamedTuple):
    """(h, w) evidence of an object, or the log odds that one unit of each adds."""

    prior: Any
    odds: Any
    """Those by which the mask was decided."""
    unlike: Any
    alike: Any
    """How far the picture differs from the scene, and the correlation of their fine detail."""
    colour: Any
    steady: Any
    """The masks before and after, along the object's path."""
    shadow: Any


# From logistic regression on the tuning half of the `moving` clips (docs/benchmarks.md), then adjusted for outlines.
WEIGHTS = Cues(prior=-1.35, odds=0.52, unlike=2.0, alike=-1.6, colour=0.4, steady=0.35, shadow=-0.6)


class Around(NamedTuple):
    """A frame before or after, moved onto this one along the object's path."""

    picture: Array
    mask: Array


def refined(
    pictures: tuple[Array, Array],
    difference: Difference,
    mask: Array,
    odds: Array,
    shadow: Array,
    around: Sequence[Around],
) -> Array:
    """The new mask. `pictures` are the frame's and the scene's, as 8-bit RGB."""
    cues = cues_of(pictures, difference, mask, odds, shadow, around)
    weight = summed_within_edges(cues, WEIGHTS, pictures[0], 2)
    # A patch within an object can match the scene by chance, so a gap must hold a clear case against it.
    decided = ~joined_to(opened(weight < -CLEAR_GAP, 1) | (~mask & (weight <= 0)), weight <= 0)
    return joined_to(decided & mask, decided) if (decided & mask).any() else mask


def cues_of(
    pictures: tuple[Array, Array],
    difference: Difference,
    mask: Array,
    odds: Array,
    shadow: Array,
    around: Sequence[Around],
) -> Cues:
    slope = cv2.morphologyEx(grey(pictures[1]), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    unlike = np.log((difference.size + 1) / (difference.noise + 1 + np.float32(SLOPE) * slope))
    alike = detail_correlation(log_luma(pictures[0]), log_luma(pictures[1]), 2, 1)
    colours = coarse_colours(pictures[0])
    own, rest = (colour_counts(colours, part) + 0.01 for part in (shrunk(mask, 1), ~grown(mask, 1)))
    steady = sum(
        (2 * each.mask - 1) / (1 + np.square(box_mean(colour_distance(each.picture, pictures[0]), 1) / SAME_COLOUR))
        for each in around
    )
    return Cues(
        prior=1.0,
        odds=odds,
        unlike=(np.clip(unlike, -0.8, 0.5) + 0.5) * difference.seen,
        alike=np.maximum(alike, 0) * difference.seen,
        colour=np.log((own / own.sum() + 0.002) / (rest / rest.sum() + 0.002)).astype(np.float32).take(colours),
        steady=steady,
        shadow=shadow,
    )
