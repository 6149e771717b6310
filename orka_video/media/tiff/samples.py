"""What a page's samples mean: colour tables, inverted grey, alpha and orientation."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from tifffile import EXTRASAMPLE, PHOTOMETRIC

from orka_video._frames import Array
from orka_video.media.orientation import Orientation
from orka_video.media.stills import on_black

RAMP_STEP = 16
"""Levels of 255. Neighbours in a display table differ by less, and those in a picture's palette by more."""

RAMP_SHARE = 0.9
"""Of a display table's steps are that small. The rest mark such things as saturated pixels."""

RAMP_COLOURS = 128
"""A table with fewer different colours is a small palette, padded with black."""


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

    @classmethod
    def of(cls, page: Any, has_samples: bool) -> Self:
        """Without `has_samples`, the file's metadata has said that the page's samples are channels or frames."""
        inverted = page.photometric == PHOTOMETRIC.MINISWHITE and page.dtype.kind in "ub"
        white = 255 if page.dtype == bool else 2**page.bitspersample - 1
        may_have_alpha = has_samples and page.samplesperpixel in (2, 4) and page.extrasamples
        alpha = page.extrasamples[-1] if may_have_alpha else EXTRASAMPLE.UNSPECIFIED
        return cls(white if inverted else None, alpha, Orientation.from_exif(page.tags.valueof("Orientation")))

    def shape(self, height: int, width: int, samples: int) -> tuple[int, int, int]:
        return (*self.orientation.shape(height, width), samples - bool(self.alpha))

    def picture(self, plane: Array) -> Array:
        """(H, W, samples) as stored, to the same upright and without alpha."""
        if self.white is not None:
            colours = plane.shape[2] - bool(self.alpha)
            plane = np.dstack([self.white - plane[..., :colours], plane[..., colours:]])
        if self.alpha == EXTRASAMPLE.UNASSALPHA:
            plane = np.atleast_3d(on_black(plane))
        elif self.alpha:  # premultiplied, and so on black already
            plane = plane[..., :-1]
        return self.orientation.view(plane)
