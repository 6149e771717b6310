"""RGB to limited-range YUV, on any box of a frame.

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
def _transform(matrix: int, deep: bool) -> Array:
    red, blue = LUMA_WEIGHTS[matrix]
    luma = np.array([red, 1 - red - blue, blue])
    rows = [219 * luma, 112 * ([0, 0, 1] - luma) / (1 - blue), 112 * ([1, 0, 0] - luma) / (1 - red)]
    affine = np.column_stack([np.array(rows) / (65535 if deep else 255), [16, 128, 128]])
    return affine * (4 if deep else 1)


def to_yuv(picture: Array, matrix: int, halve_chroma: bool) -> list[Array]:
    """The Y, U and V planes of grey or RGB: 8 bits from uint8, and 10 bits from uint16."""
    if picture.ndim == 2:
        picture = cv2.cvtColor(picture, cv2.COLOR_GRAY2RGB)
    luma, *chroma = cv2.split(cv2.transform(picture, _transform(matrix, picture.dtype == np.uint16)))
    return [luma, *(map(_halved, chroma) if halve_chroma else chroma)]


def _halved(plane: Array) -> Array:
    height, width = plane.shape
    if (height | width) & 1:
        plane = cv2.copyMakeBorder(plane, 0, height & 1, 0, width & 1, cv2.BORDER_REPLICATE)
    return cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
