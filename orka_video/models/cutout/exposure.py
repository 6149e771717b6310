"""Following changes of exposure and white balance between two aligned pictures."""

import cv2
import numpy as np

from orka_video._frames import Array

SAMPLE_STEP = 6  # pixels between the samples that vote
PEDESTAL = 8.0  # grey levels added before dividing, so that black pixels do not give wild ratios
AGREEMENT = 0.08  # ratios this near the usual one, in log units, are taken for background


def exposure_gain(picture: Array, reference: Array, usable: Array | None = None) -> Array:
    """(3,): the factor per channel that takes 8-bit `reference` to `picture`, whatever objects they hold."""
    grid = np.s_[::SAMPLE_STEP, ::SAMPLE_STEP]
    now, then = picture[grid].reshape(-1, 3), reference[grid].reshape(-1, 3)
    chosen = np.maximum(now[:, 1], then[:, 1]) < 250  # clipped pixels do not follow the exposure
    if usable is not None:
        chosen &= usable[grid].ravel()
    if chosen.sum() < 16:
        return np.ones(3)
    now, then = now[chosen].astype(np.float32) + PEDESTAL, then[chosen].astype(np.float32) + PEDESTAL
    ratio = np.log(now[:, 1] / then[:, 1])
    # The densest ratio rather than the median, so that an object may cover more than half of the frame.
    ranked = np.sort(ratio)
    third = len(ranked) // 3
    usual = ranked[(ranked[third:] - ranked[:-third]).argmin() + third // 2]
    agreeing = (np.abs(ratio - usual) < AGREEMENT).astype(np.float32)
    return np.array((agreeing @ (now - PEDESTAL) + 1) / (agreeing @ (then - PEDESTAL) + 1), float)


def exposed(picture: Array, gain: Array) -> Array:
    """An RGB picture with each channel scaled."""
    return cv2.transform(picture, np.diag(gain))
