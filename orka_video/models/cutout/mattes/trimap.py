"""What is known before a matte is cut: where an object surely is, where it may be, and what colours it has there."""

from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.membrane import extended
from orka_video.imaging.morphology import grown, opened, shrunk
from orka_video.imaging.pictures import blurred, box_mean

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
    usual = extended(np.minimum(size, 3 * np.median(size[rim]) + 3) if rim.any() else size, rim)
    return Difference(colours, size, np.where(seen, 1.2 * usual + QUIETEST, np.float32(UNSEEN)), seen)


def find_trimap(difference: Difference, mask: Array, step: Array) -> Trimap:
    """Of an object that moves by this (x, y) step in a frame."""
    streak = _streak(step)
    inner, outer = (change(mask.view(np.uint8), streak).view(bool) for change in (cv2.erode, cv2.dilate))
    solid = shrunk(inner, INWARD)
    depth = cv2.distanceTransform(mask.view(np.uint8), cv2.DIST_L2, 3)
    # A part too thin to have an inside has its colour along its ridge.
    ridge = mask & (depth >= cv2.dilate(depth, np.ones((3, 3), np.uint8)))
    prior = blurred(mask.astype(np.float32), SOFTNESS)
    smear = cv2.filter2D(mask.astype(np.float32), -1, streak / np.float32(streak.sum()))
    return Trimap(
        prior,
        grown(outer, OUTWARD) & ~solid,
        shrunk(inner, 1) | ridge,
        difference.colours,
        difference.noise,
        4 * smear * (1 - smear),
    )


def without_gaps(difference: Difference, mask: Array) -> Array:
    """Less the parts that show the scene, in the midst of parts that clearly do not."""
    ratio = difference.size / difference.noise
    alike = opened(mask & (ratio < GAP) | ~mask, 1) & mask & difference.seen
    if not alike.any():
        return mask
    rest = (mask & ~alike).astype(np.float32)
    is_clear = box_mean(np.minimum(ratio, 3 * GAP_CONTRAST) * rest, 4) > GAP_CONTRAST * box_mean(rest, 4) + 1e-3
    return mask & ~(alike & is_clear)


def _streak(step: Array) -> Array:
    """A line of ones as long as the blur of this step."""
    half = step * min(SHUTTER, LONGEST_BLUR / (np.hypot(*step) + 1e-6)) / 2
    x, y = np.rint(half).astype(int).tolist()
    line = np.zeros((2 * abs(y) + 1, 2 * abs(x) + 1), np.uint8)
    return cv2.line(line, (abs(x) - x, abs(y) - y), (abs(x) + x, abs(y) + y), 1)


@finite_kernel
def _cells(picture: Array, scene: Array, rows: int, columns: int) -> tuple[Array, Array]:
    """For each cell: the colour of the pixels least like the scene, and the root mean square difference from it."""
    height, width, channels = picture.shape
    colours = np.zeros((rows, columns, channels), np.float32)
    difference = np.zeros((rows, columns), np.float32)
    lefts = np.arange(columns + 1) * width // columns
    for row in range(rows):
        top = row * height // rows
        bottom = max((row + 1) * height // rows, top + 1)
        for column in range(columns):
            right = max(lefts[column + 1], lefts[column] + 1)
            total = weights = np.float32(0)
            for y in range(top, bottom):
                for x in range(lefts[column], right):
                    square = np.float32(1e-3)
                    for channel in range(channels):
                        square += np.square(picture[y, x, channel] - scene[y, x, channel])
                    total, weights = total + square, weights + square * square
                    for channel in range(channels):
                        colours[row, column, channel] += square * square * picture[y, x, channel]
            for channel in range(channels):
                colours[row, column, channel] /= weights
            difference[row, column] = np.sqrt(total / (channels * (bottom - top) * (right - lefts[column])))
    return colours, difference
