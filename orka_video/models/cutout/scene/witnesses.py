"""Following a place on the scene from frame to frame, at the analysis size, to the frames that see it."""

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.regions import Window
from orka_video.models.cutout.scene.neighbours import SLOTS, Neighbours, Ring
from orka_video.models.cutout.scene.parallax import flow_at, projected

STRIDE = 2  # pixels each way that are followed as one cell
LAG, X, Y, COLOUR, WEIGHT = 0, 1, 2, 3, 6  # the columns of a table of witnesses

Origin = tuple[int, int, int, float, float]
"""A frame, how many may be followed before and after it, and the middle of a window's first cell."""


def origin_of(neighbours: Neighbours, index: int, window: Window) -> Origin:
    frames = neighbours.around(index)
    x, y = (part.start + (STRIDE - 1) / 2 for part in window[::-1])
    return index, index - frames.start, frames.stop - 1 - index, x, y


def cells_of(mask: Array) -> Array:
    """The cells that hold any of a mask."""
    padded = np.pad(mask, [(0, -side % STRIDE) for side in mask.shape])
    cells = np.zeros([side // STRIDE for side in padded.shape], bool)
    for y, x in np.ndindex(STRIDE, STRIDE):
        cells |= padded[y::STRIDE, x::STRIDE]
    return cells


@finite_kernel
def find_witnesses(ring: Ring, origin: Origin, row: int, column: int, lags: Array, table: Array) -> int:
    """Fill up to half of the table from each way, with frames at the lags that are true. Returns the rows filled."""
    height, width = ring.clear.shape[1:]
    count = 0
    for way in (-1, 1):
        x, y = origin[3] + STRIDE * column, origin[4] + STRIDE * row
        most = count + len(table) // 2
        next_lag, gain = 1, 1.0
        for lag in range(1, min((origin[1] if way < 0 else origin[2]) + 1, len(lags))):
            slot = (origin[0] + way * lag) % SLOTS
            step = slot if way > 0 else (slot + 1) % SLOTS
            u, v = projected(ring.cameras, step, 0 if way > 0 else 1, x, y)
            start = (x, y) if way > 0 else (u, v)
            across, down = flow_at(
                ring.flows, step, min(max(start[0], 0), width - 1), min(max(start[1], 0), height - 1)
            )
            x, y = u + way * across, v + way * down
            gain = gain * ring.gains[step, 1] if way > 0 else gain / ring.gains[step, 1]
            if not (-0.5 < x < width - 0.5 and -0.5 < y < height - 0.5):
                break
            if lag >= next_lag and lags[lag] and ring.clear[slot, int(y + 0.5), int(x + 0.5)]:
                table[count, LAG], table[count, X], table[count, Y] = way * lag, x, y
                for channel in range(3):
                    table[count, COLOUR + channel] = gain * colour_at(ring.pictures, slot, x, y, channel)
                count += 1
                if count == most:
                    break
                next_lag = lag + 2  # the very next frame is likely to share any fault
    return count


@finite_kernel
def colour_at(pictures: Array, slot: int, x: float, y: float, channel: int) -> float:
    x, y = min(max(x, 0.0), pictures.shape[2] - 1.001), min(max(y, 0.0), pictures.shape[1] - 1.001)
    left, top = int(x), int(y)
    upper = (left + 1 - x) * pictures[slot, top, left, channel] + (x - left) * pictures[slot, top, left + 1, channel]
    lower = (left + 1 - x) * pictures[slot, top + 1, left, channel]
    lower += (x - left) * pictures[slot, top + 1, left + 1, channel]
    return float(upper + (y - top) * (lower - upper))


@finite_kernel
def disagreement(table: Array, one: int, other: int) -> float:
    """Grey levels, summed over the channels."""
    total = 0.0
    for channel in range(COLOUR, COLOUR + 3):
        total += abs(table[one, channel] - table[other, channel])
    return total
