"""Telling shadows from the things that cast them."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.pictures import blurred, grey
from orka_video.imaging.regions import regions, window_around

# A shadow multiplies the scene's light, so these are logs of the ratio of picture to scene.
DARKEST_SHADOW = -1.0  # about a third
LIGHTEST_SHADOW = 0.08
TINT = 0.08  # how far the channels may part; skylight adds a tenth of the darkening to this
RIDGE = 0.09  # a lighter line within the dark, which a shadow does not have
_LOG = np.log(np.arange(256, dtype=np.float32) + 8)
_PATCH = np.ones((5, 5), np.uint8)

# The band beneath a vehicle. Lengths are shares of the object's size, the root of its area.
BAND_WIDTH = 0.8  # at least; feet and dark trousers are narrower
BAND_DEPTH = 0.15  # at most, which ends it where it merges with a dark body
BAND_LIGHT = 0.5  # of the ground's just below, at most
EVEN = 10.0  # grey levels by which it may vary; its channels part by no more than three times this
SMALLEST_CASTER = 250  # pixels; the band under less is too thin to find
RIM = 4  # pixels each side of an outline within which the band's edge is blurred


def could_be_shadow(picture: Array, scene: Array) -> Array:
    """Where the picture is the scene, smoothly darkened."""
    ratios = blurred(_log_ratios(picture.ravel(), scene.ravel(), _LOG).reshape(picture.shape), 0.8)
    return _shadow_like(ratios, cv2.morphologyEx(ratios[..., 0], cv2.MORPH_TOPHAT, _PATCH))


@finite_kernel
def _shadow_like(ratios: Array, ridge: Array) -> Array:
    shade = np.empty(ridge.shape, np.bool_)
    for y in range(ridge.shape[0]):
        for x in range(ridge.shape[1]):
            light = ratios[y, x, 0]
            tint = np.sqrt(ratios[y, x, 1] ** 2 + ratios[y, x, 2] ** 2)
            darker = (light > DARKEST_SHADOW) & (light < LIGHTEST_SHADOW)
            shade[y, x] = darker & (tint < TINT - 0.1 * light) & (ridge[y, x] < RIDGE)
    return shade


@finite_kernel
def _log_ratios(picture: Array, scene: Array, log: Array) -> Array:
    """(pixels, 3) for flat RGB pictures: the channels' mean, and the two coordinates of what is left."""
    out = np.empty((len(picture) // 3, 3), np.float32)
    for i in range(len(out)):
        red = log[picture[3 * i]] - log[scene[3 * i]]
        green = log[picture[3 * i + 1]] - log[scene[3 * i + 1]]
        blue = log[picture[3 * i + 2]] - log[scene[3 * i + 2]]
        out[i, 0] = (red + green + blue) / 3
        out[i, 1] = (red - green) / 2**0.5
        out[i, 2] = (red + green - 2 * blue) / 6**0.5
    return out


def shadow_beneath(picture: Array, mask: Array) -> Array:
    """The parts of a mask that are a shadow too deep to show the ground: a wide, even, dark band at its foot."""
    shade = np.zeros_like(mask)
    (numbers, stats) = regions(mask)
    luma = grey(picture)
    for number in np.flatnonzero(stats[1:, 4] >= SMALLEST_CASTER) + 1:
        feet, depths = _band(np.ascontiguousarray(picture), luma, numbers, int(number), stats[number])
        if depths.any():
            window = window_around(stats[number, :4], 0, mask.shape)
            smoothing = int(stats[number, 4] ** 0.5 / 6)
            depths = cv2.medianBlur(depths[None], min(smoothing, 50) | 1)[0] * (depths > 0)
            rows = np.arange(window[0].start, window[0].stop)[:, None]
            shade[window] |= (numbers[window] == number) & (rows > feet - depths)
    return shade


@finite_kernel
def _band(picture: Array, luma: Array, numbers: Array, number: int, stats: Array) -> tuple[Array, Array]:
    """For each column of a region, its lowest row, and how far up from there the band reaches."""
    left, top, width, height, area = stats[0], stats[1], stats[2], stats[3], stats[4]
    feet, depths = np.empty(width, np.int64), np.zeros(width, np.uint8)
    deepest = min(max(int(BAND_DEPTH * area**0.5), RIM) + 1, 255)
    run = 0
    total = 0.0
    count = 0
    for column in range(width + 1):
        x = left + column
        dark = False
        if column < width:
            foot = top + height - 1
            while numbers[foot, x] != number:
                foot -= 1
            feet[column], core = foot, foot
            for y in range(foot, max(foot - RIM - 1, -1), -1):
                core = y if luma[y, x] < luma[core, x] else core
            darkest = float(luma[core, x])
            y = core - 1
            dark = darkest < BAND_LIGHT * luma[min(foot + RIM, len(luma) - 1), x]
            dark &= abs(foot - feet[max(column - 1, 0)]) < RIM
            while dark and y > max(foot - deepest, -1) and abs(luma[y, x] - darkest) < EVEN + 0.15 * darkest:
                red, green, blue = picture[y, x, 0], picture[y, x, 1], picture[y, x, 2]
                if max(red, green, blue) - min(red, green, blue) >= 3 * EVEN:
                    break
                y -= 1
            if dark:
                depths[column], run, total, count = foot - y, run + 1, total + darkest, count + 1
        if not dark:
            for narrow in range(column - run if run < BAND_WIDTH * area**0.5 else column, column):
                depths[narrow] = 0
            run = 0
    lighter = 0
    for y in range(top, top + height):
        for x in range(left, left + width):
            lighter += (numbers[y, x] == number) & (luma[y, x] > total / max(count, 1) + EVEN)
    return feet, depths if lighter > area / 4 else np.zeros(width, np.uint8)  # or it is that dark all over
