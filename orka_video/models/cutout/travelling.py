"""Foreground where no plate can be had: before a travelling camera, or around a lingering subject.

No one cue holds there: flow misses limbs at rest and spills over edges, parallax spoils the mosaic, and
colour knows no places. So motion makes a first guess, and colour and the mosaic that it allows correct it.
"""

from collections.abc import Callable
from functools import lru_cache

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video._threads import in_parallel
from orka_video.models.cutout.camera import Camera
from orka_video.models.cutout.carrying import carried_along_flow, links_between
from orka_video.models.cutout.colours import colour_bins, colour_odds, count_colours, smoothed_within_edges
from orka_video.models.cutout.exposure import exposed, exposure_gain
from orka_video.models.cutout.footage import Section
from orka_video.models.cutout.imaging import blurred, box_mean, colour_distance, distance_from, grey, regions, resized
from orka_video.models.cutout.masks import SHADE, kinds_of, tidied
from orka_video.models.cutout.morphology import grown, shrunk
from orka_video.models.cutout.mosaic import build_mosaic
from orka_video.models.cutout.motion import half_size, measure_motion
from orka_video.models.cutout.shadows import could_be_shade

COLOUR_FRAMES = 12  # each way, whose colours are counted together
MOSAIC_STRIDE = 9  # frames that share a mosaic
MOSAIC_NOISE = 30.0  # grey levels over the channels by which even a well-aligned frame differs from its mosaic
REACH = 3.0  # pixels over which evidence spreads within one colour

STRAY = 20  # pixels from an object within which what is clearly not the scene goes too, such as a blurred limb
GRAIN = 8.0  # squared grey levels of fine detail that are only noise

# The log odds that each cue adds, from the middle of its range to one end. Motion alone makes the first guess;
# in the end it is one voice beside the belief that has been built on it.
FIRST_MOTION, MOTION, BELIEF, MOSAIC, COLOUR = 4.5, 1.0, 1.25, 3.5, 1.8
SURE = 2.5  # log odds; no pixel outvotes its neighbours by more

_PATCH = np.ones((3, 3), np.uint8)


def travelling_foreground(section: Section, camera: Camera) -> FrameStore:
    """Per frame, which pixels are SHADE and which OBJECT."""
    frames, (links, saliency) = range(len(section)), _motions(section, camera)
    saliency = carried_along_flow(saliency, links)
    guess = carried_along_flow(_first_guess(section, saliency), links)
    unlike, kinds, second = _against_mosaics(section, camera, guess)
    belief = carried_along_flow(second, links)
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


def _motions(section: Section, camera: Camera) -> tuple[FrameStore, FrameStore]:
    """The links from each frame to the next, and each frame's saliency."""
    small = half_size(section.size)
    links, saliency = FrameStore((2, *small[::-1], 3), np.int16), FrameStore(small[::-1], np.float32)

    def measure(index: int) -> None:
        motion = measure_motion(section, camera, index)
        saliency[index] = motion.saliency
        if index + 1 < len(section):
            links[index] = links_between(
                resized(section[index], small), resized(section[index + 1], small), motion.flow
            )

    for _ in counted(in_parallel(measure, range(len(section))), "motion", len(section)):
        pass
    return links, saliency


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
    nearest = cv2.min(cv2.max(picture, cv2.erode(scene, _PATCH)), cv2.dilate(scene, _PATCH))
    difference = cv2.addWeighted(
        colour_distance(picture, nearest), 0.5, colour_distance(picture, scene), 0.5, 0, dtype=cv2.CV_32F
    )
    usual = np.median(difference[::4, ::4][seen[::4, ::4]]) if seen[::4, ::4].any() else 0
    ratio = (difference + 1) / (0.7 * spread.astype(np.float32) + np.float32(MOSAIC_NOISE + 1.5 * usual))
    evidence = np.clip(np.log(ratio) / 1.4, -0.7, 1)
    shade = could_be_shade(picture, scene) & seen & (ratio > 0.7)
    np.minimum(evidence, 0, out=evidence, where=shade)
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
