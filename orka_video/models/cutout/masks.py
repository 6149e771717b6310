"""What a foreground pixel can be, and the tests and tidying that both kinds of camera share."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.imaging import (
    blurred,
    bounds,
    channel_sum,
    grown,
    length,
    regions,
    shrunk,
    window_around,
)

SHADE, OBJECT = 1, 2

SMALLEST = 24  # pixels: less is taken for noise
LARGEST_HOLE = 300  # pixels: a smaller hole is a part that happens to match the scene

# A shadow multiplies the scene's light, so these are logs of the ratio of picture to scene.
DARKEST_SHADE = -1.0  # about a third
LIGHTEST_SHADE = 0.08
TINT = 0.08  # how far the channels may part; skylight adds a tenth of the darkening to this
RIDGE = 0.09  # a lighter line within the dark, which a shadow does not have
_LOG = np.log(np.arange(256, dtype=np.float32) + 8)


def could_be_shade(picture: Array, scene: Array) -> Array:
    """Where the picture is the scene, smoothly darkened."""
    ratio = blurred(cv2.LUT(picture, _LOG) - cv2.LUT(scene, _LOG), 0.8)
    light = channel_sum(ratio) / 3
    tint = length(cv2.transform(ratio, np.eye(3) - 1 / 3))
    ridge = cv2.morphologyEx(light, cv2.MORPH_TOPHAT, np.ones((5, 5), np.uint8))
    return (light > DARKEST_SHADE) & (light < LIGHTEST_SHADE) & (tint < TINT - 0.1 * light) & (ridge < RIDGE)


def tidied(mask: Array) -> Array:
    """Without cracks, small holes and specks."""
    tidy = np.zeros_like(mask)
    if mask.any():
        window = window_around(bounds(mask), 4, mask.shape)
        closed = shrunk(grown(mask[window], 2), 2)
        outlines, tree = cv2.findContours(closed.view(np.uint8), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
        for outline, links in zip(outlines, tree[0], strict=True):
            if links[3] >= 0 and cv2.contourArea(outline) < LARGEST_HOLE:
                cv2.drawContours(closed.view(np.uint8), [outline], 0, 1, cv2.FILLED)
        numbers, stats = regions(closed)
        tidy[window] = closed & (stats[:, 4] >= SMALLEST).take(numbers)
    return tidy
