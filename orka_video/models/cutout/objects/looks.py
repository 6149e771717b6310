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
from orka_video.imaging.pictures import log_odds
from orka_video.imaging.regions import Window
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
            nearest = np.full(odds.shape, np.inf, np.float32)
            colours = coarse_colours(self._picture(index))
            for at, table in tables.items():
                if placed := self._cells(at, index, colours):
                    window, cells, distance = placed
                    np.copyto(odds[window], table.take(cells), where=distance < nearest[window])
                    np.minimum(nearest[window], distance, out=nearest[window])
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
        cells, beliefs = [np.zeros(0, np.int32)], [np.zeros(0, np.float32)]
        for index in self._blocks[block]:
            if placed := self._cells(at, index, coarse_colours(self._picture(index))):
                cells.append(placed[1].ravel())
                beliefs.append(self._belief(index)[placed[0]].ravel())
        weights = np.concatenate(beliefs), None
        size = SIDE * SIDE * COARSE_CELLS
        return np.array([np.bincount(np.concatenate(cells), weight, size) for weight in weights], np.float32)

    def _cells(self, at: int, index: int, colours: Array) -> tuple[Window, Array, Array] | None:
        """The window that a look covers in a frame, each pixel's cell, and its squared distance from the path."""
        if index not in self._objects[at].frames:
            return None
        x, y, size = self._poses[at][index - self._objects[at].first]
        down, across = (
            (np.arange(side, dtype=np.float32) - middle) * (CELLS_PER_SIZE / size)
            for side, middle in zip(colours.shape, (y, x), strict=True)
        )
        rows, columns = (slice(*np.searchsorted(part, (0.01 - SIDE / 2, SIDE / 2 - 0.01))) for part in (down, across))
        down, across = down[rows, None], across[columns]
        places = (down + SIDE / 2).astype(np.int32) * SIDE + (across + SIDE / 2).astype(np.int32)
        return (rows, columns), places * COARSE_CELLS + colours[rows, columns], down * down + across * across


def _poses(trajectory: Trajectory) -> Array:
    """(frames, 3): its path in the picture, and its size."""
    places = trajectory.path + _smoothed(trajectory.centroids - trajectory.path)
    sizes = np.sqrt(_smoothed(trajectory.areas[:, None].astype(float))) + 3
    return np.hstack([places, sizes]).astype(np.float32)


def _smoothed(rows: Array) -> Array:
    return cv2.GaussianBlur(rows, (1, 4 * BLOCK + 1), 0)
