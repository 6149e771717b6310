"""Parting a region that has changed into a body and its cast shadow."""

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import kernel
from orka_video.imaging.morphology import by_disc, there_and_back

FAINT, CAMOUFLAGED, CLEAR = 1, 2, 4
SOLID_NEIGHBOURS = 6  # of a 5×5 patch, that must be no shadow for its middle to be part of an object
SPAN = 12  # pixels; shadow-like parts within twice this between solid ones belong to the object
SHADOW_RIM = 5  # pixels beyond a clear change that a shadow's faint rim may reach


@kernel
def body_and_shadow(changed: Array, darkened: Array, levels: Array) -> tuple[Array, Array]:
    """The object in a region that has changed, and all of the region with its shadow's penumbra.

    `darkened` is what could be a shadow. `levels` grades the change: FAINT, CAMOUFLAGED and CLEAR are its bits.
    """
    height, width = changed.shape
    solid, passable = np.empty_like(changed), np.empty_like(changed)
    for y in range(height):
        for x in range(width):
            solid[y, x] = changed[y, x] & ~darkened[y, x] & (levels[y, x] & CLEAR > 0)
            passable[y, x] = changed[y, x] | (levels[y, x] & CAMOUFLAGED > 0)
    solid = _dense(solid)
    body, between = there_and_back(solid, SPAN, False), _between(solid, passable)
    for y in range(height):
        for x in range(width):
            body[y, x] |= between[y, x]
    found, removed = by_disc(body, 2, False), by_disc(changed, SHADOW_RIM, False)
    for y in range(height):
        for x in range(width):
            found[y, x] = (changed[y, x] & found[y, x]) | (body[y, x] & (levels[y, x] & CAMOUFLAGED > 0))
            removed[y, x] = changed[y, x] | (removed[y, x] & darkened[y, x] & (levels[y, x] & FAINT > 0))
    return found, removed


@kernel
def _dense(mask: Array) -> Array:
    """The pixels of the mask that have SOLID_NEIGHBOURS of it around them."""
    height, width = mask.shape
    dense = np.empty_like(mask)
    columns = np.empty(width + 4, np.uint8)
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
    between = solid.copy()
    reached = np.zeros(solid.shape[1], np.bool_)
    for y in range(1, len(solid)):
        for x in range(len(reached)):
            between[y, x] |= between[y - 1, x] & passable[y, x]
    for y in range(len(solid) - 1, -1, -1):
        for x in range(len(reached)):
            reached[x] = solid[y, x] | (reached[x] & passable[y, x])
            between[y, x] &= reached[x]
    return between
