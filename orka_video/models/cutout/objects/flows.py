"""The optical flow of a mask's pixels."""

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import kernel
from orka_video.imaging.patches import Patch


def usual_flow(velocity: Array, mask: Patch) -> Array:
    ranked = np.sort(sampled_flow(velocity, mask, 200)[:, 3:], axis=0)
    return np.asarray((ranked[len(ranked) // 2] + ranked[(len(ranked) - 1) // 2]) / 2)


def sampled_flow(velocity: Array, mask: Patch, most: int) -> Array:
    """(n, 5) rows of x, y, 1 and the velocity, for evenly spread pixels of a mask."""
    return _every(mask.area // most + 1, velocity, np.ascontiguousarray(mask.values), mask.left, mask.top, most)


@kernel
def _every(step: int, velocity: Array, mask: Array, left: int, top: int, most: int) -> Array:
    samples = np.ones((most, 5), np.float32)
    count = wait = 0
    for y in range(mask.shape[0]):
        for x in range(mask.shape[1]):
            wait -= mask[y, x]
            if wait < 0:
                samples[count, 0], samples[count, 1] = left + x, top + y
                samples[count, 3], samples[count, 4] = velocity[top + y, left + x, 0], velocity[top + y, left + x, 1]
                count, wait = count + 1, step - 1
    return samples[:count]
