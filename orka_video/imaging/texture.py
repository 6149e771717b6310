"""Whitened pictures and their correlations: what the camera's search and the cut detector compare."""

from dataclasses import dataclass

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.pictures import box_mean, detail, grey, resized, size_within

TEXTURE_PIXELS = 12_000  # enough to place a frame within reach of the sub-pixel refinement
NOISE_CONTRAST = 2.0  # grey levels; contrast below this is not amplified, so flat areas stay quiet
LONGEST_SHIFT = 0.4  # of the frame: the zero padding, and so the furthest that frames are compared


def whitened(picture: Array) -> Array:
    """Band-passed luma over its local contrast, so that faint ground counts as much as a bright subject."""
    luma = grey(picture)
    luma = resized(luma, size_within((luma.shape[1], luma.shape[0]), TEXTURE_PIXELS)).astype(np.float32)
    band = detail(luma, 3)
    return band / (box_mean(np.abs(band), 4) + NOISE_CONTRAST)


@dataclass(frozen=True)
class Spectrum:
    """A texture of unit energy, padded with zeros so that nothing wraps, in OpenCV's packed form."""

    values: Array
    reach: tuple[int, int]
    """The largest (x, y) shift that does not wrap."""

    @classmethod
    def of(cls, texture: Array) -> "Spectrum":
        height, width = texture.shape
        reach = int(width * LONGEST_SHIFT), int(height * LONGEST_SHIFT)
        padded = np.zeros(
            (cv2.getOptimalDFTSize(height + reach[1]), cv2.getOptimalDFTSize(width + reach[0])), np.float32
        )
        padded[:height, :width] = texture / (cv2.norm(texture) + 1e-6)
        return cls(cv2.dft(padded, nonzeroRows=height), reach)

    def match(self, earlier: "Spectrum", reach: tuple[int, int], about: tuple[int, int] = (0, 0)) -> Array:
        """The correlation for each move of `about` + (x, y), at [y + reach[1], x + reach[0]]."""
        product = cv2.mulSpectrums(self.values, earlier.values, 0, conjB=True)
        whole = cv2.idft(product, flags=cv2.DFT_REAL_OUTPUT | cv2.DFT_SCALE)
        x, y = min(reach[0], self.reach[0]), min(reach[1], self.reach[1])
        table = whole.take(np.arange(-y, y + 1) + about[1], 0, mode="wrap")
        table = table.take(np.arange(-x, x + 1) + about[0], 1, mode="wrap")
        rows, columns = reach[1] - y, reach[0] - x
        return cv2.copyMakeBorder(table, rows, rows, columns, columns, cv2.BORDER_CONSTANT)

    def best_match(self, earlier: "Spectrum") -> tuple[float, tuple[int, int]]:
        """The highest correlation, and the (x, y) shift that reaches it."""
        _, peak, _, (x, y) = cv2.minMaxLoc(self.match(earlier, self.reach))
        return peak, (x - self.reach[0], y - self.reach[1]) if peak > 0 else (0, 0)
