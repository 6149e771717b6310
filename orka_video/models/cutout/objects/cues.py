"""The evidence that a pixel is an object's, and how much each kind counts."""

from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.smoothing import smoothed_within_edges
from orka_video.models.cutout.objects.colours import colour_bins
from orka_video.models.cutout.scene.comparison import Comparison

WIDE = 0.35  # of the objects' size: a darkening at their feet that is this wide may be their shadow


class Weights(NamedTuple):
    """The log odds of an object that one unit of each cue adds."""

    prior: float
    colour: float
    look: float
    distance: float
    """From what was believed to be an object, in its sizes, up to 1."""
    unlike: float
    same: float
    """How much more, and how much less, a pixel's colour differs from the scene's than is usual there."""
    alike: float
    """The correlation of its fine detail with the scene's."""
    shadow: float
    """How much darker than the scene a pixel is, in a wide band at the objects' feet."""


# From logistic regression on the tuning half of the clips with a moving camera (docs/benchmarks.md), then adjusted.
COARSE = Weights(prior=1.15, colour=0.8, look=0.8, distance=-2.1, unlike=0.7, same=-1.6, alike=-1.4, shadow=-3.5)
FINE = Weights(prior=0.0, colour=0.6, look=0.8, distance=-2.0, unlike=0.7, same=-1.2, alike=-1.0, shadow=-3.0)


class Cues(NamedTuple):
    """One frame's evidence."""

    picture: Array
    belief: Array
    colours: Array
    """From `colour_odds`."""
    look: Array
    distance: Array
    near: Comparison
    far: Comparison
    """With the mosaics of the nearest frames, and of those that see furthest behind the objects."""
    shadow: Array


def weighed(cues: Cues, weights: Weights, reach: float) -> tuple[Array, Array]:
    """(H, W) log odds: by all cues, smoothed about `reach` pixels within the picture's edges, and by the scene's."""
    odds, by_scene = _summed(cues, colour_bins(cues.picture), weights)
    rows = np.cumsum(np.count_nonzero(cues.belief > 0.5, axis=1))
    if rows[-1]:
        feet = int(np.searchsorted(rows, 0.85 * rows[-1], "right"))
        # A shadow lies along the ground, and dark legs do not.
        band = np.ones((1, int(WIDE * rows[-1] ** 0.5) | 1), np.uint8)
        odds[feet:] += weights.shadow * cv2.morphologyEx(cues.near.darker[feet:], cv2.MORPH_OPEN, band)
    return smoothed_within_edges(odds, cues.picture, reach), by_scene


@finite_kernel
def _summed(cues: Cues, bins: Array, weights: Weights) -> tuple[Array, Array]:
    """All but the band at the feet."""
    colours, look, distance, shadow = cues.colours, cues.look, cues.distance, cues.shadow
    (unlike, alike), (far_unlike, far_alike) = cues.near[:2], cues.far[:2]
    odds, by_scene = np.empty_like(look), np.empty_like(look)
    zero = np.float32(0)
    for y in range(look.shape[0]):
        for x in range(look.shape[1]):
            odds[y, x] = colours[bins[y, x]]
        for x in range(look.shape[1]):
            scene = np.float32(weights.unlike) * (zero if shadow[y, x] else max(unlike[y, x], zero))
            scene -= np.float32(weights.same / 2) * (min(unlike[y, x], zero) + min(far_unlike[y, x], zero))
            scene += np.float32(weights.alike / 2) * (alike[y, x] + far_alike[y, x])
            own = np.float32(weights.colour) * odds[y, x] + np.float32(weights.look) * look[y, x]
            own += np.float32(weights.prior) + np.float32(weights.distance) * distance[y, x]
            odds[y, x], by_scene[y, x] = own + scene, scene
    return odds, by_scene
