"""The evidence that a pixel is an object's: the cells' beliefs, its colour, and how it differs from the scene."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.imaging.filters import detail_correlation
from orka_video.imaging.geometry import resizing, shift, warped
from orka_video.imaging.morphology import dilated
from orka_video.imaging.pictures import colour_distance, log_luma, resized, size_of, spread
from orka_video.imaging.regions import Window
from orka_video.models.cutout.background.comparison import Comparison, compare
from orka_video.models.cutout.background.mosaic import build_mosaic
from orka_video.models.cutout.features.appearance import COLOURS, colour_codes, histogram, likelihood_ratio
from orka_video.models.cutout.foreground.observation import Observation
from orka_video.models.cutout.shots.section import SAMPLES

BLOCK = 8  # frames that share a mosaic
LAG = 2  # frames to those before and after that a frame is compared with, too few for much parallax
LIKELY = 0.46  # as `beliefs_from` has it: a probability of a third
COLOUR_GAIN = 24  # levels of a byte for each unit of log odds
UNLIKE, COLOUR = 6, 10  # the places in `Planes.pixels` of the difference from the scene, and of the colour's odds
_ROOTS = np.rint(16 * np.sqrt(np.arange(256))).astype(np.uint8)


class Planes(NamedTuple):
    """Uint8 cues over a window."""

    pixels: Array
    """(12, h, w)."""
    cells: Array
    """(7, h / 2, w / 2)."""

    @property
    def colour_odds(self) -> Array:
        """(h, w): the log odds that each pixel's colour is the objects'."""
        return np.asarray((self.pixels[COLOUR] - np.float32(128)) / COLOUR_GAIN)

    @property
    def objectness(self) -> Array:
        """(h, w): above zero where the head sees a thing."""
        return resized(self.cells[3] - np.float32(127.5), size_of(self.pixels[0]))


class PixelCues:
    def __init__(self, observation: Observation, beliefs: FrameStore) -> None:
        """`beliefs` are as `beliefs_from` has them."""
        self.observation = observation
        self._view = observation.view
        self._beliefs = beliefs
        self._flags = [self._view.camera.is_fixed, observation.features.network]
        self._plates = observation.plates and observation.plates.without(self._covered)
        self._colours = _bytes(self._learnt_colours(), COLOUR_GAIN)

    def comparisons(self, frames: range) -> Iterator[Comparison]:
        """Of at most BLOCK frames with the scene behind them."""
        if self._plates:
            return map(self._plates.compare, frames)
        mosaic = build_mosaic(self._view, self._covered, frames[len(frames) // 2])
        return (compare(self._view, index, mosaic) for index in frames)

    def beliefs(self, index: int) -> Array:
        """(h, w, 4) in the cells of any frame."""
        return self.observation.interpolated(self._beliefs.__getitem__, index)

    def planes(self, index: int, comparison: Comparison, beliefs: Array, window: Window) -> Planes:
        """The window's sides must be even. It may reach a little beyond the right and the bottom."""
        picture, scene, unlike, seen = (np.ascontiguousarray(each[window]) for each in comparison)
        into, size = shift(-window[1].start, -window[0].start), size_of(picture)
        colours = [cv2.cvtColor(each, cv2.COLOR_RGB2YCrCb) for each in (picture, scene)]
        now, then = log_luma(picture), log_luma(scene)
        others = {max(index - LAG, 0), min(index + LAG, len(self._view) - 1)} - {index} or {index}
        moved = (warped(self._view[other], into @ self._view.between(other, index), size) for other in others)
        change = np.min([colour_distance(self._view[index][window], each) for each in moved], axis=0)
        planes = [
            *cv2.split(colours[0]),
            *cv2.split(cv2.addWeighted(colours[0], 2, colours[1], -2, 128)),
            _bytes(unlike, 50),
            seen * np.uint8(255),
            _bytes(detail_correlation(now, then, 3, 1), 100),
            _bytes(now - then, 100),
            self._colours.take(colour_codes(picture)),
            cv2.LUT(change, _ROOTS),
        ]
        height, width = (part.stop - part.start for part in window)
        padding = (0, 0), (0, height - size[1]), (0, width - size[0])
        to_window = (
            resizing((width, height), (width // 2, height // 2)) @ into @ resizing(size_of(beliefs), self._view.size)
        )
        cells = np.empty((7, height // 2, width // 2), np.uint8)
        cells[:4] = warped(cv2.convertScaleAbs(beliefs, alpha=255), to_window, size_of(cells[0])).transpose(2, 0, 1)
        away = abs(index - self.observation.key_frames[self.observation.nearest(index)])
        cells[4:] = np.multiply([*self._flags, min(away / 4, 1)], 255)[:, None, None]
        return Planes(np.pad(planes, padding, "edge"), cells)

    def _covered(self, index: int) -> Array:
        belief = np.ascontiguousarray(self.beliefs(index)[..., 0])
        return dilated(resized(belief, self._view.size) > LIKELY, 3 if self.observation.plates else 6)

    def _learnt_colours(self) -> Array:
        """The scene is counted most near the objects, where it must be told from them."""
        own, rest = np.zeros((2, COLOURS), np.float32)
        for at in spread(len(self._beliefs), SAMPLES):
            codes = colour_codes(self._view[self.observation.key_frames[at]][::2, ::2])
            belief = self._beliefs[at][..., 1]
            weights = belief**3, (1 - belief) ** 3 * (cv2.blur(belief, (9, 9)) + 0.03)
            own += histogram(codes, resized(weights[0], size_of(codes)), COLOURS)
            rest += histogram(codes, resized(weights[1], size_of(codes)), COLOURS)
        return likelihood_ratio(own, rest)


def _bytes(values: Array, gain: float) -> Array:
    """Uint8, with zero at 128."""
    return cv2.addWeighted(values, gain, values, 0, 128, dtype=cv2.CV_8U).reshape(values.shape)
