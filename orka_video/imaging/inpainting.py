"""Inventing what nothing shows: a membrane for the colour, and patches of the surroundings for the texture.

The patches are chosen and laid as in Efros and Freeman's image quilting, with feathered seams.
"""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.membrane import extended
from orka_video.imaging.pictures import blurred, resized, size_of, times
from orka_video.imaging.regions import bounds, window_around

PATCH = 16  # cells across a patch, of which a quarter on each side overlaps the next
REACH = 48  # cells from the hole within which patches are taken
MOST_PATCHES = 400
COLOUR = 1.5  # how much a patch's own colour counts, against the match of its texture
RISE = 3.0  # how much further a cell up or down counts than one across: ground, water and sky lie in bands


def inpainted(picture: Array, known: Array, cell: int) -> Array:
    """An (H, W[, channels]) float32 picture, filled where it is not `known`. Choices are made in cells of pixels."""
    window = window_around(bounds(~known), REACH * cell, known.shape)
    part, clear = picture[window], known[window]
    size = -(-clear.shape[1] // cell), -(-clear.shape[0] // cell)
    whole = size[0] * cell, size[1] * cell
    margins = 0, whole[1] - clear.shape[0], 0, whole[0] - clear.shape[1]
    padded = cv2.copyMakeBorder(part, *margins, cv2.BORDER_REFLECT)
    is_known = resized(cv2.copyMakeBorder(clear.astype(np.float32), *margins, cv2.BORDER_REFLECT), size) > 0.99
    small = resized(padded, size)
    membrane = extended(small, is_known)
    # Near the rim the membrane would smooth the picture's own features away, and leave a step.
    near = blurred(is_known.astype(np.float32), 2)
    colour = times(blurred(times(small, is_known), 2) + 0.05 * membrane, 1 / (near + 0.05))
    smooth = cv2.resize(colour, whole)
    texture = np.atleast_3d(padded - smooth)
    _quilt(texture, np.atleast_3d(times(small - colour, is_known)), np.atleast_3d(colour), is_known, cell)
    filled = picture.copy()
    filled[window][~clear] = (smooth + texture.reshape(smooth.shape))[: clear.shape[0], : clear.shape[1]][~clear]
    return filled


def _quilt(texture: Array, small: Array, colour: Array, known: Array, cell: int) -> None:
    """Overwrite the texture, at both sizes, wherever it is not known."""
    weight = known.astype(np.float32)
    texture *= np.kron(weight, np.ones((cell, cell), np.float32))[..., None]
    side = min(PATCH, *known.shape)
    room = cv2.erode(known.view(np.uint8), np.ones((side, side), np.uint8), anchor=(0, 0), borderValue=0)
    corners = np.argwhere(room)
    if not len(corners):
        return
    corners = corners[:: -(-len(corners) // MOST_PATCHES)]
    details = np.array([small[y : y + side, x : x + side].mean(2).ravel() for y, x in corners])
    colours = colour[corners[:, 0] + side // 2, corners[:, 1] + side // 2]
    energy = float(np.square(details).mean()) + 1e-12
    uses = np.zeros(len(corners))
    edge = _feather(side)
    for y, x in _blocks(known, side):
        block = np.s_[y : y + side, x : x + side]
        laid = weight[block].ravel()
        misses = np.square(details - small[block].mean(2).ravel()) @ laid / max(laid.sum(), 1)
        tints = np.square(colours - colour[y + side // 2, x + side // 2]).mean(1)
        distances = np.hypot(RISE * (corners[:, 0] - y), corners[:, 1] - x) / REACH
        best = int(np.argmin(misses + COLOUR * tints + energy * (0.5 * distances + 0.3 * uses)))
        uses[best] += 1
        shares = np.where(known[block], 0, np.maximum(edge, 1 - weight[block])).astype(np.float32)
        for values, scale in (small, 1), (texture, cell):
            (v, u), length = corners[best] * scale, side * scale
            target = values[y * scale :][:length, x * scale :][:, :length]
            share = cv2.resize(shares, size_of(target), interpolation=cv2.INTER_NEAREST)
            target += share[..., None] * (values[v : v + length, u : u + length] - target)
        weight[block] = 1


def _feather(side: int) -> Array:
    ramp = np.minimum(np.minimum(np.arange(side) + 0.5, side - 0.5 - np.arange(side)) / (side / 4), 1)
    return np.minimum.outer(ramp, ramp)


def _blocks(known: Array, side: int) -> list[tuple[int, int]]:
    """The corners of overlapping blocks that cover the hole, from its rim inwards."""
    depth = cv2.distanceTransform((~known).view(np.uint8), cv2.DIST_L1, 3)
    step = max(3 * side // 4, 1)
    rows, columns = (sorted({*range(0, length - side, step), length - side}) for length in known.shape)
    blocks = [(float(depth[y : y + side, x : x + side].mean()), y, x) for y in rows for x in columns]
    return [(y, x) for mean, y, x in sorted(blocks) if mean > 0]
