"""Evidence from colour and edges: what looks like the things that move."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.imaging import blurred, colour_distance
from orka_video.models.cutout.kernels import diffuse_down

BINS = (12, 24, 24)  # of luma and the two chromas
CHROMA_GAIN = 1.6  # natural colours fill little of the chroma range
EDGE = 24.0  # grey levels, summed over the channels, that damp smoothing by e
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


def count_colours(bins: Array, belief: Array) -> Array:
    """(2, cells): the colours of what is believed to move, and of the rest, its surroundings most of all."""
    moving = np.clip(2.5 * belief - 0.75, 0, 1)
    near = np.minimum(4 * cv2.blur(moving, (moving.shape[1] // 6,) * 2), 1)
    rest = np.clip(1 - 2.5 * belief, 0, 1) * (0.25 + near)
    cells = int(np.prod(BINS))
    return np.array([np.bincount(bins.ravel(), weight.ravel(), cells) for weight in (moving, rest)], np.float32)


def colour_odds(counts: Array) -> Array:
    """(cells,): the log odds that a colour belongs to something that moves, scaled to lie within ±1."""
    moving, rest = (
        blurred(each.reshape(BINS).transpose(1, 2, 0).copy(), 0.5).transpose(2, 0, 1).ravel() for each in counts
    )
    moving, rest = moving / (moving.sum() + 1), rest / (rest.sum() + 1)
    share = (moving + 1e-5) / (moving + rest + 2e-5)
    return np.log((share + 0.04) / (1.04 - share)) / np.float32(np.log(26))


def smoothed_within_edges(values: Array, picture: Array, reach: float) -> Array:
    """Float32 values spread about `reach` pixels, but not across the picture's edges."""
    passing = np.exp(-1 / reach - np.arange(256, dtype=np.float32) / EDGE)
    across, down = (colour_distance(picture, np.roll(picture, 1, axis)) for axis in (1, 0))
    # Rows are smoothed as the columns of the transpose, which vectorises.
    for shares in [cv2.LUT(cv2.transpose(across), passing), cv2.LUT(down, passing)] * 2:
        values = cv2.transpose(values)
        diffuse_down(values, shares)
    return values
