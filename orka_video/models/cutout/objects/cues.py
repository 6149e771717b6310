"""The evidence that a pixel is an object's, and how much each kind counts."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.smoothing import smoothed_within_edges
from orka_video.models.cutout.objects.colours import colour_bins
from orka_video.models.cutout.scene.mosaic import Comparison

WIDE = 0.35  # of the objects' size: a darkening at their feet that is this wide may be their shadow


class Cues(NamedTuple):
    """(H, W) evidence of an object, or the log odds that one unit of each adds."""

    prior: Any
    colour: Any
    look: Any
    distance: Any
    """From what was believed to be an object, in its sizes, up to 1."""
    unlike: Any
    same: Any
    """How much more, and how much less, a pixel's colour differs from the scene's than is usual there."""
    alike: Any
    """The correlation of its fine detail with the scene's."""
    shadow: Any
    """How much darker than the scene a pixel is, in a wide band at the objects' feet."""


# From logistic regression on the tuning half of the clips with a moving camera (docs/benchmarks.md), then adjusted.
COARSE = Cues(prior=1.15, colour=0.8, look=0.8, distance=-2.1, unlike=0.7, same=-1.6, alike=-1.4, shadow=-3.5)
FINE = Cues(prior=0.0, colour=0.6, look=0.8, distance=-2.0, unlike=0.7, same=-1.2, alike=-1.0, shadow=-3.0)


def cues_of(
    picture: Array, belief: Array, colours: Array, look: Array, distance: Array, comparisons: list[Comparison]
) -> Cues:
    """`colours` is from `colour_odds`, and the first comparison is with the nearest frames."""
    rows = np.cumsum(np.count_nonzero(belief > 0.5, axis=1))
    at_feet = rows > 0.85 * rows[-1]
    # A shadow lies along the ground, and dark legs do not.
    wide = cv2.morphologyEx(
        comparisons[0].darker, cv2.MORPH_OPEN, np.ones((1, int(WIDE * rows[-1] ** 0.5) | 1), np.uint8)
    )
    return Cues(
        prior=1.0,
        colour=colours.take(colour_bins(picture)),
        look=look,
        distance=distance,
        unlike=np.maximum(comparisons[0].unlike, 0) * ~comparisons[0].shadow,
        same=sum(np.maximum(-each.unlike, 0) for each in comparisons) / len(comparisons),
        alike=sum(each.alike for each in comparisons) / len(comparisons),
        shadow=wide * at_feet[:, None],
    )


def weighed(cues: Sequence[Any], weights: Sequence[float], picture: Array, reach: float) -> Array:
    """(H, W) log odds, smoothed about `reach` pixels within the picture's edges."""
    odds = np.zeros(picture.shape[:2], np.float32)
    for weight, cue in zip(weights, cues, strict=True):
        if isinstance(cue, np.ndarray):
            cv2.scaleAdd(cue.astype(np.float32, copy=False), weight, odds, odds)
        else:
            odds += weight * cue
    return smoothed_within_edges(odds, picture, reach)
