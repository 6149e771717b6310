"""Which pixels are the objects'. One network says which things to take, in cells, and another draws their outlines."""

from dataclasses import dataclass

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.imaging.pictures import resized
from orka_video.imaging.stores import store_of
from orka_video.models.cutout.foreground.cells import beliefs_from, classify_cells, with_still_things
from orka_video.models.cutout.foreground.observation import Observation
from orka_video.models.cutout.foreground.pixel_cues import PixelCues
from orka_video.models.cutout.foreground.pixels import classify_pixels

FEW_CELLS = 4  # so that a trace of belief in an empty frame is no doubt


@dataclass(frozen=True)
class Foreground:
    observation: Observation
    beliefs: FrameStore
    """For each key frame, as `beliefs_from` has them."""
    pixels: FrameStore
    """For each frame, as `classes_in` has them."""

    def classes(self, index: int) -> Array:
        """(H, W) uint8, with OBJECT and SHADOW."""
        return np.asarray(self.pixels[index])

    def belief(self, index: int) -> Array:
        """(H, W): the cell classifier's, as a mean along the flow, in any frame of the section."""
        return resized(self.belief_in_cells(index), self.observation.view.size)

    def belief_in_cells(self, index: int) -> Array:
        return np.ascontiguousarray(self.observation.interpolated(self.beliefs.__getitem__, index)[..., 1])

    def uncertainties(self) -> Array:
        """For each frame, the share of the belief that is in doubt: 0 if each cell is sure, and 1 at most."""
        beliefs = (each[..., 1] for each in self.beliefs)
        shares = [np.minimum(each, 1 - each).sum() / (each.sum() + FEW_CELLS) for each in beliefs]
        return np.interp(range(len(self.pixels)), self.observation.key_frames, shares)


def find_foreground(observation: Observation, still_objects: bool) -> Foreground:
    odds = classify_cells(observation)
    beliefs = beliefs_from(observation, with_still_things(observation, odds) if still_objects else odds)
    return Foreground(observation, beliefs, store_of(classify_pixels(PixelCues(observation, beliefs))))
