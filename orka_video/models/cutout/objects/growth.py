"""Growing objects from seeds: the scene and the objects are fitted to their pixels, and the pixels shared out again.

No one cue holds: flow misses limbs at rest and spills over edges, parallax spoils a mosaic, and colour knows no
places. So each round sums the log odds of all of them, and the next round learns from the result.
"""

from collections.abc import Callable

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video._threads import in_parallel
from orka_video.imaging.morphology import closed, grown, opened
from orka_video.imaging.pictures import blurred, box_mean, log_odds, logistic, resized, spread
from orka_video.imaging.regions import distance_from, joined_to
from orka_video.imaging.smoothing import smoothed_within_edges
from orka_video.imaging.stores import store_of, stored
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.objects.colours import colour_bins, colour_odds
from orka_video.models.cutout.objects.cues import COARSE, FINE, Cues, weighed
from orka_video.models.cutout.objects.footage import Footage
from orka_video.models.cutout.objects.looks import Looks, blocks_of
from orka_video.models.cutout.objects.support import supported
from orka_video.models.cutout.objects.tracking import track
from orka_video.models.cutout.scene.comparison import compare, shadow_in
from orka_video.models.cutout.scene.mosaic import build_mosaic
from orka_video.models.cutout.search import Search
from orka_video.models.cutout.seeds.masks import classified, tidied
from orka_video.models.cutout.seeds.propagation import propagated
from orka_video.models.cutout.seeds.saliency import Saliency

ROUNDS = 2
ODDS_UNIT = 1 / 12
CLEARANCE = 0.25  # of the objects' size: how far they must be from a pixel for the second mosaic to trust it
STRAY = 20  # pixels from an object within which what is clearly not the scene goes too, such as a blurred limb


def grow(view: View, seeds: Saliency, search_for: Callable[[int], Search]) -> tuple[FrameStore, FrameStore]:
    """Each frame's (H, W) classes, and its (H, W, 2) log odds in ODDS_UNITs: by all cues, and by the scene's alone."""
    half = view.half
    beliefs = _first_beliefs(half, seeds)
    footage = Footage(len(half), half.size, half.__getitem__, lambda index: tidied(beliefs[index] > 0.5), half.between)
    objects = track(footage, lambda number: search_for(number).halved()).trajectories
    for _ in range(ROUNDS):
        beliefs = _refitted(half, beliefs, Looks(footage, beliefs.__getitem__, objects, search_for(1).mu), seeds)
    return _decided(view, beliefs)


def _first_beliefs(half: View, seeds: Saliency) -> FrameStore:
    """The seeds, and what has their colours."""
    spread_out = stored(
        lambda index: logistic(smoothed_within_edges(seeds.odds[index], half[index], 3)), len(half), "seeds"
    )
    colours = _colours(half, supported(spread_out, seeds.support))

    def belief(index: int) -> Array:
        picture = half[index]
        odds = seeds.odds[index] + 4.5 * colours.take(colour_bins(picture)) - 1.2
        return logistic(smoothed_within_edges(odds, picture, 6))

    return supported(propagated(stored(belief, len(half), "seeds"), seeds.links, 0.75), seeds.support)


def _refitted(half: View, beliefs: FrameStore, looks: Looks, seeds: Saliency) -> FrameStore:
    """One round. The second mosaic sees behind parts at rest, which the first takes for the scene."""
    colours = _colours(half, beliefs)
    distances = store_of(_distance(belief) for belief in beliefs)
    blocks = blocks_of(len(half))

    def refit(block: int) -> list[Array]:
        middle = blocks[block][len(blocks[block]) // 2]
        near = build_mosaic(half, lambda index: grown(beliefs[index] > 0.35, 2), middle)
        far = build_mosaic(half, lambda index: distances[index] < CLEARANCE, middle)
        found = []
        for index, look in zip(blocks[block], looks.odds(block), strict=True):
            picture = half[index]
            nearest, furthest = (compare(half, index, picture, mosaic) for mosaic in (near, far))
            shadow = shadow_in(picture, nearest)
            cues = Cues(picture, beliefs[index], colours, look, distances[index], nearest, furthest, shadow)
            found.append(logistic(1.3 * weighed(cues, COARSE, 2)[0]))
        return found

    rounds = counted(in_parallel(refit, range(len(blocks))), "layers", len(blocks))
    return supported(propagated(store_of(each for block in rounds for each in block), seeds.links, 0.4), seeds.support)


def _decided(view: View, beliefs: FrameStore) -> tuple[FrameStore, FrameStore]:
    """The last round, at the analysis size."""
    colours = _colours(view.half, beliefs)

    all_odds = FrameStore((*view.size[::-1], 2), np.int8)

    def decide(frames: range) -> list[Array]:
        middle = frames[len(frames) // 2]
        mosaic = build_mosaic(view, lambda index: grown(resized(beliefs[index], view.size) > 0.35, 3), middle)
        found = []
        for index in frames:
            picture = view[index]
            belief, distance = (resized(each, view.size) for each in (beliefs[index], _distance(beliefs[index])))
            comparison = compare(view, index, picture, mosaic)
            shadow = shadow_in(picture, comparison)
            cues = Cues(picture, belief, colours, log_odds(belief), distance, comparison, comparison, shadow)
            odds, by_scene = weighed(cues, FINE, 2.5)
            odds = blurred(odds, 0.8)
            both = cv2.merge([odds, by_scene])
            all_odds[index] = cv2.addWeighted(both, 1 / ODDS_UNIT, both, 0, 0, dtype=cv2.CV_8S)
            mask = tidied((odds > 0) & ~view.overlays)
            found.append(classified(picture, mask, _cast_by(mask, comparison.unlike, shadow)))
        return found

    blocks = blocks_of(len(view))
    decided = counted(in_parallel(decide, blocks), "layers", len(blocks))
    return store_of(each for block in decided for each in block), all_odds


def _colours(half: View, beliefs: FrameStore) -> Array:
    frames = spread(len(half), 30)
    return colour_odds((half[index] for index in frames), (beliefs[index] for index in frames))


def _distance(belief: Array) -> Array:
    outside = belief <= 0.35
    size = max(float(outside.size - np.count_nonzero(outside)) ** 0.5, 8)
    return np.minimum(cv2.distanceTransform(outside.view(np.uint8), cv2.DIST_L2, 3), size) / size


def _cast_by(mask: Array, unlike: Array, shadow: Array) -> Array:
    """What goes from the background with the objects: the shadows that touch them, and what is neither they nor it."""
    unexplained = (distance_from(mask) <= STRAY) & (box_mean(unlike, 1) > 0.6)
    loose = closed(opened(shadow, 1), 2) | grown(closed(mask | unexplained, 3), 1)
    return loose & joined_to(mask, grown(loose, 1))
