"""Growing and shrinking masks by discs, and the shape of a body among its shadows.

OpenCV takes several times as long over a disc, and on small regions each call to it costs more than its work.
These kernels share a file because numba's cache does not notice a change to one that is called from another.
"""

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import kernel

FAINT, CAMOUFLAGED, CLEAR = 1, 2, 4
SOLID_NEIGHBOURS = 6  # of a 5×5 patch, that must be no shadow for its middle to be part of an object
SPAN = 12  # pixels; shadow-like parts within twice this between solid ones belong to the object
SHADOW_RIM = 5  # pixels beyond a clear change that a shadow's faint rim may reach


def grown(mask: Array, radius: int) -> Array:
    """Every pixel within a disc of this radius of the mask."""
    return _spread(np.ascontiguousarray(mask), radius, False)


def shrunk(mask: Array, radius: int) -> Array:
    """Every pixel whose disc lies in the mask, or beyond the picture's edge."""
    return _spread(np.ascontiguousarray(mask), radius, True)


@kernel
def _spread(mask: Array, radius: int | np.int64, invert: bool | np.bool_) -> Array:
    """Rows are widened a pixel at a time, and laid over the result at each height where the disc is that wide."""
    height, width = mask.shape
    stride, flip = width + radius + 1, np.uint8(invert)
    size = height * stride
    # One flat run with gaps between its rows, so that every pass is a single long loop.
    rows, out = np.zeros(size + 2 * radius, np.uint8), np.zeros(size + 2 * radius * stride, np.uint8)
    for y in range(height):
        row, given = rows[radius + y * stride :], mask[y].view(np.uint8)
        for x in range(width):
            row[x] = given[x] ^ flip
    wide, reach = rows[radius : radius + size].copy(), 0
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
        row, line = out[(radius + y) * stride :], result[y]
        for x in range(width):
            line[x] = row[x] ^ flip
    return result.view(np.bool_)


@kernel
def _dense(mask: Array) -> Array:
    """The pixels of the mask that have SOLID_NEIGHBOURS of it around them."""
    height, width = mask.shape
    dense, columns = np.empty_like(mask), np.empty(width + 4, np.uint8)
    for y in range(height):
        for x in range(width + 4):
            columns[x] = 0
        for v in range(max(y - 2, 0), min(y + 3, height)):
            row = mask[v].view(np.uint8)
            for x in range(width):
                columns[x + 2] += row[x]
        for x in range(width):
            around = columns[x] + columns[x + 1] + columns[x + 2] + columns[x + 3] + columns[x + 4]
            dense[y, x] = mask[y, x] & (around >= SOLID_NEIGHBOURS)
    return dense


@kernel
def _between(solid: Array, passable: Array) -> Array:
    """What has solid parts both above and below it in its column. Shadows lie on the ground, so it is a body."""
    between, reached = solid.copy(), np.zeros(solid.shape[1], np.bool_)
    for y in range(1, len(solid)):
        for x in range(len(reached)):
            between[y, x] |= between[y - 1, x] & passable[y, x]
    for y in range(len(solid) - 1, -1, -1):
        for x in range(len(reached)):
            reached[x] = solid[y, x] | (reached[x] & passable[y, x])
            between[y, x] &= reached[x]
    return between


@kernel
def body_and_shade(changed: Array, shade: Array, levels: Array) -> tuple[Array, Array]:
    """The object in a region that has changed, and all of the region with its shadow's faint rim.

    `shade` is what could be a shadow. `levels` grades the change: FAINT, CAMOUFLAGED and CLEAR are its bits.
    """
    # Typed, since numba compiles `_spread` anew for each bare constant.
    span, rim, skin, grow, shrink = np.int64(SPAN), np.int64(SHADOW_RIM), np.int64(2), np.bool_(False), np.bool_(True)
    height, width = changed.shape
    solid, passable = np.empty_like(changed), np.empty_like(changed)
    for y in range(height):
        for x in range(width):
            solid[y, x] = changed[y, x] & (levels[y, x] & CLEAR > 0) & (not shade[y, x])
            passable[y, x] = changed[y, x] | (levels[y, x] & CAMOUFLAGED > 0)
    solid = _dense(solid)
    body, between = _spread(_spread(solid, span, grow), span, shrink), _between(solid, passable)
    for y in range(height):
        for x in range(width):
            body[y, x] |= between[y, x]
    found, removed = _spread(body, skin, grow), _spread(changed, rim, grow)
    for y in range(height):
        for x in range(width):
            found[y, x] = (changed[y, x] & found[y, x]) | (body[y, x] & (levels[y, x] & CAMOUFLAGED > 0))
            removed[y, x] = changed[y, x] | (removed[y, x] & shade[y, x] & (levels[y, x] & FAINT > 0))
    return found, removed
