"""One object's path: ORKA's search, on correlations confined to the object's own support."""

from collections import deque
from dataclasses import dataclass
from math import ceil

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine import lag_weights, start_search
from orka_video.models.cutout.imaging import length
from orka_video.models.cutout.kernels import correlate
from orka_video.models.cutout.searching import Search, SearchUsed

STEP = 2.0  # pixels per move of the search; the peak is then placed between them
MAX_STEP = 32.0  # pixels per frame beyond the camera's own, unless the user says otherwise
LOOK_SIDE = 16  # an object is compared at about this many cells across, whatever its size
SURPRISE = 6  # cells that an object may turn up from where it was expected
INERTIA = 0.002  # the cost of a squared cell of surprise, against a perfect match of 1
CROWDED_INERTIA = 5  # times more while it touches another object, whose pixels may match too


@dataclass(frozen=True)
class Patch:
    """A piece of a frame-sized mask or map, with its corner's place."""

    left: int
    top: int
    values: Array

    @property
    def box(self) -> tuple[int, int, int, int]:
        return self.left, self.top, self.values.shape[1], self.values.shape[0]

    @property
    def window(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.values.shape[0]), slice(self.left, self.left + self.values.shape[1])

    def moved(self, offset: Array) -> "Patch":
        """By the whole pixels nearest to (x, y)."""
        return Patch(self.left + round(offset[0]), self.top + round(offset[1]), self.values)

    def cut(self, window: tuple[slice, slice]) -> Array:
        """The values in a window that lies inside the patch."""
        rows, columns = window
        return self.values[rows.start - self.top : rows.stop - self.top, columns.start - self.left : columns.stop - self.left]

    def within(self, window: tuple[slice, slice], offset: Array | tuple[float, float] = (0, 0)) -> Array:
        """The float32 values over another window, after moving by (x, y)."""
        rows, columns = window
        move = np.array(
            [[1, 0, self.left + offset[0] - columns.start], [0, 1, self.top + offset[1] - rows.start]], float
        )
        size = columns.stop - columns.start, rows.stop - rows.start
        return cv2.warpAffine(self.values.astype(np.float32, copy=False), move, size)


def features(picture: Array, foreground: Array) -> Array:
    """(H, W, 4) uint8: the picture, and the mask of what is left once the background is peeled."""
    both = cv2.cvtColor(picture, cv2.COLOR_RGB2RGBA)
    both[..., 3] = foreground.view(np.uint8) * np.uint8(255)
    return both


def _cells(frame: Array, corner: Array, size: tuple[int, int], cell: float) -> Array:
    """Colours as unit vectors, zero off the mask: their inner product counts the cells that agree."""
    sampling = np.array([[cell / 2, 0, corner[0] - cell / 4], [0, cell / 2, corner[1] - cell / 4]])
    fine = cv2.warpAffine(frame, sampling, (2 * size[0], 2 * size[1]), flags=cv2.WARP_INVERSE_MAP)
    cells = cv2.resize(fine, size, interpolation=cv2.INTER_AREA).astype(np.float32)
    vectors = cv2.transform(cells, _OPPONENT)
    return vectors * (cells[..., 3] / 255 / length(vectors))[..., None]


# Luma about mid-grey, two chromas, and a constant that gives grey a direction too.
_OPPONENT = np.array([[0.3, 0.5, 0.2, 0, -110], [1.2, -1.2, 0, 0, 0], [0.6, 0.6, -1.2, 0, 0], [0, 0, 0, 0, 60]])


@dataclass(frozen=True)
class _Look:
    cells: Array
    corner: Array
    """Of the cells, relative to the object's place."""
    cell: float
    """Pixels per cell."""


