"""Dense optical flow: (h, w, 2) float32 steps of (x, y), in pixels."""

from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.pictures import size_of

LEAST_SIDE = 32  # pixels; OpenCV fails on a picture that is too small for its pyramid


class Effort(NamedTuple):
    halvings: int
    """Of the pictures, at the finest level that is matched."""
    patch: int
    stride: int
    """Both in pixels of each level."""
    refinements: int
    allows_for_light: bool = True


ROUGH, USUAL = Effort(1, 8, 4, 0), Effort(0, 8, 4, 1)
FINE = Effort(0, 6, 2, 1, allows_for_light=False)
"""For limbs, which are thinner than a usual patch and may have nothing but their brightness to be known by."""


@lru_cache(maxsize=8)
def pixel_grid(size: tuple[int, int]) -> Array:
    return np.dstack(np.meshgrid(np.arange(size[0]), np.arange(size[1]))).astype(np.float32)


def sampled(picture: Array, places: Array) -> Array:
    """At (h, w, 2) places. Beyond its edge lies the nearest pixel."""
    return cv2.remap(picture, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def warped_back(picture: Array, flow: Array) -> Array:
    """The picture as seen from where the flow starts."""
    return sampled(picture, pixel_grid(size_of(flow)) + flow)


def reversed_flow(flow: Array) -> Array:
    """The way back, from where the flow ends. Two fixed-point steps cost far less than a second flow."""
    return -warped_back(flow, -warped_back(flow, -flow))


def dense_flow(luma: Array, other: Array, effort: Effort = USUAL) -> Array:
    """(h, w, 2): where each pixel of one 8-bit picture has gone in the other. This is DIS (Kroeger et al.)."""
    matcher = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    matcher.setFinestScale(effort.halvings)
    matcher.setPatchSize(effort.patch)
    matcher.setPatchStride(effort.stride)
    matcher.setUseMeanNormalization(effort.allows_for_light)
    matcher.setGradientDescentIterations(8)
    matcher.setVariationalRefinementIterations(effort.refinements)
    height, width = luma.shape
    margins = 0, max(LEAST_SIDE - height, 0), 0, max(LEAST_SIDE - width, 0)
    padded = (cv2.copyMakeBorder(each, *margins, cv2.BORDER_REPLICATE) for each in (luma, other))
    return matcher.calc(next(padded), next(padded), None)[:height, :width]  # type: ignore[call-overload]
