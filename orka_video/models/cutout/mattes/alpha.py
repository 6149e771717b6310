"""Soft alpha at source size, from a coarse mask and the known scene behind the object.

Pictures here are (H, W, channels) float32.
"""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.pictures import blurred, box_mean, resized, size_of

CONTRAST = 0.1  # of the range from black to white: where object and scene differ less, the coarse mask decides
EDGE = (0.06, 0.94)  # the values of the blurred coarse mask between which colour has a say
TRUST = 0.65  # the colours' share in the alpha there
NEAR = 2  # analysis pixels each way from which the object's own colour is taken
SOFT = (0.2, 0.8)  # estimates beyond these are noise on a clear or a solid pixel


def cut_matte(picture: Array, scene: Array, coarse: Array, levels: tuple[float, float]) -> tuple[Array, Array]:
    """The object's own colours and uint8 alpha, which over `scene` give back `picture`.

    `coarse` is the mask at analysis size. Near its edge, a pixel's alpha is how far its colour lies along
    the way from the scene's to that of the object just inside.
    """
    soft = blurred(coarse.astype(np.float32), 1.2)
    own = box_mean(_weighted(np.atleast_3d(resized(picture, size_of(soft))), soft, coarse), NEAR)
    alpha = cv2.resize(soft, size_of(picture))
    _estimate_edge(alpha, picture, scene, own, (CONTRAST * ((levels[1] - levels[0]) or 1)) ** 2)
    return _unmixed(picture, scene, blurred(alpha, 0.6), float(levels[0]), float(levels[1]))


@finite_kernel
def _weighted(picture: Array, soft: Array, coarse: Array) -> Array:
    """The colours times a weight that favours the mask's inside, with that weight as one more channel."""
    height, width, channels = picture.shape
    weighted = np.empty((height, width, channels + 1), np.float32)
    for y in range(height):
        for x in range(width):
            square = soft[y, x] * soft[y, x]
            weight = weighted[y, x, channels] = square * square * coarse[y, x] + 1e-6
            for channel in range(channels):
                weighted[y, x, channel] = weight * picture[y, x, channel]
    return weighted


@finite_kernel
def _estimate_edge(alpha: Array, picture: Array, scene: Array, own: Array, doubt: float) -> None:
    height, width, channels = picture.shape
    for y in range(height):
        for x in range(width):
            prior = alpha[y, x]
            if not EDGE[0] < prior < EDGE[1]:
                continue
            v, u = (2 * y + 1) * own.shape[0] // (2 * height), (2 * x + 1) * own.shape[1] // (2 * width)
            contrast, change, along = 0.0, 0.0, 0.0
            for channel in range(channels):
                way = own[v, u, channel] / max(own[v, u, channels], 1e-6) - scene[y, x, channel]
                gone = picture[y, x, channel] - scene[y, x, channel]
                contrast, change, along = contrast + way * way, change + gone * gone, along + way * gone
            if prior > 0.5:  # a colour unlike the scene is the object's, even if it is unlike the rest of the object
                along = np.sqrt(change * contrast)
            estimate = min(max((along + doubt * prior) / (contrast + doubt), 0), 1)
            alpha[y, x] = TRUST * estimate + (1 - TRUST) * prior


@finite_kernel
def _unmixed(picture: Array, scene: Array, estimate: Array, black: float, white: float) -> tuple[Array, Array]:
    """Without this a soft edge would carry a halo of the old scene onto a new one."""
    colours = picture.copy()
    opacity = np.empty(estimate.shape, np.uint8)
    for y in range(picture.shape[0]):
        for x in range(picture.shape[1]):
            alpha = (estimate[y, x] - SOFT[0]) / (SOFT[1] - SOFT[0])
            if not 0 < alpha < 1:
                opacity[y, x] = 255 if alpha > 0 else 0
                continue
            for channel in range(picture.shape[2]):  # less would need a colour out of range
                behind = scene[y, x, channel]
                gone = picture[y, x, channel] - behind
                alpha = max(alpha, abs(gone) / max(white - behind if gone > 0 else behind - black, abs(gone) + 1e-12))
            opacity[y, x] = min(np.ceil(255 * alpha), 255)
            for channel in range(picture.shape[2]):
                behind = scene[y, x, channel]
                colours[y, x, channel] = behind + (picture[y, x, channel] - behind) * 255 / opacity[y, x]
    return colours, opacity
