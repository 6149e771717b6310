"""Foreground before a travelling camera.

No one cue holds there: flow misses limbs at rest and spills over edges, parallax spoils the mosaic, and
colour knows no places. So motion makes a first guess, and colour and the mosaic that it allows correct it.
"""

from collections.abc import Callable
from functools import lru_cache, partial

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video._threads import in_parallel
from orka_video.models.cutout.camera import Camera
from orka_video.models.cutout.colours import colour_bins, colour_odds, count_colours, smoothed_within_edges
from orka_video.models.cutout.exposure import exposed, exposure_gain
from orka_video.models.cutout.footage import Section
from orka_video.models.cutout.imaging import (
    blurred,
    box_mean,
    channel_sum,
    distance_from,
    grey,
    grown,
    regions,
    resized,
    shrunk,
    times,
)
from orka_video.models.cutout.masks import SHADE, kinds_of, tidied
from orka_video.models.cutout.mosaic import build_mosaic
from orka_video.models.cutout.motion import half_size, measure_motion, pulled, reversed_flow
from orka_video.models.cutout.shadows import could_be_shade

MEMORY = 0.75  # the share of a pixel's evidence that it carries to the next frame along its flow
SAME_COLOUR = 60.0  # grey levels over the channels at which the flow is only half believed
COLOUR_FRAMES = 12  # each way, whose colours are counted together
MOSAIC_STRIDE = 6  # frames that share a mosaic
MOSAIC_NOISE = 30.0  # grey levels over the channels by which even a well-aligned frame differs from its mosaic
REACH = 3.0  # pixels over which evidence spreads within one colour

STRAY = 20  # pixels from an object within which what is clearly not the scene goes too, such as a blurred limb
GRAIN = 8.0  # squared grey levels of fine detail that are only noise

# The log odds that each cue adds, from the middle of its range to one end. Motion alone makes the first guess;
# in the end it is one voice beside the belief that has been built on it.
FIRST_MOTION, MOTION, BELIEF, MOSAIC, COLOUR = 4.5, 1.0, 1.25, 3.5, 1.8
SURE = 2.5  # log odds; no pixel outvotes its neighbours by more


def travelling_foreground(section: Section, camera: Camera) -> FrameStore:
    """Per frame, which pixels are SHADE and which OBJECT."""
    frames, small = range(len(section)), half_size(section.size)
    flows, saliency = FrameStore((*small[::-1], 2), np.float32), FrameStore(small[::-1], np.float32)
    for motion in counted(in_parallel(partial(measure_motion, section, camera), frames), "motion", len(frames)):
        flows.append(motion.flow)
        saliency.append(motion.saliency)
    saliency = carried_along_flow(saliency, flows, section)
    guess = carried_along_flow(_first_guess(section, saliency), flows, section)
    unlike, kinds, second = _against_mosaics(section, camera, guess)
    belief = carried_along_flow(second, flows, section)
    colours = colour_model(section, belief)

    def decide(index: int) -> None:
        picture, kind = section[index], kinds[index]
        evidence = unlike[index] * np.float32(1 / 127)
        odds = resized(2 * BELIEF * (belief[index] - 0.45) + 2 * MOTION * (saliency[index] - 0.5), section.size)
        odds += COLOUR * colours(index).take(colour_bins(picture)) + MOSAIC * evidence
        odds[camera.fixtures] = -SURE
        smooth = smoothed_within_edges(np.clip(odds, -SURE, SURE), picture, REACH)
        found = tidied(blurred(smooth, 1) > 0)
        beside = distance_from(found) <= STRAY
        loose = (kind == SHADE) | shrunk(grown(found | (beside & (box_mean(evidence, 1) > 0.05)), 4), 3)
        numbers, stats = regions(grown(found | loose, 1))
        cast = np.bincount(numbers[found], minlength=len(stats)) > 0  # shade that touches an object
        kinds[index] = kinds_of(picture, found, loose & cast.take(numbers))

    for _ in counted(in_parallel(decide, frames), "foreground", len(frames)):
        pass
    return kinds


def _first_guess(section: Section, saliency: FrameStore) -> FrameStore:
    colours, guess = colour_model(section, saliency), FrameStore(saliency.shape, np.float32)

    def sharpen(index: int) -> Array:
        picture = resized(section[index], half_size(section.size))
        odds = 2 * FIRST_MOTION * (saliency[index] - 0.45) + 1.6 * COLOUR * colours(index).take(colour_bins(picture))
        return _chance(smoothed_within_edges(odds, picture, REACH))

    for chance in in_parallel(sharpen, range(len(section))):
        guess.append(chance)
    return guess


