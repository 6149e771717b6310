"""Which pixels are the objects'. One network says which things to take, in cells, and another draws their outlines."""

from dataclasses import dataclass

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.imaging.pictures import resized
from orka_video.imaging.stores import store_of
from orka_video.models.cutout.foreground.cell_cues import cell_cues
from orka_video.models.cutout.foreground.cells import (
    Cues,
    beliefs_from,
    classify_cells,
    with_movers,
    with_still_things,
)
from orka_video.models.cutout.foreground.near_ground import without_near_ground
from orka_video.models.cutout.foreground.observation import Observation
from orka_video.models.cutout.foreground.pixel_cues import PixelCues
from orka_video.models.cutout.foreground.pixels import OBJECT, classes_in, classify_pixels
from orka_video.models.cutout.foreground.prompts import Prompt, prompt_cues
from orka_video.models.cutout.foreground.wholes import kept_at_rest, made_whole
from orka_video.models.cutout.scene.comparison import Comparison

FEW_CELLS = 4  # so that a trace of belief in an empty frame is no doubt


@dataclass(frozen=True)
class Foreground:
    observation: Observation
    cues: Cues
    beliefs: FrameStore
    """For each key frame, as `beliefs_from` has them."""
    pixels: FrameStore
    """For each frame, as `classes_in` has them."""

    def classes(self, index: int) -> Array:
        """(H, W) uint8, with OBJECT and SHADOW."""
        return np.asarray(self.pixels.rows(index, slice(1))[0])

    def odds(self, index: int) -> Array:
        return np.asarray(self.pixels.rows(index, slice(1, 2))[0])

    @property
    def frames(self) -> range:
        """The clip's."""
        first = self.observation.view.section.first
        return range(first, first + len(self.pixels))

    def belief(self, index: int) -> Array:
        """(H, W): the cell classifier's, as a mean along the flow, in any frame of the section."""
        cells = self.observation.interpolated(self.beliefs.__getitem__, index)[..., 1]
        return resized(np.ascontiguousarray(cells), self.observation.view.size)

    def uncertainties(self) -> Array:
        """For each frame, the share of the belief that is in doubt: 0 if each cell is sure, and 1 at most."""
        beliefs = (each[..., 1] for each in self.beliefs)
        shares = [np.minimum(each, 1 - each).sum() / (each.sum() + FEW_CELLS) for each in beliefs]
        return np.interp(range(len(self.pixels)), self.observation.key_frames, shares)


def find_beliefs(observation: Observation, cues: Cues, still_objects: bool) -> FrameStore:
    odds = without_near_ground(observation, classify_cells(observation, cues))
    for step in [with_still_things] if still_objects else [made_whole, kept_at_rest]:
        odds = step(observation, odds)
    return beliefs_from(observation, odds)


def find_foreground(observation: Observation, still_objects: bool) -> Foreground:
    cues = cell_cues(observation)
    beliefs = find_beliefs(observation, cues, still_objects)
    classes = classify_pixels(PixelCues(observation, beliefs, beliefs, False))
    return Foreground(observation, cues, beliefs, store_of(classes))


def prompted_beliefs(observation: Observation, cues: Cues, movers: FrameStore, prompt: Prompt) -> FrameStore:
    odds = classify_cells(observation, cues, prompt_cues(observation, prompt))
    return beliefs_from(observation, with_movers(observation, odds, movers, prompt.shares))


def prompted_foreground(found: Foreground, prompt: Prompt) -> Foreground:
    """Of the one object that a user means, by the same two networks."""
    observation = found.observation
    beliefs = prompted_beliefs(observation, found.cues, found.beliefs, prompt)
    classes = classify_pixels(PixelCues(observation, beliefs, found.beliefs, True))
    return Foreground(observation, found.cues, beliefs, store_of(classes))


def prompted_frame(found: Foreground, prompt: Prompt, index: int) -> Array:
    """(H, W) bool: the same in one frame, at once, since it is not compared with other frames or with the scene."""
    near, first = found.observation.near(index)
    beliefs = beliefs_from(near, classify_cells(near, lambda at: found.cues(first + at), prompt_cues(near, prompt)))
    picture, nothing = near.view[index], np.zeros(near.view.size[::-1], np.float32)
    comparison = Comparison(picture, picture, nothing - 1, nothing > 0)
    return np.asarray(classes_in(PixelCues(near, beliefs, beliefs, True), index, comparison)[0] == OBJECT)
