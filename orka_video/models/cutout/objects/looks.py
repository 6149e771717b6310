"""The paper's object, for a thing that hides the scene: a look that changes slowly along a path.

A look counts, for each place relative to the path and each colour, how often that was the object's. So a foot that
rests, and then matches the scene, is still known by what it was while it moved.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine import lag_weights
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.pictures import log_odds
from orka_video.models.cutout.objects.colours import COARSE_CELLS, coarse_colours
from orka_video.models.cutout.objects.footage import Footage
from orka_video.models.cutout.objects.trajectories import Trajectory

BLOCK = 7  # frames that are counted together, and share a mosaic; μ weighs one block against the next
SIDE = 16  # cells across a look
CELLS_PER_SIZE = 5  # so a look reaches 1.6 sizes (roots of the area) each way from the path
MOST_LOOKS = 6  # of the most prominent objects in a block; the others have only their belief
_OFFSETS = np.subtract.outer(np.arange(SIDE), np.arange(SIDE))
_SMOOTHING = np.exp(-np.square(_OFFSETS), dtype=np.float32) / np.float32(np.pi**0.5)


def blocks_of(count: int) -> list[range]:
    return [range(start, min(start + BLOCK, count)) for start in range(0, count, BLOCK)]


class Looks:
    def __init__(
        self, footage: Footage, belief: Callable[[int], Array], objects: Sequence[Trajectory], mu: float
    ) -> None:
        """`belief(i)` is (H, W) float32: the probability that each pixel of frame i is one of these objects'."""
        self._picture = footage.picture
        self._belief = belief
        self._objects = sorted(objects, key=lambda each: -each.prominence)
        self._blocks = blocks_of(footage.count)
        self._weights = [1.0, *lag_weights(mu, 5)[1:]]
        self._counts = lru_cache(maxsize=12 * min(len(objects), MOST_LOOKS))(self._count)
        self._poses = [_poses(each) for each in self._objects]

    def odds(self, block: int) -> Iterator[Array]:
        """For each frame of a block: (H, W) log odds of an object, by the look of the nearest."""
        frames = self._blocks[block]
        present = [
            at
            for at, each in enumerate(self._objects)
            if each.first < frames.stop and frames.start in range(each.frames.stop)
        ]
        tables = {at: self._table(at, block) for at in present[:MOST_LOOKS]}
        for index in frames:
            odds = log_odds(self._belief(index))
            nearest = np.full(odds.shape, SIDE**2, np.float32)
            colours = coarse_colours(self._picture(index))
            for at, table in tables.items():
                if index in self._objects[at].frames:
                    _look_up(odds, nearest, table, colours, self._pose(at, index))
            yield odds

    def _table(self, at: int, block: int) -> Array:
        counts = np.zeros((2, SIDE * SIDE * COARSE_CELLS), np.float32)
        for other in range(max(block - 4, 0), min(block + 5, len(self._blocks))):
            counts += np.float32(self._weights[abs(other - block)]) * self._counts(at, other)
        grid = counts.reshape(2, SIDE, SIDE, COARSE_CELLS)
        by_place = grid.sum(3, keepdims=True)
        own, total = (_SMOOTHING @ grid.reshape(2, SIDE, -1)).reshape(grid.shape)
        # A colour that has hardly been seen at a place goes by the place alone.
        return log_odds((_SMOOTHING @ own + 4 * by_place[0] / (by_place[1] + 1e-3)) / (_SMOOTHING @ total + 4)).ravel()

    def _count(self, at: int, block: int) -> Array:
        """(2, cells): how often each was believed to be an object, and how often it was seen."""
        counts = np.zeros((2, SIDE * SIDE * COARSE_CELLS), np.float32)
        for index in (each for each in self._blocks[block] if each in self._objects[at].frames):
            _tally(counts, self._belief(index), coarse_colours(self._picture(index)), self._pose(at, index))
        return counts

    def _pose(self, at: int, index: int) -> Array:
        return np.asarray(self._poses[at][index - self._objects[at].first])


@finite_kernel
def _tally(counts: Array, belief: Array, colours: Array, pose: Array) -> None:
    (top, rows, _), (left, columns, _) = _side(pose, 1, colours.shape[0]), _side(pose, 0, colours.shape[1])
    for y in range(len(rows)):
        for x in range(len(columns)):
            cell = np.uint32((rows[y] * SIDE + columns[x]) * COARSE_CELLS + colours[top + y, left + x])
            counts[0, cell] += belief[top + y, left + x]
            counts[1, cell] += 1


@finite_kernel
def _look_up(odds: Array, nearest: Array, table: Array, colours: Array, pose: Array) -> None:
    """Take a look's odds for the pixels that are nearer its path than `nearest`, a squared distance in cells."""
    (top, rows, down), (left, columns, across) = _side(pose, 1, colours.shape[0]), _side(pose, 0, colours.shape[1])
    for y in range(len(rows)):
        own, least, shown = odds[top + y][left:], nearest[top + y][left:], colours[top + y][left:]
        for x in range(len(columns)):
            if down[y] + across[x] < least[x]:
                least[x] = down[y] + across[x]
                own[x] = table[np.uint32((rows[y] * SIDE + columns[x]) * COARSE_CELLS + shown[x])]


@finite_kernel
def _side(pose: Array, axis: int, length: int) -> tuple[int, Array, Array]:
    """Along x or y: the first pixel that a look covers, each one's cell, and its squared distance from the path."""
    cells, squares = np.empty(length, np.int64), np.empty(length, np.float32)
    first = count = 0
    for pixel in range(length):
        away = (pixel - pose[axis]) * CELLS_PER_SIZE / pose[2]
        if abs(away) < SIDE / 2 - 0.01:
            first = first if count else pixel
            cells[count], squares[count] = int(away + SIDE / 2), away * away
            count += 1
    return first, cells[:count], squares[:count]


def _poses(trajectory: Trajectory) -> Array:
    """(frames, 3): its path in the picture, and its size."""
    places = trajectory.path + _smoothed(trajectory.centroids - trajectory.path)
    sizes = np.sqrt(_smoothed(trajectory.areas[:, None].astype(float))) + 3
    return np.hstack([places, sizes]).astype(np.float32)


def _smoothed(rows: Array) -> Array:
    return cv2.GaussianBlur(rows, (1, 4 * BLOCK + 1), 0)
