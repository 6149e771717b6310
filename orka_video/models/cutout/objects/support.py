"""Dropping the regions that only look like an object, such as a second bird that never moves."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.imaging.morphology import grown
from orka_video.imaging.regions import chosen_regions, regions, sums_by_region


def supported(beliefs: FrameStore, support: FrameStore) -> FrameStore:
    """The same store, with little belief left in the regions that hold too little of the `support`."""

    def regions_in(index: int) -> tuple[Array, Array, Array]:
        numbers, stats = regions(beliefs[index] > 0.4)
        return numbers, stats[:, 4], sums_by_region(numbers, len(stats), support[index], 0, 0)

    frames = range(len(beliefs))
    strongest = cv2.GaussianBlur(np.array([[regions_in(index)[2].max()] for index in frames]), (1, 49), 0)[:, 0]
    for index in frames:
        numbers, areas, mass = regions_in(index)
        # The less clearly a region moves, the larger it must be.
        kept = (mass > 0.2 * areas) & (mass * np.square(mass / np.maximum(areas, 1)) > 0.03 * strongest[index])
        if not kept[1:].all():
            beside = sums_by_region(numbers, len(kept), grown(chosen_regions(numbers, kept), 3), 0, 0)
            belief = beliefs[index]
            belief[chosen_regions(numbers, beside == 0)] *= 0.1
            beliefs[index] = belief
    return beliefs
