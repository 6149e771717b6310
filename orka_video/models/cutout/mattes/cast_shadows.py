"""Moving a shadow from the background's loss to its object's layer. Pictures are (h, w, channels) float32."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.pictures import blurred

FAINTEST = 0.03  # a darkening of less than this share is the fill's error
SLACK = 0.06  # of the range from black to white: how far the background may give way, so that the shadow is smooth
TRACE = 1e-6  # an alpha that says only that the layer must make up whatever is left


def with_shadow(picture: Array, scene: Array, alpha: Array, levels: tuple[float, float]) -> tuple[Array, Array]:
    """The background, and the alpha of the object together with its shadow.

    A shadow is black of a smooth opacity. The ground seen through it is better known than from any other frame,
    so the background takes its detail.
    """
    black, span = levels[0], levels[1] - levels[0]
    outside = (alpha < 0.05).astype(np.float32)
    light, full = (blurred((each.mean(2) - black + 0.01 * span) * outside, 1.5) for each in (picture, scene))
    darkening = np.clip((1 - (light + 1e-9) / (full + 1e-9) - FAINTEST) / (1 - FAINTEST), 0, 0.97)
    darkening *= (picture != scene).any(2)
    wanted = black + (picture - black) / (1 - darkening[..., None])
    given_way = np.clip(np.clip(wanted, scene - SLACK * span, scene + SLACK * span), None, max(levels[1], scene.max()))
    ground = np.where((alpha == 0)[..., None], given_way, scene)
    both = alpha + (1 - alpha) * darkening
    is_left = cv2.absdiff(ground, picture).reshape(picture.shape).max(2) > span / 255
    return ground, np.maximum(both, TRACE * is_left).astype(np.float32)
