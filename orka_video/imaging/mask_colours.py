"""Telling the objects in a painted mask from the blends along their anti-aliased edges.

A paint is a grey level or a label as itself, and a colour as 2²⁴ + its three bytes.
"""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.patches import Patch, cropped
from orka_video.imaging.regions import Window, bounds, window_around

SAME_PAINT = 32  # levels by which one paint may vary in a soft or lossy mask
FLAT = 0.25  # the share of a paint's pixels that have it all around them; a blend forms thin lines
COLOUR = 1 << 24
WHITE = 255
_AROUND = np.ones((3, 3), np.uint8)


def painted_objects(picture: Array, most: int) -> tuple[dict[int, Patch] | None, bool]:
    """From (H, W, 1, 3 or 4): each paint's mask, and whether edges were soft. None if there are more than `most`."""
    if picture.shape[2] == 4:
        picture = picture[..., :3] if picture[..., 3].min() >= 128 else _flattened(picture)
    if not picture.any():
        return {}, False
    window = window_around(bounds(picture.max(2) > 0), 2, picture.shape)
    colours = picture[window].astype(np.int32)
    paints, numbers, flat, is_flat = _paints(colours)
    brightness = colours.sum(2).astype(np.float32)
    outshone = np.bincount(numbers.ravel(), (cv2.dilate(brightness, _AROUND) > brightness).ravel())
    areas = np.bincount(numbers.ravel())
    is_blend = ~is_flat & (2 * outshone > areas) & (paints > 0)
    is_soft = bool(is_blend.any() and 2 * SAME_PAINT < colours.max() <= WHITE)
    if not is_soft:
        return _masks(paints[numbers], window, most), False
    mains = _main_paints(paints[is_flat][np.argsort(-areas[is_flat])], most)
    if mains is None or (not mains and np.mean(brightness > SAME_PAINT) > 0.5 and colours.shape == picture.shape):
        return None, True
    return _masks(_unblended(colours, flat, mains), window, most), True


def colour_gap(one: int, other: int) -> int:
    return int(np.abs(_colour(one) - _colour(other)).max())


def _colour(paint: int) -> Array:
    return np.array([paint >> shift & 255 for shift in (16, 8, 0)] if paint >= COLOUR else [paint] * 3)


def _flattened(picture: Array) -> Array:
    """RGBA on black. A picture with a cut-out in it, or a mask in the alpha alone, is one object."""
    solid = picture[..., 3] >= 128
    colours = picture[..., :3] * solid[..., None]
    paints, numbers, flat, _ = _paints(colours.astype(np.int32))
    if flat[solid].sum() < FLAT * solid.sum() or len(paints) == 1 or len(np.unique(numbers[solid & flat])) == 1:
        return solid[..., None] * np.uint8(WHITE)
    return colours


def _paints(colours: Array) -> tuple[Array, Array, Array, Array]:
    """The distinct paints, each pixel's place among them, which pixels are flat, and which paints are."""
    codes = colours[..., 0]
    if colours.shape[2] == 3:
        is_grey = (colours[..., 0] == colours[..., 1]) & (colours[..., 1] == colours[..., 2])
        codes = np.where(is_grey, codes, COLOUR | codes << 16 | colours[..., 1] << 8 | colours[..., 2])
    paints = np.unique(codes)
    numbers = np.searchsorted(paints, codes)
    ranks = numbers.astype(np.float32)
    flat = cv2.dilate(ranks, _AROUND) == cv2.erode(ranks, _AROUND)
    return paints, numbers, flat, np.bincount(numbers.ravel(), flat.ravel()) >= FLAT * np.bincount(numbers.ravel())


def _main_paints(by_area: Array, most: int) -> list[int] | None:
    """Without those that are about black, or about a commoner one."""
    mains = [0]
    for paint in by_area.tolist():
        if all(colour_gap(paint, main) > SAME_PAINT for main in mains):
            mains.append(paint)
        if len(mains) > most + 1:
            return None
    return mains[1:]


def _unblended(colours: Array, flat: Array, mains: list[int]) -> Array:
    """(h, w) paints. A pixel takes the nearest object's, if it has at least half of it."""
    if len(mains) < 2:
        paint = mains[0] if mains else WHITE
        full = _colour(paint)[: colours.shape[2]] if mains else colours.reshape(-1, colours.shape[2]).max(0)
        return paint * (2 * colours @ full >= full @ full)
    fulls = np.array([_colour(paint)[: colours.shape[2]] for paint in mains])
    nearest = np.full(flat.shape, np.inf, np.float32)
    owners = np.zeros(flat.shape, np.intp)
    for at, full in enumerate(fulls):
        core = flat & (np.abs(colours - full).max(2) <= SAME_PAINT)
        distance = cv2.distanceTransform((~core).view(np.uint8), cv2.DIST_L2, 3)
        owners[distance < nearest] = at
        np.minimum(nearest, distance, out=nearest)
    full = fulls[owners]
    # Between two objects a pixel may have little of either, so it is its distance from black that counts.
    return np.array(mains)[owners] * (4 * np.square(colours).sum(2) >= np.square(full).sum(2))


def _masks(paints: Array, window: Window, most: int) -> dict[int, Patch] | None:
    present = [paint for paint in np.unique(paints).tolist() if paint]
    if len(present) > most:
        return None
    return {paint: mask for paint in present if (mask := cropped(paints == paint, window))}
