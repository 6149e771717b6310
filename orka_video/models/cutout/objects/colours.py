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
_TO_BINS = np.array(
    [
        [BINS[0] / 256, 0, 0, -0.5],
        [0, BINS[1] * CHROMA_GAIN / 256, 0, BINS[1] * (1 - CHROMA_GAIN) / 2 - 0.5],
        [0, 0, BINS[2] * CHROMA_GAIN / 256, BINS[2] * (1 - CHROMA_GAIN) / 2 - 0.5],
    ]
)


def colour_bins(picture: Array) -> Array:
    """(H, W): each pixel's cell in the colour histograms."""
    luma, red, blue = cv2.split(cv2.transform(cv2.cvtColor(picture, cv2.COLOR_RGB2YCrCb), _TO_BINS))
    luma, red, blue = (
        np.minimum(part, bins - 1).astype(np.uint16) for part, bins in zip((luma, red, blue), BINS, strict=True)
    )
    return (luma * BINS[1] + red) * BINS[2] + blue


def colour_odds(pictures: Iterable[Array], beliefs: Iterable[Array]) -> Array:
    """For each of the `colour_bins`, the log odds that it is an object's, scaled to lie within ±1.

    The scene is counted most near the objects, where it must be told from them, and at the frame's edge. That
    is the scene's whatever is believed, which keeps a wake or a reflection from passing for an object's colour.
    """
    counts = np.zeros((2, prod(BINS)), np.float32)
    for picture, belief in zip(pictures, beliefs, strict=True):
        bins = colour_bins(picture).ravel()
        edge = frame_edge(belief.shape, 3)
        objects = np.clip(2.5 * belief - 0.75, 0, 1) * ~edge
        near = np.minimum(4 * box_mean(objects, belief.shape[1] // 12), 1)
        scene = np.clip(1 - 2.5 * belief, 0, 1) * (0.25 + near) + 3 * edge
        counts += [np.bincount(bins, weight.ravel(), prod(BINS)) for weight in (objects, scene)]
    objects, scene = (_smoothed(each) / (each.sum() + 1) for each in counts)
    share = (objects + 1e-5) / (objects + scene + 2e-5)
    return np.log((share + 0.04) / (1.04 - share)) / np.float32(np.log(26))


def _smoothed(counts: Array) -> Array:
    return blurred(counts.reshape(BINS).transpose(1, 2, 0).copy(), 0.5).transpose(2, 0, 1).ravel()


def coarse_colours(picture: Array) -> Array:
    """(H, W): each pixel's cell, of COARSE_CELLS. They are finest near grey and black, where most things are."""
    return _coarse_colours(np.ascontiguousarray(picture))


@finite_kernel
def _coarse_colours(picture: Array) -> Array:
    cells = np.empty(picture.shape[:2], np.int32)
    for y in range(picture.shape[0]):
        for x in range(picture.shape[1]):
            red, green, blue = float(picture[y, x, 0]), float(picture[y, x, 1]), float(picture[y, x, 2])
            luma = 0.3 * red + 0.59 * green + 0.11 * blue
            level = min(int((luma + 16 * np.sqrt(luma)) / 64), 7)
            redness = min(max(int((red - luma) / 11 + 3.5), 0), 7)
            blueness = min(max(int((blue - luma) / 14 + 4.5), 0), 7)
            cells[y, x] = (level * 8 + redness) * 8 + blueness
    return cells
