"""One object's path: ORKA's search, on correlations confined to the object's own support."""

from collections import deque
from math import ceil

import numpy as np

from orka_video._frames import Array
from orka_video.engine import lag_weights, start_search
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.patches import Patch
from orka_video.models.cutout.paths.templates import Template
from orka_video.models.cutout.search import Search, SearchUsed

STEP = 2.0  # pixels per move of the search; the peak is then placed between them
MAX_STEP = 20.0  # pixels per frame beyond the expected step; a user's own limit is on the whole step
SURPRISE = 6  # cells
INERTIA = 0.002  # the cost of a squared cell of surprise, against a perfect match of 1
CONTACT_INERTIA = 5  # times more while it touches another object, whose pixels may match too


class PathFinder:
    """Feeds the engine the correlations of each new frame with the object's last K templates."""

    def __init__(self, search: Search, swerve: float = 0, cell: float = 1) -> None:
        """The object may miss its expected place by SURPRISE cells of `cell` pixels, or by `swerve` pixels if more."""
        surprise = self._surprise = max(SURPRISE, round(swerve / cell))
        distances = np.square(np.mgrid[-surprise : surprise + 1, -surprise : surprise + 1]).sum(0)
        self._inertia = (INERTIA * SURPRISE / surprise * distances).astype(np.float32)
        reach = search.max_step or (max(MAX_STEP, swerve),) * 2
        self._reach = ceil(reach[0] / STEP), ceil(reach[1] / STEP)
        self._paths = start_search(self._reach, search.lookback, search.method)
        self._weights = lag_weights(search.mu, search.lookback)
        self._templates: deque[Template] = deque(maxlen=search.lookback)
        self._is_relative = search.max_step is None
        self._course = [np.zeros(2)]
        """What the search's moves are added to: the sum of the expected steps, which keeps its graph small."""
        self.places = [np.zeros(2)]
        self.used = SearchUsed(self._paths.method, (self._reach[0] * STEP, self._reach[1] * STEP))

    def remember(self, picture: Array, mask: Patch) -> None:
        """Take the object's template from where it now is."""
        self._templates.appendleft(Template.of(picture, mask, self.places[-1]))

    def repeat_template(self) -> None:
        """While the object is hidden, it is taken to look as it last did."""
        self._templates.appendleft(self._templates[0])

    def advance(self, picture: Array, foreground: Array, expected: Array, in_contact: bool) -> None:
        """Find the object in the next frame's foreground, where it should take the `expected` (x, y) step."""
        middle = self.places[-1] + expected
        course = self._course[-1] + expected * self._is_relative
        inertia = self._inertia * (CONTACT_INERTIA if in_contact else 1)
        lead = course - middle
        responses = np.empty((len(self._templates), *inertia.shape), np.float32)
        starts, tables = [], []
        for age, template in enumerate(self._templates):
            if not age or template is not self._templates[age - 1]:
                response = template.match(picture, foreground, middle, self._surprise) - inertia
            responses[age] = self._weights[age] * response
            # Entry [y, x] is the response where the object would be, `age + 1` frames after it was seen.
            starts.append(self.places[-age - 1] - self._course[-age - 1] + lead)
            reach = (age + 1) * self._reach[0], (age + 1) * self._reach[1]
            tables.append(_table(responses[age], starts[-1], template.cell, reach))
        self._paths.advance(tables)
        moves = self._paths.recent_moves()
        cells = np.array([template.cell for template in self._templates])
        self.places.append(middle + _peak(responses, cells, starts[len(moves) - 1] + STEP * moves.sum(0)))
        self._course.append(course)


@finite_kernel
def _table(response: Array, start: Array, cell: float, reach: tuple[int, int]) -> Array:
    """The response, interpolated, for each move from `start`, which is in pixels from its middle. −1 beyond it."""
    table = np.full((2 * reach[1] + 1, 2 * reach[0] + 1), -1.0)
    last = len(response) - 1
    for row in range(table.shape[0]):
        v = (start[1] + (row - reach[1]) * STEP) / cell + last / 2
        for column in range(table.shape[1] if 0 <= v < last else 0):
            u = (start[0] + (column - reach[0]) * STEP) / cell + last / 2
            if 0 <= u < last:
                y, x = int(v), int(u)
                upper = response[y, x] + (u - x) * (response[y, x + 1] - response[y, x])
                lower = response[y + 1, x] + (u - x) * (response[y + 1, x + 1] - response[y + 1, x])
                table[row, column] = upper + (v - y) * (lower - upper)
    return table


@finite_kernel
def _peak(responses: Array, cells: Array, near: Array) -> Array:
    """Where the sum of the responses is highest, in quarter pixels within a move of `near`, by cubic interpolation."""
    side = int(8 * STEP) + 1
    last = responses.shape[1] - 1
    total = np.zeros((side, side))
    shares = np.empty((2, side, last + 1))
    for age in range(len(responses)):
        for axis in range(2):
            for trial in range(side):
                at = min(max((near[axis] + trial / 4 - STEP) / cells[age] + last / 2, 0.0), float(last))
                for node in range(last + 1):
                    d = min(abs(at - node), 2.0)  # Catmull and Rom's spline
                    shares[axis, trial, node] = (
                        (1.5 * d - 2.5) * d * d + 1 if d < 1 else ((2.5 - d / 2) * d - 4) * d + 2
                    )
        for y in range(last + 1):
            for column in range(side):
                along = 0.0
                for x in range(last + 1):
                    along += shares[0, column, x] * responses[age, y, x]
                for row in range(side):
                    total[column, row] += shares[1, row, y] * along
    best = total[side // 2, side // 2] + 1e-9
    peak = near.copy()
    for column in range(side):
        for row in range(side):
            if total[column, row] > best:
                best = total[column, row]
                peak[0] = near[0] + column / 4 - STEP
                peak[1] = near[1] + row / 4 - STEP
    return peak
