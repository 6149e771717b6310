"""Between RGB and limited-range YUV, on any box of a frame.

FFmpeg's scaler converts whole frames only, and is slow to set up for each new size.
"""

from functools import cache

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.media.spec import BT601, BT709, BT2020

LUMA_WEIGHTS = {
    BT709: (0.2126, 0.0722),
    BT2020: (0.2627, 0.0593),
    **dict.fromkeys((BT601, 5), (0.299, 0.114)),
}
"""Of red and of blue, by matrix. 5 is PAL's name for BT.601."""


@cache
def _transform(matrix: int, white: int, bits: int) -> Array:
    """(3, 4): from RGB that runs up to `white`."""
    red, blue = LUMA_WEIGHTS[matrix]
    luma = np.array([red, 1 - red - blue, blue])
    rows = [219 * luma, 112 * ([0, 0, 1] - luma) / (1 - blue), 112 * ([1, 0, 0] - luma) / (1 - red)]
    return np.column_stack([np.array(rows) / white, [16, 128, 128]]) * 2 ** (bits - 8)


def to_yuv(picture: Array, matrix: int, bits: int, halve_chroma: bool) -> list[Array]:
    """The Y, U and V planes of grey or RGB. In float32, white is 1, and levels beyond black and white are kept."""
    if picture.ndim == 2:
        picture = cv2.cvtColor(picture, cv2.COLOR_GRAY2RGB)
    if picture.dtype == np.float32:
        codes = np.rint(cv2.transform(picture, _transform(matrix, 1, bits))).clip(0, 2**bits - 1)
    else:
        codes = cv2.transform(picture, _transform(matrix, int(np.iinfo(picture.dtype).max), bits))
    luma, *chroma = cv2.split(codes)
    return [luma, *(map(_halved, chroma) if halve_chroma else chroma)]


def from_yuv(codes: Array, matrix: int) -> Array:
    """From (H, W, 3) uint16 to float32 RGB in which white is 1, with nothing clipped."""
    inverse = np.linalg.inv(np.vstack([_transform(matrix, 1, 16), [0, 0, 0, 1]]))
    return cv2.transform(codes.astype(np.float32), inverse[:3])


def _halved(plane: Array) -> Array:
    height, width = plane.shape
    if (height | width) & 1:
        plane = cv2.copyMakeBorder(plane, 0, height & 1, 0, width & 1, cv2.BORDER_REPLICATE)
    return cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
