"""Filling by completed flow: each hidden pixel follows the scene both ways, to the nearest frames that see it.

The way is found on a grid at the analysis size. The source is then sampled once, so the fill is as sharp as it is.
"""

from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.geometry import moved
from orka_video.imaging.regions import Window
from orka_video.models.cutout.scene.neighbours import HORIZON, SLOTS, Neighbours, Ring
from orka_video.models.cutout.scene.seams import seam_offsets
from orka_video.models.cutout.scene.witnesses import (
    LAG,
    STRIDE,
    WEIGHT,
    Origin,
    X,
    Y,
    cells_of,
    disagreement,
    find_witnesses,
    origin_of,
)

LAGS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 22, 26, HORIZON)  # frames that may give; each costs a read
WITNESSES = 2  # frames each way whose colours vote
DISSENT = 30.0  # grey levels over the channels, beyond the witnesses' usual, at which a donor counts for half
LINE = 4096  # samples to a row of a list, since OpenCV takes no side beyond 32,767
_GIVES = np.isin(np.arange(HORIZON + 1), LAGS)


class Cells(NamedTuple):
    """Where the grid's cells lie in a source window. Each array has a row for x and a row for y."""

    edges: Array
    """Each cell's first pixel, and then the end of the last."""
    middles: Array
    columns: int


def flow_fill(
    neighbours: Neighbours, index: int, small: Window, wanted: Array, window: Window, like: Array
) -> tuple[Array, Array]:
    """The scene over a source window `like` its (h, w, channels) picture, and where it was found.

    `wanted` and the answer's mask cover the same window at the analysis size, where it is `small`.
    """
    lags, places, shares = _choose(neighbours.ring, origin_of(neighbours, index, small), cells_of(wanted), _GIVES)
    stretch = neighbours.stretch_of(index)
    size = neighbours.source_shape[1], neighbours.source_shape[0]
    scale = np.array(size) / stretch.size
    cells = _cells_in(small, window, scale, lags.shape)
    axes = np.array([[0, 0], [1, 0], [0, 1]]) + [(part.start + part.stop) / 2 for part in window[::-1]]
    gains = _gains_by_lag(neighbours.ring.gains, index)
    black, white = neighbours.levels
    offsets = seam_offsets(neighbours.ring, index, lags, places, shares, gains) * np.float32((white - black) / 255)
    gains, offsets = (_for_channels(each, like.shape[2]) for each in (gains, offsets))
    places = (places.reshape(-1, 2) + 0.5) * scale - 0.5
    scene = np.zeros_like(like)
    for lag in (np.flatnonzero(np.bincount(lags.ravel() + HORIZON)) - HORIZON).tolist():
        if lag:
            chosen = np.flatnonzero(lags == lag)
            ends = moved(axes, stretch.between(index, index + lag, size))
            points, targets, weights = _pixels(
                cells, chosen // 2, places[chosen], shares.take(chosen), ends[1:] - ends[0]
            )
            samples = _sampled(neighbours, index + lag, points)
            _add(scene, targets, weights, samples, gains[lag], float(black), offsets)
    found = (lags[..., 0] != 0).repeat(STRIDE, 0).repeat(STRIDE, 1)
    return scene, found[: wanted.shape[0], : wanted.shape[1]]


def _cells_in(small: Window, window: Window, scale: Array, shape: tuple[int, ...]) -> Cells:
    corners = (np.array([[part.start] for part in each[::-1]]) for each in (small, window))
    starts = (next(corners) + STRIDE * np.arange(max(shape[:2]) + 1)) * scale[:, None] - next(corners)
    sides = [[part.stop - part.start] for part in window[::-1]]
    edges = np.clip(np.rint(starts), 0, sides).astype(np.intp)
    return Cells(edges, starts + (STRIDE * scale[:, None] - 1) / 2, shape[1])


