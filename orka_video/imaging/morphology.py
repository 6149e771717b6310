"""Dilating and eroding masks by discs. OpenCV takes several times as long over a disc."""

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import kernel


def dilated(mask: Array, radius: int) -> Array:
    """Every pixel within a disc of this radius of the mask."""
    return by_disc(np.ascontiguousarray(mask), radius, False)


def eroded(mask: Array, radius: int) -> Array:
    """Every pixel whose disc lies in the mask, or beyond the picture's edge."""
    return by_disc(np.ascontiguousarray(mask), radius, True)


def closed(mask: Array, radius: int) -> Array:
    """With every gap filled that a disc of this radius does not fit into."""
    return there_and_back(np.ascontiguousarray(mask), radius, False)


def opened(mask: Array, radius: int) -> Array:
    """Without the parts that a disc of this radius does not fit into."""
    return there_and_back(np.ascontiguousarray(mask), radius, True)


@kernel
def there_and_back(mask: Array, radius: int, invert: bool) -> Array:
    """A contiguous mask `closed` or, if inverted, `opened`."""
    return by_disc(by_disc(mask, radius, invert), radius, not invert)


@kernel
def by_disc(mask: Array, radius: int, invert: bool) -> Array:
    """A contiguous mask `dilated` or, if inverted, `eroded`.

    Rows are widened a pixel at a time, and laid over the result at each height where the disc is that wide.
    """
    height, width = mask.shape
    stride = width + radius + 1
    flip = np.uint8(invert)
    size = height * stride
    # One flat run with gaps between its rows, so that every pass is a single long loop.
    rows = np.zeros(size + 2 * radius, np.uint8)
    out = np.zeros(size + 2 * radius * stride, np.uint8)
    for y in range(height):
        row = rows[radius + y * stride :]
        given = mask[y].view(np.uint8)
        for x in range(width):
            row[x] = given[x] ^ flip
    wide = rows[radius : radius + size].copy()
    reach = 0
    for rise in range(radius, -1, -1):
        while (reach + 1) ** 2 + rise**2 <= radius * (radius + 1):
            reach += 1
            left, right = rows[radius - reach :], rows[radius + reach :]
            for i in range(size):
                wide[i] |= left[i] | right[i]
        for start in (radius - rise) * stride, (radius + rise) * stride:
            target = out[start:]
            for i in range(size):
                target[i] |= wide[i]
    result = np.empty((height, width), np.uint8)
    for y in range(height):
        row = out[(radius + y) * stride :]
        line = result[y]
        for x in range(width):
            line[x] = row[x] ^ flip
    return result.view(np.bool_)
