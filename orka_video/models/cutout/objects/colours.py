"""Colour histograms: what looks like the objects, and what like the scene."""

from collections.abc import Iterable
from math import prod

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.pictures import blurred, box_mean
from orka_video.imaging.regions import frame_edge

COARSE_CELLS = 512
BINS = (12, 24, 24)  # of luma and the two chromas
CHROMA_GAIN = 1.6  # natural colours fill little of the chroma range
_CHROMAS = (np.arange(256) - 128) * CHROMA_GAIN + 128
_STEPS = np.rint(np.array([np.arange(256), _CHROMAS, _CHROMAS]).T * BINS / 256 - 0.5).clip(0, np.subtract(BINS, 1))
_CELLS = np.ascontiguousarray(_STEPS.T * [[BINS[1] * BINS[2]], [BINS[2]], [1]], np.uint16)
"""What each level of luma and of the chromas adds to a cell's number."""


def colour_bins(picture: Array) -> Array:
    """(H, W): each pixel's cell in the colour histograms."""
    return _binned(cv2.cvtColor(picture, cv2.COLOR_RGB2YCrCb), _CELLS)


@finite_kernel
def _binned(picture: Array, cells: Array) -> Array:
    bins = np.empty(picture.shape[:2], np.uint16)
    for y in range(picture.shape[0]):
        for x in range(picture.shape[1]):
            bins[y, x] = cells[0, picture[y, x, 0]] + cells[1, picture[y, x, 1]] + cells[2, picture[y, x, 2]]
    return bins


def colour_odds(pictures: Iterable[Array], beliefs: Iterable[Array]) -> Array:
    """For each of the `colour_bins`, the log odds that it is an object's, scaled to lie within ±1.

    The scene is counted most near the objects, where it must be told from them, and at the frame's edge. That
    is the scene's whatever is believed, which keeps a wake or a reflection from passing for an object's colour.
    """
    counts = np.zeros((2, prod(BINS)))
    for picture, belief in zip(pictures, beliefs, strict=True):
        edge = frame_edge(belief.shape, 3)
        objects = np.clip(2.5 * belief - 0.75, 0, 1) * ~edge
        _count(counts, colour_bins(picture), belief, objects, box_mean(objects, belief.shape[1] // 12), edge)
    objects, scene = (_smoothed(each) / (each.sum() + 1) for each in counts.astype(np.float32))
    share = (objects + 1e-5) / (objects + scene + 2e-5)
    return np.log((share + 0.04) / (1.04 - share)) / np.float32(np.log(26))


@finite_kernel
def _count(counts: Array, bins: Array, belief: Array, objects: Array, around: Array, edge: Array) -> None:
    for y in range(bins.shape[0]):
        for x in range(bins.shape[1]):
            counts[0, bins[y, x]] += objects[y, x]
            near = min(4 * around[y, x], 1)
            counts[1, bins[y, x]] += max(1 - 2.5 * belief[y, x], 0) * (0.25 + near) + 3 * edge[y, x]


def _smoothed(counts: Array) -> Array:
    return blurred(counts.reshape(BINS).transpose(1, 2, 0).copy(), 0.5).transpose(2, 0, 1).ravel()


def coarse_colours(picture: Array) -> Array:
    """(H, W): each pixel's cell, of COARSE_CELLS. They are finest near grey and black, where most things are."""
    return _coarse_colours(np.ascontiguousarray(picture))


@finite_kernel
def _coarse_colours(picture: Array) -> Array:
    flat = picture.ravel()
    cells = np.empty(len(flat) // 3, np.uint16)
    real = np.float32
    for i in range(len(cells)):
        red, green, blue = real(flat[3 * i]), real(flat[3 * i + 1]), real(flat[3 * i + 2])
        luma = real(0.3) * red + real(0.59) * green + real(0.11) * blue
        level = np.floor(min((luma + real(16) * np.sqrt(luma)) / real(64), real(7)))
        redness = np.floor(min(max((red - luma) / real(11) + real(3.5), real(0)), real(7)))
        blueness = np.floor(min(max((blue - luma) / real(14) + real(4.5), real(0)), real(7)))
        cells[i] = np.int32((level * real(8) + redness) * real(8) + blueness)
    return cells.reshape(picture.shape[:2])


def colour_counts(colours: Array, mask: Array) -> Array:
    """How many pixels of a mask have each of the `coarse_colours`."""
    return _colour_counts(colours, np.ascontiguousarray(mask))


@finite_kernel
def _colour_counts(colours: Array, mask: Array) -> Array:
    counts = np.zeros(COARSE_CELLS, np.int64)
    for y in range(mask.shape[0]):
        for x in range(mask.shape[1]):
            if mask[y, x]:
                counts[colours[y, x]] += 1
    return counts