def _sampled(neighbours: Neighbours, index: int, points: Array) -> Array:
    """(n, channels): a frame at (n, 2) points, by cubic interpolation. Only the rows that they need are read."""
    height = neighbours.source_shape[0]
    top = int(np.clip(points[:, 1].min(initial=height) - 2, 0, height - 1))
    band = neighbours.frame(index, slice(top, max(int(points[:, 1].max(initial=0)) + 4, top + 1)))
    band = band if band.dtype == np.uint8 else band.astype(np.float32)
    lines = len(points) // LINE + 1
    grid = np.zeros((lines, len(points) // lines + 1, 2), np.float32)
    grid.reshape(-1, 2)[: len(points)] = points
    grid[..., 1] -= top
    return cv2.remap(band, grid, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE).reshape(grid.size // 2, -1)


def _gains_by_lag(steps: Array, index: int) -> Array:
    """(lags, 3): what brings each donor to this frame's exposure. Negative lags count from the end."""
    later = steps[(index + 1 + np.arange(HORIZON)) % SLOTS].cumprod(0)
    earlier = 1 / steps[(index - np.arange(HORIZON)) % SLOTS].cumprod(0)
    return np.vstack([np.ones((1, 3), np.float32), later, earlier[::-1]])


def _for_channels(colours: Array, channels: int) -> Array:
    """What was found for red, green and blue, for a source with any channels."""
    return np.ascontiguousarray(colours if channels == 3 else colours.mean(-1, keepdims=True).repeat(channels, -1))


@finite_kernel
def _choose(ring: Ring, origin: Origin, wanted: Array, gives: Array) -> tuple[Array, Array, Array]:
    """For each cell's two donors: the signed lag, or 0 for none; where its middle is there; and their shares."""
    rows, columns = wanted.shape
    lags = np.zeros((rows, columns, 2), np.int8)
    places = np.zeros((rows, columns, 2, 2))
    shares = np.zeros((rows, columns, 2), np.float32)
    table = np.empty((2 * WITNESSES, 7))
    for row in range(rows):
        for column in range(columns):
            count = find_witnesses(ring, origin, row, column, gives, table) if wanted[row, column] else 0
            _weigh(table, count)
            total = 0.0
            for side in range(min(count, 2)):
                best = 0
                for other in range(count):
                    best = other if table[other, WEIGHT] > table[best, WEIGHT] else best
                lags[row, column, side], shares[row, column, side] = table[best, LAG], table[best, WEIGHT]
                places[row, column, side, 0], places[row, column, side, 1] = table[best, X], table[best, Y]
                total += table[best, WEIGHT]
                for other in range(count):  # the errors of the two ways tend to cancel
                    table[other, WEIGHT] *= 0.5 if table[other, LAG] * table[best, LAG] > 0 else 1.0
                table[best, WEIGHT] = 0
            for side in range(min(count, 2)):
                shares[row, column, side] /= total
    return lags, places, shares


@finite_kernel
def _weigh(table: Array, count: int) -> None:
    """More for a near frame, and less for one whose colour the medoid's does not bear out."""
    least, medoid = 1e9, 0
    for one in range(count):
        total = 0.0
        for other in range(count):
            total += disagreement(table, one, other)
        if total < least:
            least, medoid = total, one
    for one in range(count):
        dissent = disagreement(table, one, medoid) / (DISSENT + least / count) if count > 2 else 0.0
        table[one, WEIGHT] = 1 / (abs(table[one, LAG]) * (1 + dissent**4))


@finite_kernel
def _pixels(cells: Cells, chosen: Array, places: Array, shares: Array, slope: Array) -> tuple[Array, Array, Array]:
    """For every pixel of the chosen cells: its place in the donor, its y, x, row and column, and its share.

    The rows of `slope` are the moves in the donor for a pixel across and a pixel down.
    """
    edges = cells.edges
    count = 0
    for cell in chosen:
        row, column = divmod(cell, cells.columns)
        count += (edges[0, column + 1] - edges[0, column]) * (edges[1, row + 1] - edges[1, row])
    points, targets, weights = (
        np.empty((count, 2), np.float32),
        np.empty((count, 4), np.int32),
        np.empty(count, np.float32),
    )
    count = 0
    for at in range(len(chosen)):
        row, column = divmod(chosen[at], cells.columns)
        for y in range(edges[1, row], edges[1, row + 1]):
            for x in range(edges[0, column], edges[0, column + 1]):
                across, down = x - cells.middles[0, column], y - cells.middles[1, row]
                for axis in range(2):
                    points[count, axis] = places[at, axis] + across * slope[0, axis] + down * slope[1, axis]
                targets[count, 0], targets[count, 1], targets[count, 2], targets[count, 3] = y, x, row, column
                weights[count] = shares[at]
                count += 1
    return points, targets, weights


@finite_kernel
def _add(
    scene: Array, targets: Array, weights: Array, samples: Array, gain: Array, black: float, offsets: Array
) -> None:
    for at in range(len(targets)):
        y, x, row, column = targets[at, 0], targets[at, 1], targets[at, 2], targets[at, 3]
        for channel in range(len(gain)):
            lit = black + gain[channel] * (samples[at, channel] - black) + offsets[row, column, channel]
            scene[y, x, channel] += weights[at] * lit
