"""What is known before a matte is cut: where an object surely is, where it may be, and what colours it has there."""

from math import hypot
from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.filters import as_plane, box, gaussian
from orka_video.imaging.membrane import push_pull
from orka_video.imaging.morphology import by_disc, there_and_back
from orka_video.imaging.pictures import MOST_CHANNELS, middle_value

SOFTNESS = 1.5  # pixels by which the analysis may have misplaced an outline
OUTWARD = 2  # pixels beyond it in which thin parts are looked for
INWARD = 3
SHUTTER = 0.65  # of an object's step: how long its blur is taken to be
LONGEST_BLUR = 12  # pixels
QUIETEST = 2.0  # grey levels; no scene is known more exactly
UNSEEN = 45.0  # grey levels by which a scene that no near frame saw may be wrong
GAP = 1.5  # times the noise: what differs less from the scene may be a gap that shows it
GAP_CONTRAST = 4.0  # times the noise, by which the object around a gap must differ


class Difference(NamedTuple):
    """A picture against its scene, at the analysis size and in grey levels of 8 bits."""

    colours: Array
    """Of the source pixels least like the scene."""
    size: Array
    noise: Array
    """The size that is usual where the scene shows."""
    seen: Array
    """Where near frames saw the scene."""


class Trimap(NamedTuple):
    """At the analysis size."""

    prior: Array
    """The probability of the object."""
    unknown: Array
    core: Array
    """Where `colours` is the object's own, unmixed."""
    colours: Array
    noise: Array
    blur: Array
    """How likely a pixel is to be a mixture because the object moves, from 0 to 1."""


def compare(picture: Array, scene: Array, seen: Array, rim: Array) -> Difference:
    """The pictures are (h, w, channels) at the source's size. The `rim` shows the scene, and gives the noise."""
    colours, size = _cells(picture, scene, *rim.shape)
    return Difference(colours, size, _noise(size, 3 * middle_value(size[rim]) + 3, seen, rim), seen)


def find_trimap(difference: Difference, mask: Array, step: Array, shadow: Array) -> Trimap:
    """Of an object that moves by this (x, y) step in a frame, and has this (h, w) bool shadow."""
    depth = cv2.distanceTransform(mask.view(np.uint8), cv2.DIST_L2, 3)
    prior, unknown, core, blur = _bands(mask, depth, _streak(step), shadow)
    return Trimap(prior, unknown, core, difference.colours, difference.noise, blur)


@finite_kernel
def without_gaps(difference: Difference, mask: Array) -> Array:
    """Less the parts that show the scene, in the midst of parts that clearly do not."""
    size, noise, seen = difference.size, difference.noise, difference.seen
    alike = np.empty_like(mask)
    for y in range(mask.shape[0]):
        for x in range(mask.shape[1]):
            alike[y, x] = (size[y, x] < np.float32(GAP) * noise[y, x]) | ~mask[y, x]
    alike = there_and_back(alike, 1, True)
    excess = np.empty_like(size)
    for y in range(mask.shape[0]):
        for x in range(mask.shape[1]):
            alike[y, x] &= seen[y, x]
            contrast = min(size[y, x] / noise[y, x], np.float32(3 * GAP_CONTRAST)) - np.float32(GAP_CONTRAST)
            excess[y, x] = contrast if mask[y, x] & ~alike[y, x] else np.float32(0)
    excess = box(excess, 4)
    kept = np.empty_like(mask)
    for y in range(mask.shape[0]):
        for x in range(mask.shape[1]):
            kept[y, x] = mask[y, x] & ~(alike[y, x] & (excess[y, x] > np.float32(1e-3)))
    return kept


@finite_kernel
def _noise(size: Array, most: float, seen: Array, rim: Array) -> Array:
    bounded = np.empty_like(size)
    for y in range(size.shape[0]):
        for x in range(size.shape[1]):
            bounded[y, x] = min(size[y, x], np.float32(most))
    noise = push_pull(bounded, rim)
    for y in range(size.shape[0]):
        for x in range(size.shape[1]):
            noise[y, x] = np.float32(1.2) * noise[y, x] + np.float32(QUIETEST) if seen[y, x] else np.float32(UNSEEN)
    return noise


