"""A frame that is kept between writes, so that a small patch costs only its own pixels."""

from typing import Any

import av
import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.media.decoding import bit_depth, plane_view
from orka_video.media.stills import swap_red_and_blue
from orka_video.media.yuv import to_yuv

_PACKED_CHANNELS = {"gray": 1, "gray16le": 1, "bgr0": 4, "bgra": 4, "rgb48le": 3, "rgba64le": 4}


class Canvas:
    """Black and transparent, but for the last picture that was shown on it."""

    def __init__(self, size: tuple[int, int], pixel_format: str, matrix: int) -> None:
        self.frame: Any = av.VideoFrame(*size, pixel_format)
        self._format, self._matrix = pixel_format, matrix
        self._halved = "420" in pixel_format
        self._bits = bit_depth(self.frame.format)
        deep = self._bits > 8
        channels = _PACKED_CHANNELS.get(pixel_format, 1)
        self._planes = [plane_view(plane, np.uint16 if deep else np.uint8, channels) for plane in self.frame.planes]
        blank = (16, 128, 128, 0) if pixel_format.startswith("yuv") else (0,)
        self._blank = [value << self._bits - 8 for value in blank]
        self._painted = list(self._planes)

    def clear(self) -> None:
        for region, value in zip(self._painted, self._blank, strict=False):
            region[...] = value
        self._painted = []

    def show(self, picture: Array, alpha: Array | None, left: int, top: int) -> None:
        """`picture` is grey or RGB of the canvas's depth, or float32 for YUV. `alpha` is uint8, if it has any."""
        if picture.shape[:2] != self._planes[0].shape[:2]:
            self.clear()
        self._painted = []
        if self._halved:
            # A chroma sample covers 2×2 pixels, so the box grows to even edges where the frame has room.
            bottom, right = top + picture.shape[0], left + picture.shape[1]
            below, beside = bottom & 1 & (bottom < self.frame.height), right & 1 & (right < self.frame.width)
            margins = top & 1, below, left & 1, beside
            if any(margins):
                picture = cv2.copyMakeBorder(picture, *margins, cv2.BORDER_CONSTANT)
                alpha = alpha if alpha is None else cv2.copyMakeBorder(alpha, *margins, cv2.BORDER_CONSTANT)
                left, top = left & ~1, top & ~1
        for index, values in enumerate(self._convert(picture, alpha)):
            x, y = (left // 2, top // 2) if self._halved and index in (1, 2) else (left, top)
            region = self._planes[index][y : y + values.shape[0], x : x + values.shape[1]]
            region[...] = values
            self._painted.append(region)

    def _convert(self, picture: Array, alpha: Array | None) -> list[Array]:
        if self._format.startswith("yuv"):
            planes = to_yuv(picture, self._matrix, self._bits, self._halved)
            if alpha is not None and self._bits > 8:
                alpha = alpha.astype(np.uint16) * 257 >> 16 - self._bits
            return planes if alpha is None else [*planes, alpha]
        packed = with_alpha(picture, alpha)
        if self._format == "bgr0":
            return [cv2.cvtColor(packed, cv2.COLOR_RGB2BGRA)]
        return [swap_red_and_blue(packed) if self._format == "bgra" else packed]


def with_alpha(picture: Array, alpha: Array | None) -> Array:
    """RGBA at the picture's depth from grey or RGB and uint8 alpha; without alpha, the picture itself."""
    if alpha is None:
        return picture
    packed = cv2.cvtColor(picture, cv2.COLOR_GRAY2RGBA if picture.ndim == 2 else cv2.COLOR_RGB2RGBA)
    packed[..., 3] = alpha * picture.dtype.type(np.iinfo(picture.dtype).max // 255)
    return packed
