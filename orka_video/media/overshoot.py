"""Levels beyond the legal range: the superwhites and sub-blacks that a camera records and a grade can bring back.

Frames are RGB from black to white, so these travel beside them, from the source to the formats that can hold them.
"""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.media.yuv import from_yuv

LOWEST, HIGHEST = (16, 16, 16), (235, 240, 240)
"""The legal codes of Y, U and V, in 8 bits."""

BLOCK, MARGIN = 4, 2
"""Pixels a side, and 8-bit codes. A codec's ringing overshoots too, but over a block it mostly cancels."""


def is_beyond_range(codes: Array) -> bool:
    """Of (H, W, 3) uint16 YUV."""
    size = max(codes.shape[1] // BLOCK, 1), max(codes.shape[0] // BLOCK, 1)
    blocks = cv2.resize(codes[: size[1] * BLOCK, : size[0] * BLOCK], size, interpolation=cv2.INTER_AREA) / 256
    return bool(np.any((blocks <= np.subtract(LOWEST, MARGIN)) | (blocks >= np.add(HIGHEST, MARGIN))))


def overshoot_of(codes: Array, matrix: int) -> Array:
    """What is lost when (H, W, 3) uint16 YUV becomes RGB: float32, in which white is 1."""
    unclipped = from_yuv(codes, matrix)
    return unclipped - unclipped.clip(0, 1)