@finite_kernel
def _bands(mask: Array, depth: Array, streak: Array, shadow: Array) -> tuple[Array, Array, Array, Array]:
    """A trimap's prior, unknown, core and blur. `depth` is the distance to the mask's outside."""
    height, width = mask.shape
    plane = as_plane(mask)
    blur = _smeared(plane, streak)
    inner, outer, cast = np.empty_like(mask), np.empty_like(mask), np.empty_like(mask)
    for y in range(height):
        for x in range(width):
            inner[y, x], outer[y, x] = blur[y, x] > np.float32(0.999), blur[y, x] > 0
            cast[y, x] = shadow[y, x] & ~mask[y, x]
            blur[y, x] *= np.float32(4) * (np.float32(1) - blur[y, x])
    unknown, solid, core = by_disc(outer, OUTWARD, False), by_disc(inner, INWARD, True), by_disc(inner, 1, True)
    # A shadow beside a dark object has the colours of a mixture of the two.
    cast = there_and_back(cast, 1, True)
    for y in range(height):
        for x in range(width):
            unknown[y, x] &= ~(solid[y, x] | cast[y, x])
        for x in range(width):
            if mask[y, x] and not core[y, x]:  # a part too thin to have an inside has its colour along its ridge
                deepest = np.float32(0)
                for v in range(max(y - 1, 0), min(y + 2, height)):
                    for u in range(max(x - 1, 0), min(x + 2, width)):
                        deepest = max(deepest, depth[v, u])
                core[y, x] = depth[y, x] >= deepest
    return gaussian(plane, SOFTNESS), unknown, core, blur


@finite_kernel
def _smeared(plane: Array, streak: Array) -> Array:
    """The mean along a streak that is centred on each pixel. Beyond the edge lies the nearest pixel."""
    height, width = plane.shape
    rise, run = streak.shape[0] // 2, streak.shape[1] // 2
    padded = np.empty((height, width + 2 * run), np.float32)
    for y in range(height):
        for x in range(width + 2 * run):
            padded[y, x] = plane[y, min(max(x - run, 0), width - 1)]
    smear = np.zeros_like(plane)
    share = np.float32(1 / streak.sum())
    for v in range(streak.shape[0]):
        for u in range(streak.shape[1]):
            for y in range(height if streak[v, u] else 0):
                row, line = padded[min(max(y + v - rise, 0), height - 1)][u:], smear[y]
                for x in range(width):
                    line[x] += share * row[x]
    return smear


def _streak(step: Array) -> Array:
    """A line of ones as long as the blur of this step."""
    across, down = step.tolist()
    half = min(SHUTTER, LONGEST_BLUR / (hypot(across, down) + 1e-6)) / 2
    x, y = round(half * across), round(half * down)
    line = np.zeros((2 * abs(y) + 1, 2 * abs(x) + 1), np.uint8)
    return cv2.line(line, (abs(x) - x, abs(y) - y), (abs(x) + x, abs(y) + y), 1)


@finite_kernel
def _cells(picture: Array, scene: Array, rows: int, columns: int) -> tuple[Array, Array]:
    """For each cell: the colour of the pixels least like the scene, and the root mean square difference from it."""
    height, width, channels = picture.shape
    colours = np.empty((rows, columns, channels), np.float32)
    difference = np.empty((rows, columns), np.float32)
    lefts = (np.arange(columns + 1) * width // columns).astype(np.uint32)
    sums = np.empty(MOST_CHANNELS, np.float32)
    for row in range(rows):
        top = row * height // rows
        bottom = max((row + 1) * height // rows, top + 1)
        for column in range(columns):
            right = max(lefts[column + 1], np.uint32(lefts[column] + 1))
            total = weights = np.float32(0)
            for channel in range(MOST_CHANNELS):
                sums[channel] = 0
            for y in range(np.uint32(top), np.uint32(bottom)):
                for x in range(lefts[column], right):
                    square = np.float32(1e-3)
                    for channel in range(MOST_CHANNELS):
                        if channel < channels:
                            square += np.square(picture[y, x, channel] - scene[y, x, channel])
                    total, weights = total + square, weights + square * square
                    for channel in range(MOST_CHANNELS):
                        if channel < channels:
                            sums[channel] += square * square * picture[y, x, channel]
            for channel in range(MOST_CHANNELS):
                if channel < channels:
                    colours[row, column, channel] = sums[channel] / weights
            difference[row, column] = np.sqrt(total / np.float32(channels * (bottom - top) * (right - lefts[column])))
    return colours, difference
