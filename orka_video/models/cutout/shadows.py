"""Telling shadows from the things that cast them."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.imaging import blurred, channel_sum, length, regions, window_around

# A shadow multiplies the scene's light, so these are logs of the ratio of picture to scene.
DARKEST_SHADE = -1.0  # about a third
LIGHTEST_SHADE = 0.08
TINT = 0.08  # how far the channels may part; skylight adds a tenth of the darkening to this
RIDGE = 0.09  # a lighter line within the dark, which a shadow does not have
_LOG = np.log(np.arange(256, dtype=np.float32) + 8)

# The band beneath a vehicle. Lengths are shares of the object's size, the root of its area.
BAND_WIDTH = 0.8  # at least; feet and dark trousers are narrower
BAND_DEPTH = 0.15  # at most, which ends it where it merges with a dark body
BAND_LIGHT = 0.5  # of the ground's just below, at most
EVEN = 10.0  # grey levels by which it may vary; its channels part by no more than three times this
SMALLEST_CASTER = 250  # pixels; the band under less is too thin to find
RIM = 4  # pixels each side of an outline within which the band's edge is blurred


def could_be_shade(picture: Array, scene: Array) -> Array:
    """Where the picture is the scene, smoothly darkened."""
    ratio = blurred(cv2.LUT(picture, _LOG) - cv2.LUT(scene, _LOG), 0.8)
    light = channel_sum(ratio) / 3
    tint = length(cv2.transform(ratio, np.eye(3) - 1 / 3))
    ridge = cv2.morphologyEx(light, cv2.MORPH_TOPHAT, np.ones((5, 5), np.uint8))
    return (light > DARKEST_SHADE) & (light < LIGHTEST_SHADE) & (tint < TINT - 0.1 * light) & (ridge < RIDGE)


def shade_beneath(picture: Array, mask: Array) -> Array:
    """The parts of a mask that are a shadow too deep to show the ground: a wide, even, dark band at its foot."""
    shade, (numbers, stats) = np.zeros_like(mask), regions(mask)
    for number in np.flatnonzero(stats[1:, 4] >= SMALLEST_CASTER) + 1:
        window = window_around(stats[number, :4], 0, mask.shape)
        region, rows = numbers[window] == number, np.arange(window[0].start, window[0].stop)
        foot = rows[::-1][region[::-1].argmax(0)]
        depths = _band_depths(picture, foot, window, region)
        if depths is not None:
            shade[window] |= region & (rows[:, None] > foot - depths)
    return shade


def _band_depths(picture: Array, foot: Array, window: tuple[slice, slice], region: Array) -> Array | None:
    """For each column of a region, how far up from its `foot` the band reaches."""
    size = np.count_nonzero(region) ** 0.5
    width, heights = int(BAND_WIDTH * size) | 1, np.arange(-RIM, max(int(BAND_DEPTH * size), RIM) + 1)[:, None]
    if width > len(foot):
        return None
    colours = picture[:, window[1]][np.clip(foot - heights, 0, len(picture) - 1), np.arange(len(foot))]
    luma = cv2.cvtColor(colours, cv2.COLOR_RGB2GRAY).astype(np.float32)
    rim = luma[RIM : 2 * RIM + 1]
    darkest = rim.min(0)
    dark = (darkest < BAND_LIGHT * luma[0]) & (np.abs(np.diff(foot, prepend=foot[0])) < RIM)
    band = cv2.morphologyEx(dark.view(np.uint8)[None], cv2.MORPH_OPEN, np.ones((1, width), np.uint8), borderValue=0)[0]
    if not band.any():
        return None
    body = cv2.cvtColor(picture[window], cv2.COLOR_RGB2GRAY)[region]
    if np.quantile(body, 0.75) < np.median(darkest[band > 0]) + EVEN:
        return None  # it is that dark all over
    even = (np.abs(luma[RIM:] - darkest) < EVEN + 0.15 * darkest) & (np.ptp(colours[RIM:], axis=2) < 3 * EVEN)
    depths = np.logical_and.accumulate(even | (heights[RIM:] <= rim.argmin(0))).sum(0, dtype=np.uint8)
    return cv2.medianBlur(depths[None], min(int(size / 6), 50) | 1)[0] * band
