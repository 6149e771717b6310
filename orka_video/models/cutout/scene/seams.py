"""Hiding the steps of light where a fill passes from one donor to another.

This is Poisson blending (Pérez, Gangnet and Blake) on the grid of cells, screened so that a correction fades.
"""

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.models.cutout.scene.neighbours import SLOTS, Ring
from orka_video.models.cutout.scene.witnesses import STRIDE, colour_at

SCREEN = 0.03  # a correction fades over about 1 / √SCREEN cells
SWEEPS = 16
RELAXATION = 1.6


@finite_kernel
def seam_offsets(ring: Ring, index: int, lags: Array, places: Array, shares: Array, gains: Array) -> Array:
    """(rows, columns, 3) grey levels to add to each cell. `gains` has a row for each lag, the negative ones last."""
    rows, columns = lags.shape[:2]
    pulls = np.zeros((rows + 2, columns + 2, 3), np.float32)
    is_filled = np.zeros((rows + 2, columns + 2), np.float32)
    for row, column in np.ndindex(rows, columns):
        is_filled[row + 1, column + 1] = lags[row, column, 0] != 0
        for down in range(2):
            y, x = row + down, column + 1 - down
            if y == rows or x == columns or not (lags[row, column, 0] and lags[y, x, 0]):
                continue
            if lags[row, column, 0] == lags[y, x, 0] and lags[row, column, 1] == lags[y, x, 1]:
                continue
            for channel in range(3):
                step = 0.0  # between what the two cells' donors show on the line between them
                for v, u, sign in (row, column, 1), (y, x, -1):
                    for side in range(2):
                        lag = lags[v, u, side]
                        at = (
                            places[v, u, side, 0] + sign * (1 - down) * STRIDE / 2,
                            places[v, u, side, 1] + sign * down * STRIDE / 2,
                        )
                        colour = colour_at(ring.pictures, (index + lag) % SLOTS, at[0], at[1], channel)
                        step += sign * shares[v, u, side] * gains[lag, channel] * colour
                pulls[row + 1, column + 1, channel] -= step
                pulls[y + 1, x + 1, channel] += step
    return _relaxed(pulls, is_filled)[1:-1, 1:-1]


@finite_kernel
def _relaxed(pulls: Array, is_filled: Array) -> Array:
    offsets = np.zeros_like(pulls)
    for _ in range(SWEEPS):
        for y in range(1, pulls.shape[0] - 1):
            for x in range(1, pulls.shape[1] - 1):
                if is_filled[y, x]:
                    share = 1 / (
                        is_filled[y - 1, x] + is_filled[y + 1, x] + is_filled[y, x - 1] + is_filled[y, x + 1] + SCREEN
                    )
                    for part in range(3):
                        around = offsets[y - 1, x, part] + offsets[y + 1, x, part]
                        around += offsets[y, x - 1, part] + offsets[y, x + 1, part]
                        offsets[y, x, part] += RELAXATION * (share * (around + pulls[y, x, part]) - offsets[y, x, part])
    return offsets
