"""Filters that other kernels can call, which OpenCV's are not. All take and give contiguous float32.

A chain of small NumPy and OpenCV calls passes the interpreter's lock at each one, and that can cost more than the work.
"""

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel


@finite_kernel
def box(plane: Array, radius: int) -> Array:
    """The mean of the square round each pixel of an (H, W) plane."""
    taps = np.empty(radius + 1, np.float32)
    for away in range(radius + 1):
        taps[away] = 1 / (2 * radius + 1)
    return _filtered(plane, taps)


@finite_kernel
def gaussian(plane: Array, sigma: float) -> Array:
    """Of an (H, W) plane, to three standard deviations."""
    taps = np.empty(int(3 * sigma + 0.5) + 1, np.float32)
    total = -1.0
    for away in range(len(taps)):
        taps[away] = np.exp(-0.5 * (away / sigma) ** 2)
        total += 2 * taps[away]
    for away in range(len(taps)):
        taps[away] /= total
    return _filtered(plane, taps)


@finite_kernel
def _filtered(plane: Array, taps: Array) -> Array:
    """By a symmetric filter, down and then across. `taps` is its half from the middle out. Edges are mirrors."""
    height, width = plane.shape
    radius = len(taps) - 1
    out = np.empty((height, width), np.float32)
    padded = np.empty(width + 2 * radius, np.float32)
    line = padded[radius:]
    for y in range(height):
        row, tap = plane[y], taps[0]
        for x in range(width):
            line[x] = tap * row[x]
        for away in range(1, radius + 1):
            above, below, tap = plane[_mirrored(y - away, height)], plane[_mirrored(y + away, height)], taps[away]
            for x in range(width):
                line[x] += tap * (above[x] + below[x])
        for away in range(1, radius + 1):
            padded[radius - away] = line[_mirrored(-away, width)]
            line[width - 1 + away] = line[_mirrored(width - 1 + away, width)]
        row, tap = out[y], taps[0]
        for x in range(width):
            row[x] = tap * line[x]
        for away in range(1, radius + 1):
            left, right, tap = padded[radius - away :], padded[radius + away :], taps[away]
            for x in range(width):
                row[x] += tap * (left[x] + right[x])
    return out


@finite_kernel
def _mirrored(index: int, length: int) -> int:
    while length > 1 and not 0 <= index < length:
        index = -index if index < 0 else 2 * length - 2 - index
    return index if length > 1 else 0


@finite_kernel
def resampled(plane: Array, height: int, width: int) -> Array:
    """An (H, W) plane at another size, by bilinear interpolation. At its own size, it is not copied."""
    rows, columns = plane.shape
    if rows == height and columns == width:
        return plane
    lefts, rights, shares = _neighbours(columns, width)
    wide = np.empty((rows, width), np.float32)
    for y in range(rows):
        row, line = plane[y], wide[y]
        for x in range(width):
            line[x] = row[lefts[x]] + shares[x] * (row[rights[x]] - row[lefts[x]])
    tops, bottoms, shares = _neighbours(rows, height)
    out = np.empty((height, width), np.float32)
    for y in range(height):
        above, below, line, share = wide[tops[y]], wide[bottoms[y]], out[y], shares[y]
        for x in range(width):
            line[x] = above[x] + share * (below[x] - above[x])
    return out


@finite_kernel
def _neighbours(length: int, samples: int) -> tuple[Array, Array, Array]:
    """For each of the samples along a side: the pixel before it, the pixel after, and the share of the second."""
    before, after, shares = np.empty(samples, np.uint32), np.empty(samples, np.uint32), np.empty(samples, np.float32)
    for at in range(samples):
        place = min(max((at + 0.5) * length / samples - 0.5, 0.0), length - 1.0)
        before[at], after[at], shares[at] = int(place), min(int(place) + 1, length - 1), place - int(place)
    return before, after, shares


@finite_kernel
def as_plane(mask: Array) -> Array:
    """An (H, W) mask as ones and zeros."""
    plane = np.empty(mask.shape, np.float32)
    for y in range(mask.shape[0]):
        for x in range(mask.shape[1]):
            plane[y, x] = np.float32(1) if mask[y, x] else np.float32(0)
    return plane


@finite_kernel
def detail_correlation(one: Array, other: Array, scale: int, radius: int) -> Array:
    """How alike two planes of log luma are within `radius`, from −1 to 1, in what varies faster than `scale` pixels."""
    products, energies = gaussian(one, 0.7), gaussian(other, 0.7)
    means = box(one, scale), box(other, scale)
    for y in range(one.shape[0]):
        for x in range(one.shape[1]):
            here, there = products[y, x] - means[0][y, x], energies[y, x] - means[1][y, x]
            products[y, x], energies[y, x] = here * there, here * here + there * there
    products, energies = box(products, radius), box(energies, radius)
    for y in range(one.shape[0]):
        for x in range(one.shape[1]):
            products[y, x] *= np.float32(2) / (energies[y, x] + np.float32(0.001))
    return products