class Follower:
    """Feeds the engine the correlations of each new frame with the object's last K looks."""

    def __init__(self, search: Search, camera_step: float) -> None:
        reach = search.max_step or (MAX_STEP + camera_step,) * 2
        self._reach = ceil(reach[0] / STEP), ceil(reach[1] / STEP)
        self._paths = start_search(self._reach, search.lookback, search.method)
        self._weights = lag_weights(search.mu, search.lookback)
        self._looks: deque[_Look] = deque(maxlen=search.lookback)
        self.places = [np.zeros(2)]
        self.used = SearchUsed(self._paths.method, (self._reach[0] * STEP, self._reach[1] * STEP))

    def remember(self, picture: Array, mask: Patch) -> None:
        """Take the object's look from where it now is."""
        cell = max(float(np.sqrt(mask.values.size)) / LOOK_SIDE, 1.0)
        size = ceil(mask.values.shape[1] / cell), ceil(mask.values.shape[0] / cell)
        cells = _cells(features(picture[mask.window], mask.values), np.zeros(2), size, cell)
        corner = np.array([mask.left, mask.top]) - self.places[-1]
        self._looks.appendleft(_Look(cells / (float((cells * cells).sum()) + 1e-6), corner, cell))

    def repeat_look(self) -> None:
        """While the object is hidden, it is taken to look as it last did."""
        self._looks.appendleft(self._looks[0])

    def advance(self, frame: Array, expected: Array, crowded: bool) -> None:
        """Find the object in the next frame's `features`, where it should take the `expected` (x, y) step."""
        middle, tables, responses = self.places[-1] + expected, [], []
        penalty = _PENALTY * (CROWDED_INERTIA if crowded else 1)
        for lag, (look, weight) in enumerate(zip(self._looks, self._weights, strict=False), 1):
            if lag == 1 or look is not self._looks[lag - 2]:
                response = self._response(frame, look, middle) - penalty
            responses.append((float(weight) * response, look.cell))
            # Entry [y, x] is the response where the object would be, `lag` frames after it was seen.
            reach = lag * np.array(self._reach)
            corner = (self.places[-lag] - reach * STEP - middle) / look.cell + SURPRISE
            tables.append(_sampled(responses[-1][0], corner, STEP / look.cell, 2 * reach + 1))
        self._paths.advance(tables)
        moves = self._paths.recent_moves()
        place = self.places[-len(moves)] + STEP * moves.sum(0)
        fine = sum(
            _sampled(each, (place - middle - _FINE * 0.25) / cell + SURPRISE, 0.25 / cell, (2 * _FINE + 1,) * 2)
            for each, cell in responses
        )
        self.places.append(place + (np.array(cv2.minMaxLoc(np.asarray(fine))[3]) - _FINE) * 0.25)

    def path(self) -> Array:
        """(frames, 2): the places found as it went, but with each step that hindsight overruled put right."""
        steps, best = np.diff(self.places, axis=0), np.diff(self._paths.finish(), axis=0) * STEP
        overruled = np.abs(steps - best).max(1, keepdims=True) > 2 * STEP
        return np.cumsum([np.zeros(2), *np.where(overruled, best, steps)], axis=0)

    @staticmethod
    def _response(frame: Array, look: _Look, middle: Array) -> Array:
        height, width = look.cells.shape[:2]
        corner = middle + look.corner - SURPRISE * look.cell
        around = _cells(frame, corner, (width + 2 * SURPRISE, height + 2 * SURPRISE), look.cell)
        return correlate(around, look.cells)


_FINE = 8  # quarter pixels each way in which the peak is sought
_PENALTY = (INERTIA * np.square(np.mgrid[-SURPRISE : SURPRISE + 1, -SURPRISE : SURPRISE + 1]).sum(0)).astype(np.float32)


def _sampled(response: Array, corner: Array, step: float, size: Array | tuple[int, ...]) -> Array:
    sampling = np.array([[step, 0, corner[0]], [0, step, corner[1]]])
    flags = (cv2.INTER_CUBIC if size[0] <= 2 * _FINE + 1 else cv2.INTER_LINEAR) | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(response, sampling, (int(size[0]), int(size[1])), flags=flags, borderValue=(-1.0,))
