"""The scene behind a travelling camera's frame, put together from the frames around it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.geometry import is_tame, shift, warped
from orka_video.imaging.median import masked_median
from orka_video.imaging.pictures import box_mean, colour_distance, detail, grey
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.scene.light import exposed, exposure_gain
from orka_video.models.cutout.scene.shadows import could_be_shadow

OFFSETS = (2, 5, 9, 14, 21, 32, 48, 72)  # frames each way: near ones align best, far ones see behind slow things
ENOUGH = 6  # samples; a pixel that has these takes no more from further away
DISTANT = 14  # frames
GUESSED, UNSEEN = 254, 255
MARGIN = 0.055  # of the frame's width, all round, for the neighbours that share its mosaic
STRETCH = 2.0  # a frame that must be scaled more than this shows too little that is sharp
CODEC_NOISE = 15.0  # grey levels over the channels by which even a well-aligned frame differs from its mosaic


@dataclass(frozen=True)
class Mosaic:
    index: int
    margin: int
    picture: Array
    """RGB, in frame `index`'s view with a margin."""
    spread: Array
    """How far the samples lie from the picture, in grey levels summed over the channels; or GUESSED, or UNSEEN."""


class Comparison(NamedTuple):
    """A frame against a mosaic. Each is (H, W), and zero where the mosaic has not seen the scene."""

    unlike: Array
    """The log of the difference in colour over the usual one there, within ±1.5."""
    alike: Array
    """The correlation of the fine detail. It shows a dog the colour of its ground, and the ground in a shadow."""
    darker: Array
    """The log of the scene's brightness over the frame's, from 0 to 1."""
    shadow: Array
    """Bool: it differs, but only as a shadow would."""


def build_mosaic(view: View, covered: Callable[[int], Array], index: int) -> Mosaic:
    """`covered(i)` is (H, W) bool: where frame i may not show the scene."""
    margin = round(MARGIN * view.size[0])
    size = view.size[0] + 2 * margin, view.size[1] + 2 * margin
    own = cv2.copyMakeBorder(view[index], margin, margin, margin, margin, cv2.BORDER_REPLICATE)
    others = [index + sign * offset for offset in OFFSETS for sign in (1, -1)]
    samples: list[Array] = []
    valid, distant = [], []
    count = np.zeros(size[::-1], np.uint8)
    for other in [other for other in others if 0 <= other < len(view)] or [index]:
        transform = view.between(other, index)
        if samples and not is_tame(transform, view.size, STRETCH):
            continue
        transform = shift(margin, margin) @ transform
        shown = warped(np.uint8(2) - (covered(other) | view.overlays), transform, size, cv2.INTER_NEAREST, 0)
        clear = (shown == 2) & (count < ENOUGH)
        distant.append((shown > 0) & (abs(other - index) >= DISTANT))
        sample = warped(view[other], transform, size)
        samples.append(exposed(sample, exposure_gain(own, sample, clear)))
        valid.append(clear)
        count += clear
    # What is always believed to be covered may yet be scene, and then the distant frames agree on it.
    guessed = (count == 0) & (np.sum(distant, axis=0, dtype=np.uint8) >= 3)
    picture = masked_median(np.array(samples), np.array(valid) | (np.array(distant) & guessed))
    total = np.zeros(size[::-1], np.float32)
    for sample, clear in zip(samples, valid, strict=True):
        cv2.accumulate(colour_distance(sample, picture), total, clear.view(np.uint8))
    spread = box_mean(total, 1) / (box_mean(np.maximum(count, 1) - 1, 1) + 0.05)
    return Mosaic(
        index, margin, picture, np.where(count > 0, np.minimum(spread, GUESSED - 1), UNSEEN - guessed).astype(np.uint8)
    )


def compare(view: View, index: int, mosaic: Mosaic) -> Comparison:
    transform = view.between(mosaic.index, index) @ shift(-mosaic.margin, -mosaic.margin)
    spread = warped(mosaic.spread, transform, view.size, cv2.INTER_NEAREST, UNSEEN)
    seen = spread < GUESSED
    picture = view[index]
    scene = warped(mosaic.picture, transform, view.size)
    scene = exposed(scene, exposure_gain(picture, scene, seen))
    # Half of the difference is forgiven if a neighbouring pixel of the scene explains it.
    patch = np.ones((3, 3), np.uint8)
    nearest = cv2.min(cv2.max(picture, cv2.erode(scene, patch)), cv2.dilate(scene, patch))
    distances = colour_distance(picture, nearest), colour_distance(picture, scene)
    difference = cv2.addWeighted(distances[0], 0.5, distances[1], 0.5, 3, dtype=cv2.CV_32F)
    sampled = difference[::4, ::4][seen[::4, ::4]]
    usual = float(np.median(sampled)) - 3 if sampled.size else 0.0
    unlike = np.clip(np.log(difference / (np.float32(0.7) * spread + (CODEC_NOISE + 1.5 * usual))), -1.5, 1.5)
    now, then = (cv2.LUT(grey(each), LOG_LUMA) for each in (picture, scene))
    one, other = detail(now, 4), detail(then, 4)
    alike = 2 * box_mean(one * other, 2) / (box_mean(one * one + other * other, 2) + 0.001)
    shadow = could_be_shadow(picture, scene) & (unlike > 0) & seen
    return Comparison(unlike * seen, alike * (spread < UNSEEN), np.clip(then - now, 0, 1) * seen, shadow)


LOG_LUMA = np.log(np.arange(256, dtype=np.float32) + 16)
