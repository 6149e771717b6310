"""The ground close to a travelling camera, whose parallax can pass for a mover."""

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.imaging.regions import chosen_regions, regions
from orka_video.imaging.stores import store_of
from orka_video.models.cutout.foreground.cells import SURE
from orka_video.models.cutout.foreground.observation import Observation

ALONG = 0.7  # of the frame's lower edge


def without_near_ground(observation: Observation, odds: FrameStore) -> FrameStore:
    """The cell classifier's odds, less any band along the frame's lower edge in which the head sees no thing."""
    if observation.plates or not observation.features.network:
        return odds

    def lowered(own: Array, index: int) -> Array:
        objectness = observation.features[index].objectness
        numbers, stats = regions((own > -SURE / 4) & (objectness < -SURE / 4))
        # The head is seldom sure of the last row.
        is_ground = np.bincount(numbers[-2], minlength=len(stats)) > ALONG * own.shape[1]
        return np.where(chosen_regions(numbers, is_ground), np.minimum(own, objectness), own)

    return store_of(map(lowered, odds, observation.key_frames))
