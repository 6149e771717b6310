"""What the pictures say about the masks: how well they fit, and what colour lies under each."""

from collections.abc import Collection, Iterator, Mapping
from itertools import islice

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.patches import Patch
from orka_video.imaging.regions import window_around
from orka_video.media import Clip, viewable

BINS = 8  # for each colour channel; grey has four times as many
RING = 0.2  # of the root of a mask's area: the width of the surroundings that it is compared with

CLEARLY = 0.85  # a misfit that is at most this share of another is clearly less
LEAST_GAIN = 0.02  # of misfit; less is noise, however small both are
POOR = 0.6  # masks with a greater misfit follow no outline, so they say nothing about their frame
MOSTLY = 0.75  # the share of the frames that must agree


def pictures(clip: Clip, frames: Collection[int]) -> Iterator[tuple[int, Array]]:
    """These frames in order, as (H, W, 1 or 3) uint8."""
    for index, frame in enumerate(islice(clip, max(frames, default=-1) + 1)):
        if index in frames:
            yield index, np.atleast_3d(viewable(frame, clip.levels))


def mean_colour(picture: Array, mask: Patch) -> Array:
    return picture[mask.window][mask.values].mean(0)


def misfit(picture: Array, masks: Collection[Patch]) -> float:
    """From 0 to 1: the overlap between the colour histograms of each mask and of its surroundings, by area.

    Unlike the contrast along the outline, this is least in the right frame for a dilated or eroded mask too.
    """
    overlaps = []
    for mask in masks:
        reach = max(round(RING * mask.area**0.5), 3)
        window = window_around(mask.box, reach, picture.shape)
        inside = mask.within(window, np.uint8)
        ring = cv2.dilate(inside, np.ones((2 * reach + 1,) * 2, np.uint8)) - inside
        channels, part = picture.shape[2], np.ascontiguousarray(picture[window])
        bins = [BINS] * 3 if channels == 3 else [4 * BINS]
        counts = [cv2.calcHist([part], range(channels), each, bins, [0, 256] * channels) for each in (inside, ring)]
        overlaps.append(np.minimum(*(each / max(each.sum(), 1) for each in counts)).sum())
    return float(np.average(overlaps, weights=[mask.area for mask in masks]))


def fits_better(one: Mapping[int, float], other: Mapping[int, float]) -> bool:
    """Whether one reading fits clearly better than another, from their misfits by mask."""
    pairs = np.array([(one[number], other[number]) for number in one.keys() & other.keys()])
    if not len(pairs):
        return False
    own, others = pairs.mean(0)
    return bool(
        own <= min(CLEARLY * others, others - LEAST_GAIN, POOR) and np.mean(pairs[:, 0] < pairs[:, 1]) >= MOSTLY
    )
