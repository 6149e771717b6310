"""A mask as a PNG of any kind."""

import warnings
import zlib
from pathlib import Path

import numpy as np
from PIL import Image

from orka_video._frames import Array
from orka_video.errors import InputError
from orka_video.media.source import unreadable

VOID = 255, (224, 224, 192)
"""The index and colour by which PASCAL VOC and DAVIS mark what is not labelled."""


def read_mask(path: Path, size: tuple[int, int]) -> Array:
    """(H, W) uint8 or uint16 values, or (H, W, 3 or 4) uint8 colours. The mask must have this (width, height)."""
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            if image.size == size:
                return _values(image)
            found = f"{image.width}×{image.height}"
    except Image.DecompressionBombError:
        found = "far too large"
    except (OSError, SyntaxError, ValueError, zlib.error):
        raise unreadable(path) or InputError(f"{path} is damaged or not an image; save it again as a PNG") from None
    raise InputError(f"the mask {path} is {found}, and the clip is {size[0]}×{size[1]}; save it at the clip's size")


def _values(image: Image.Image) -> Array:
    if image.mode == "P":
        indices = np.array(image)
        palette = np.zeros((256, 3), np.uint8)
        given = np.reshape(image.getpalette() or [], (-1, 3))[:256]
        palette[: len(given)] = given
        used = np.flatnonzero(np.bincount(indices.ravel()))
        # A paint program's palette only saves room: the scene may have any index, and an edge has many.
        is_paint = not palette[used[used > 0]].any(1).all() and palette[0].any()
        is_ramp = len(used) > 2 and not np.ptp(palette[used], axis=1).any() and palette[used].max() > 127
        if not (is_paint or is_ramp):
            return indices * (indices != VOID[0]) if tuple(palette[VOID[0]]) == VOID[1] else indices
    if image.mode.startswith("I"):
        deep = np.array(image).astype(np.uint16)
        return deep if deep.max() < 2**15 else (deep >> 8).astype(np.uint8)  # numbers, or else shades
    if image.mode in ("1", "L"):
        return np.array(image.convert("L"))
    return np.array(image.convert("RGBA" if image.has_transparency_data else "RGB"))
