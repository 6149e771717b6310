"""Telling shadows from the things that cast them."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.filters import gaussian
from orka_video.models.cutout.scene.light import LOG_LEVELS

# A shadow multiplies the scene's light, so these are logs of the ratio of picture to scene.
DARKEST_SHADOW = -1.0  # about a third
LIGHTEST_SHADOW = 0.08
TINT = 0.08  # how far the channels may part; skylight adds a tenth of the darkening to this
RIDGE = 0.09  # a lighter line within the dark, which a shadow does not have
_PATCH = np.ones((5, 5), np.uint8)


def could_be_shadow(picture: Array, scene: Array) -> Array:
    """Where the picture is the scene, smoothly darkened."""
    light, tint = _light_and_tint(np.ascontiguousarray(picture), np.ascontiguousarray(scene), LOG_LEVELS)
    return _shadow_like(light, tint, cv2.morphologyEx(light, cv2.MORPH_TOPHAT, _PATCH))


@finite_kernel
def _shadow_like(light: Array, tint: Array, ridge: Array) -> Array:
    shade = np.empty(ridge.shape, np.bool_)
    for y in range(ridge.shape[0]):
        for x in range(ridge.shape[1]):
            darker = (light[y, x] > DARKEST_SHADOW) & (light[y, x] < LIGHTEST_SHADOW)
            shade[y, x] = darker & (tint[y, x] < TINT - 0.1 * light[y, x]) & (ridge[y, x] < RIDGE)
    return shade


@finite_kernel
def _light_and_tint(picture: Array, scene: Array, log: Array) -> tuple[Array, Array]:
    """Of the smoothed log ratios: the channels' mean, and the length of what is left."""
    height, width = picture.shape[:2]
    planes = np.empty((3, height, width), np.float32)
    for y in range(height):
        for x in range(width):
            red = log[picture[y, x, 0]] - log[scene[y, x, 0]]
            green = log[picture[y, x, 1]] - log[scene[y, x, 1]]
            blue = log[picture[y, x, 2]] - log[scene[y, x, 2]]
            planes[0, y, x] = (red + green + blue) / np.float32(3)
            planes[1, y, x] = (red - green) / np.float32(2**0.5)
            planes[2, y, x] = (red + green - blue - blue) / np.float32(6**0.5)
    tint, other = gaussian(planes[1], 0.8), gaussian(planes[2], 0.8)
    for y in range(height):
        for x in range(width):
            tint[y, x] = np.sqrt(tint[y, x] * tint[y, x] + other[y, x] * other[y, x])
    return gaussian(planes[0], 0.8), tint
