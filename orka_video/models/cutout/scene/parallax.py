"""The scene's own motion around the objects, carried smoothly across them.

This is the combined local and global flow of Bruhn, Weickert and Schnörr on a coarse grid, with no data where either
frame is covered. So one solve both measures the flow and completes it, and no object's motion can leak into it.
"""

from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.morphology import grown
from orka_video.imaging.pictures import blurred
from orka_video.imaging.regions import bounds, window_around

CELL = 8  # pixels between the grid's nodes, the first of which is on pixel (0, 0)
BAND = 5  # cells around what is covered in which flow is measured
WARPS = (2, 2, 3)  # at each level of the pyramid, from the finest
STIFFNESS = 70.0  # squared grey levels per pixel of data that a difference of a pixel between nodes weighs
OUTLIER = 6.0  # grey levels of mismatch at which a pixel counts half
SWEEPS = 20
RELAXATION = 1.7


class Level(NamedTuple):
    luma: Array
    clear: Array


def pyramid(luma: Array, clear: Array) -> list[Level]:
    """Of an 8-bit picture, and of where it shows the scene. Pixel (x, y) of a level is (2x, 2y) of the one before."""
    levels = [Level(blurred(luma.astype(np.float32), 0.6), clear)]
    for _ in WARPS[1:]:
        share = cv2.pyrDown(levels[-1].clear.view(np.uint8) * np.uint8(255))
        levels.append(Level(cv2.pyrDown(levels[-1].luma), share > 230))
    return levels


def grid_shape(size: tuple[int, int]) -> tuple[int, int]:
    return (size[1] - 1) // CELL + 2, (size[0] - 1) // CELL + 2


def residual_flow(one: list[Level], other: list[Level], camera: Array, gain: float) -> Array:
    """(rows, columns, 2): what to add to the 3×3 `camera` at each node, for the scene's place in the other frame.

    `gain` is the first frame's exposure over the other's.
    """
    clear = one[0].clear
    flow = np.zeros((*grid_shape(clear.shape[::-1]), 2), np.float32)
    covered = np.zeros(flow.shape[:2], bool)
    hidden = ~(clear & other[0].clear)[:: CELL // 2, :: CELL // 2]
    covered[tuple((np.argwhere(hidden).T + 1) // 2)] = True
    if not covered.any():
        return flow
    active = grown(covered, BAND)
    rows, columns = window_around(bounds(active), 0, active.shape)
    for level in reversed(range(len(WARPS))):
        for _ in range(WARPS[level]):
            sums = _normal_equations(*one[level], *other[level], 2**level, camera, gain, flow, active)
            flow[rows, columns] = _relaxed(sums[rows, columns].copy(), flow[rows, columns].copy())
    return flow


@finite_kernel
def flow_at(flows: Array, at: int, x: float, y: float) -> tuple[float, float]:
    """Between the nodes of one of a stack of flows, for a place within the picture."""
    u, v = x / CELL, y / CELL
    column, row = int(u), int(v)
    u, v = u - column, v - row
    weights = (1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v
    across = down = 0.0
    for corner in range(4):
        across += weights[corner] * flows[at, row + corner // 2, column + corner % 2, 0]
        down += weights[corner] * flows[at, row + corner // 2, column + corner % 2, 1]
    return across, down


@finite_kernel
def projected(transforms: Array, at: int, way: int, x: float, y: float) -> tuple[float, float]:
    """By one of a stack of pairs of transforms. Indices, since a view of each would cost more than the sums."""
    u = transforms[at, way, 0, 0] * x + transforms[at, way, 0, 1] * y + transforms[at, way, 0, 2]
    v = transforms[at, way, 1, 0] * x + transforms[at, way, 1, 1] * y + transforms[at, way, 1, 2]
    depth = 1 / (transforms[at, way, 2, 0] * x + transforms[at, way, 2, 1] * y + transforms[at, way, 2, 2])
    return u * depth, v * depth


@finite_kernel
def _normal_equations(
    luma: Array, clear: Array, other: Array, other_clear: Array, scale: int, camera: Array, gain: float, flow: Array,
    active: Array,
) -> Array:  # fmt: skip
    """(rows, columns, 5): for each node, the xx, xy and yy of its structure tensor, and the x and y of its pull."""
    sums = np.zeros((*active.shape, 5), np.float32)
    height, width = luma.shape
    cameras, flows = camera.reshape(1, 1, 3, 3), flow.reshape(1, *flow.shape)
    stride = 2 if scale == 1 else 1  # a chequerboard of the finest level says as much as all of it
    for y in range(1, height - 1):
        row = (y * scale + CELL // 2) // CELL
        for x in range(1 + y % stride, width - 1, stride):
            column = (x * scale + CELL // 2) // CELL
            if not (active[row, column] and clear[y, x]):
                continue
            u, v = projected(cameras, 0, 0, x * scale, y * scale)
            across, down = flow_at(flows, 0, x * scale, y * scale)
            u, v = (u + across) / scale, (v + down) / scale
            if not (0 <= u < width - 1 and 0 <= v < height - 1 and other_clear[int(v + 0.5), int(u + 0.5)]):
                continue
            left, top = int(u), int(v)
            upper = other[top, left] + (u - left) * (other[top, left + 1] - other[top, left])
            lower = other[top + 1, left] + (u - left) * (other[top + 1, left + 1] - other[top + 1, left])
            miss = luma[y, x] - gain * (upper + (v - top) * (lower - upper))
            dx, dy = (luma[y, x + 1] - luma[y, x - 1]) / 2, (luma[y + 1, x] - luma[y - 1, x]) / 2
            weight = 1 / (1 + miss * miss / (OUTLIER * OUTLIER + 0.25 * (dx * dx + dy * dy)))
            wanted = miss * scale + dx * flow[row, column, 0] + dy * flow[row, column, 1]
            for part, value in enumerate((dx * dx, dx * dy, dy * dy, dx * wanted, dy * wanted)):
                sums[row, column, part] += weight * value
    return sums * np.float32(stride * (scale / CELL) ** 2)


@finite_kernel
def _relaxed(sums: Array, flow: Array) -> Array:
    """Successive over-relaxation of the nodes' equations, tied to one another like a membrane."""
    rows, columns = flow.shape[:2]
    for _ in range(SWEEPS):
        for row in range(rows):
            above, below = max(row - 1, 0), min(row + 1, rows - 1)
            for column in range(columns):
                left, right = max(column - 1, 0), min(column + 1, columns - 1)
                x = flow[above, column, 0] + flow[below, column, 0] + flow[row, left, 0] + flow[row, right, 0]
                y = flow[above, column, 1] + flow[below, column, 1] + flow[row, left, 1] + flow[row, right, 1]
                x, y = sums[row, column, 3] + STIFFNESS * x, sums[row, column, 4] + STIFFNESS * y
                xx, yy = sums[row, column, 0] + 4 * STIFFNESS, sums[row, column, 2] + 4 * STIFFNESS
                xy = sums[row, column, 1]
                inverse = 1 / (xx * yy - xy * xy)
                flow[row, column, 0] += RELAXATION * ((yy * x - xy * y) * inverse - flow[row, column, 0])
                flow[row, column, 1] += RELAXATION * ((xx * y - xy * x) * inverse - flow[row, column, 1])
    return flow
