"""What a page's samples mean: colour tables, inverted grey, inks, YCbCr, alpha and orientation."""

from dataclasses import dataclass
from typing import Any, Self

import cv2
import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from orka_video._frames import Array
from orka_video.media.orientation import Orientation
from orka_video.media.stills import on_black

RAMP_STEP = 16
"""Levels of 255. Neighbours in a display table differ by less, and those in a picture's palette by more."""

RAMP_SHARE = 0.9
"""Of a display table's steps are that small. The rest mark such things as saturated pixels."""

RAMP_COLOURS = 128
"""A table with fewer different colours is a small palette, padded with black."""

_JPEG = (COMPRESSION.OJPEG, COMPRESSION.JPEG, COMPRESSION.ALT_JPEG, COMPRESSION.JPEG_LOSSY)
"""Their decoder turns YCbCr into RGB itself."""


def is_ycbcr(page: Any) -> bool:
    """Whether a page's values come as luma and chroma."""
    is_decoded = page.compression in _JPEG and page.planarconfig == 1
    return bool(page.photometric == PHOTOMETRIC.YCBCR and page.samplesperpixel == 3 and not is_decoded)


def is_subsampled(page: Any) -> bool:
    """Whether such a page has chroma at a lower resolution, which tifffile cannot unpack."""
    return is_ycbcr(page) and tuple(page.tags.valueof("YCbCrSubSampling", (2, 2))) != (1, 1)


def _from_ycbcr(page: Any) -> Array:
    """(3, 4): the affine map to RGB that the page's tags describe, by section 21 of TIFF 6.0."""

    def rationals(name: str, usual: tuple[float, ...]) -> Array:
        stated = np.array(page.tags.valueof(name, ()), float)
        return stated[::2] / stated[1::2] if stated.size == 2 * len(usual) and stated[1::2].all() else np.array(usual)

    white = 2**page.bitspersample - 1
    middle = (white + 1) / 2
    red, green, blue = rationals("YCbCrCoefficients", (0.299, 0.587, 0.114))
    zero, full = rationals("ReferenceBlackWhite", (0, white, middle, white, middle, white)).reshape(3, 2).T
    to_red, to_blue = 2 - 2 * red, 2 - 2 * blue
    mix = np.array([[1, 0, to_red], [1, -blue * to_blue / green, -red * to_red / green], [1, to_blue, 0]])
    mix *= np.array([white, middle - 1, middle - 1]) / np.maximum(full - zero, 1)
    return np.c_[mix, -mix @ zero]


def palette_of(page: Any) -> Array | None:
    """(colours, 3) uint8 for a picture in indexed colour. None for intensities, even if a table tints them."""
    if page.photometric != PHOTOMETRIC.PALETTE or page.bitspersample > 8 or page.colormap is None:
        return None
    if page.parent.is_imagej or page.parent.is_ome or page.parent.is_lsm or page.parent.is_stk:
        return None
    table = page.colormap.T
    palette: Array = (table >> 8 if table.max() > 255 else table).astype(np.uint8)
    steps = np.abs(np.diff(palette.astype(int), axis=0)).max(axis=1)
    is_ramp = np.mean(steps <= RAMP_STEP) >= RAMP_SHARE and np.count_nonzero(steps) >= RAMP_COLOURS
    return None if is_ramp else palette


@dataclass(frozen=True)
class Samples:
    """The steps from a stored plane to a picture."""

    white: int | None
    """The largest value, where it stands for black and so every value must be turned round."""
    alpha: int
    """The meaning of the last sample, as TIFF numbers it."""
    orientation: Orientation
    has_inks: bool = False
    """Whether the samples are cyan, magenta, yellow and black."""
    to_rgb: Array | None = None
    """(3, 4), for YCbCr."""

    @classmethod
    def of(cls, page: Any, has_samples: bool) -> Self:
        """Without `has_samples`, the file's metadata has said that the page's samples are channels or frames."""
        is_cmyk = page.photometric == PHOTOMETRIC.SEPARATED and page.tags.valueof("InkSet", 1) == 1
        has_inks = bool(has_samples and is_cmyk and page.samplesperpixel - len(page.extrasamples) == 4)
        inverted = has_inks or (page.photometric == PHOTOMETRIC.MINISWHITE and page.dtype.kind in "ub")
        white = 255 if page.dtype == bool else 1 if page.dtype.kind == "f" else 2**page.bitspersample - 1
        may_have_alpha = has_samples and page.samplesperpixel in ((5,) if has_inks else (2, 4)) and page.extrasamples
        alpha = page.extrasamples[-1] if may_have_alpha else EXTRASAMPLE.UNSPECIFIED
        to_rgb = _from_ycbcr(page) if has_samples and is_ycbcr(page) and not is_subsampled(page) else None
        orientation = Orientation.from_exif(page.tags.valueof("Orientation"))
        return cls(white if inverted else None, alpha, orientation, has_inks, to_rgb)

    def shape(self, height: int, width: int, samples: int) -> tuple[int, int, int]:
        return (*self.orientation.shape(height, width), samples - bool(self.alpha) - self.has_inks)

    def picture(self, plane: Array) -> Array:
        """(H, W, samples) as stored, to the same upright and without alpha."""
        if self.to_rgb is not None:
            plane = cv2.transform(np.ascontiguousarray(plane), self.to_rgb)
        if self.white is not None:
            colours = 4 if self.has_inks else plane.shape[2] - bool(self.alpha)
            plane = np.dstack([self.white - plane[..., :colours], plane[..., colours:]])
        if self.has_inks:  # black ink dims what the other three leave, as alpha would
            plane = np.dstack([on_black(plane[..., :4]), plane[..., 4:]])
        if self.alpha == EXTRASAMPLE.UNASSALPHA:
            plane = np.atleast_3d(on_black(plane))
        elif self.alpha:  # premultiplied, and so on black already
            plane = plane[..., :-1]
        return self.orientation.view(plane)