def _against_mosaics(section: Section, camera: Camera, guess: FrameStore) -> tuple[FrameStore, ...]:
    """How unlike its mosaic each pixel is (−127 to 127), where there is SHADE, and a second guess."""
    shape, small = section.size[::-1], half_size(section.size)
    unlike, kinds = FrameStore(shape, np.int8), FrameStore(shape, np.uint8)
    second = FrameStore(guess.shape, np.float32)

    def compare(start: int) -> None:
        served = range(start, min(start + MOSAIC_STRIDE, len(section)))
        mosaic = build_mosaic(section, camera, guess, served[len(served) // 2])
        for index in served:
            picture, first = section[index], guess[index]
            evidence, shade = _unlikeness(picture, *mosaic.seen_from(camera, index, section.size))
            evidence[camera.fixtures] = -1
            unlike[index], kinds[index] = np.rint(127 * evidence), shade * np.uint8(SHADE)
            odds = 2 * BELIEF * (first - 0.5) + MOSAIC * resized(evidence, small)
            second[index] = _chance(2 * smoothed_within_edges(odds, resized(picture, small), REACH / 2))

    starts = range(0, len(section), MOSAIC_STRIDE)
    for _ in counted(in_parallel(compare, starts), "mosaics", len(starts)):
        pass
    return unlike, kinds, second


def _unlikeness(picture: Array, scene: Array, spread: Array) -> tuple[Array, Array]:
    """From −1 where the picture shows the scene to 1 where it clearly does not; and where it is in shade."""
    seen = spread < 255
    scene = exposed(scene, exposure_gain(picture, scene, seen))
    # Half of the difference is forgiven if a neighbouring pixel of the scene explains it.
    beyond = cv2.max(cv2.subtract(picture, grown(scene, 1)), cv2.subtract(shrunk(scene, 1), picture))
    difference = channel_sum(cv2.addWeighted(beyond, 0.5, cv2.absdiff(picture, scene), 0.5, 0)).astype(np.float32)
    usual = np.median(difference[::4, ::4][seen[::4, ::4]]) if seen[::4, ::4].any() else 0
    ratio = (difference + 1) / (0.7 * spread.astype(np.float32) + np.float32(MOSAIC_NOISE + 1.5 * usual))
    evidence = np.clip(np.log(ratio) / 1.4, -0.7, 1)
    shade = could_be_shade(picture, scene) & seen & (ratio > 0.7)
    evidence[shade] = np.minimum(evidence[shade], 0)
    evidence = 0.6 * evidence + 0.4 * np.minimum(_unlike_detail(picture, scene) - 0.35, 1)
    evidence[~seen] = -0.3
    return evidence, shrunk(grown(shrunk(shade, 1), 3), 2)


def _unlike_detail(picture: Array, scene: Array) -> Array:
    """0 where the fine detail is the same and 1 where it is unrelated. It shows a dog the colour of its ground."""
    one, other = (
        blurred(luma, 0.7) - box_mean(luma, 4) for luma in (grey(each).astype(np.float32) for each in (picture, scene))
    )
    unlike = box_mean(np.square(one - other), 2) / (box_mean(one * one + other * other, 2) + GRAIN)
    return cv2.erode(unlike, np.ones((5, 5), np.uint8))  # the patches reach that far past an outline


def _chance(odds: Array) -> Array:
    return 1 / (1 + np.exp(-odds))


def carried_along_flow(evidence: FrameStore, flows: FrameStore, section: Section) -> FrameStore:
    """Each pixel's evidence averaged over its own past and future, as far as its colour stays the same."""
    size = evidence.shape[1], evidence.shape[0]

    def sweep(direction: int) -> FrameStore:
        sums, carried, before = FrameStore((*evidence.shape, 2), np.float32), None, None
        for index in range(len(evidence))[:: 1 if direction else -1]:
            picture, own = (
                resized(section[index], size),
                cv2.merge([evidence[index], np.ones(evidence.shape, np.float32)]),
            )
            if carried is not None and before is not None:
                flow = reversed_flow(flows[index - 1]) if direction else flows[index]
                mismatch = box_mean(channel_sum(cv2.absdiff(picture, pulled(before, flow))), 1)
                trust = MEMORY / (1 + np.square(mismatch / SAME_COLOUR))
                own = own + times(pulled(carried, flow), trust)
            sums[index], carried, before = own, own, picture
        return sums

    ahead, behind = in_parallel(sweep, (0, 1))
    averaged = FrameStore(evidence.shape, np.float32)
    for index, own in enumerate(evidence):
        total = ahead[index] + behind[index]
        averaged.append((total[..., 0] - own) / (total[..., 1] - 1))
    return averaged


def colour_model(section: Section, beliefs: FrameStore) -> Callable[[int], Array]:
    """For a frame, the log odds of each colour, learnt from what is believed in the frames around it."""
    size, stride = half_size(section.size), 3

    @lru_cache(maxsize=2 * COLOUR_FRAMES)
    def counts(index: int) -> Array:
        return count_colours(colour_bins(resized(section[index], size)), beliefs[index])

    @lru_cache(maxsize=4)
    def odds(middle: int) -> Array:
        around = range(max(middle - COLOUR_FRAMES, 0), min(middle + COLOUR_FRAMES + 1, len(section)), stride)
        return colour_odds(np.sum([counts(index) for index in around], axis=0))

    return lambda index: odds(index - index % stride)
