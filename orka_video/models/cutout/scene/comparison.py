"""How a frame differs from a mosaic of the scene behind it."""

from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.filters import detail_correlation
from orka_video.imaging.geometry import shift, warped
from orka_video.imaging.pictures import log_luma, middle_value
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.scene.light import exposed, exposure_gain
from orka_video.models.cutout.scene.mosaic import GUESSED, UNSEEN, Mosaic
from orka_video.models.cutout.scene.shadows import could_be_shadow

CODEC_NOISE = 15.0  # grey levels over the channels by which even a well-aligned frame differs from its mosaic
_PATCH = np.ones((3, 3), np.uint8)
_DIFFERENCES = np.log(np.arange(511, dtype=np.float32) / 2 + 3)


class Comparison(NamedTuple):
    """Each is (H, W), and zero where the mosaic has not seen the scene."""

    unlike: Array
    """The log of the difference in colour over the usual one there, within ±1.5."""
    alike: Array
    """The correlation of the fine detail. It shows a dog the colour of its ground, and the ground in a shadow."""
    darker: Array
    """The log of the scene's brightness over the frame's, from 0 to 1."""
    scene: Array
    """RGB, at the frame's exposure."""


def compare(view: View, index: int, picture: Array, mosaic: Mosaic) -> Comparison:
    """`picture` is the view's frame."""
    transform = view.between(mosaic.index, index) @ shift(-mosaic.margin, -mosaic.margin)
    spread = np.ascontiguousarray(warped(mosaic.spread, transform, view.size, cv2.INTER_NEAREST, UNSEEN))
    seen = spread < GUESSED
    scene = warped(mosaic.picture, transform, view.size)
    scene = exposed(scene, exposure_gain(picture, scene, seen))
    around = cv2.erode(scene, _PATCH), cv2.dilate(scene, _PATCH)
    doubled = _doubled_difference(*(each.ravel() for each in (picture, scene, *around))).reshape(seen.shape)
    usual = middle_value(doubled[::4, ::4][seen[::4, ::4]]) / 2
    usuals = np.log(0.7 * np.arange(256, dtype=np.float32) + (CODEC_NOISE + 1.5 * usual))
    return Comparison(*_graded(doubled, spread, _DIFFERENCES, usuals, log_luma(picture), log_luma(scene)), scene)


def shadow_in(picture: Array, comparison: Comparison) -> Array:
    """(H, W) bool: where it differs, but only as a shadow would."""
    return could_be_shadow(picture, comparison.scene) & (comparison.unlike > 0)


@finite_kernel
def _doubled_difference(picture: Array, scene: Array, lowest: Array, highest: Array) -> Array:
    """Of flat RGB pictures. Half of a difference is forgiven if it is within the range of the scene around it."""
    out = np.empty(len(picture) // 3, np.uint16)
    for i in range(len(out)):
        whole = beyond = np.int32(0)
        for channel in range(3):
            at = 3 * i + channel
            level = picture[at]
            whole = np.int32(whole + np.uint8(max(level, scene[at]) - min(level, scene[at])))
            beyond = np.int32(beyond + np.uint8(max(level, lowest[at]) - min(level, highest[at])))
        out[i] = min(whole, np.int32(255)) + min(beyond, np.int32(255))
    return out


@finite_kernel
def _graded(
    doubled: Array, spread: Array, differences: Array, usuals: Array, now: Array, then: Array
) -> tuple[Array, Array, Array]:
    """Unlike, alike and darker, from the two log lumas, and from tables of logs by `doubled` and by `spread`."""
    unlike, alike, darker = np.empty_like(now), detail_correlation(now, then, 4, 2), np.empty_like(now)
    zero, most = np.float32(0), np.float32(1.5)
    for y in range(now.shape[0]):
        for x in range(now.shape[1]):
            unlike[y, x] = differences[doubled[y, x]] - usuals[spread[y, x]]
        for x in range(now.shape[1]):
            is_seen = spread[y, x] < GUESSED
            unlike[y, x] = min(max(unlike[y, x], -most), most) if is_seen else zero
            alike[y, x] = alike[y, x] if spread[y, x] < UNSEEN else zero
            darker[y, x] = min(max(then[y, x] - now[y, x], zero), np.float32(1)) if is_seen else zero
    return unlike, alike, darker
