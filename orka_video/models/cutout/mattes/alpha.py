"""Soft alpha at the source's size, against the known scene.

This is Bayesian matting (Chuang, Curless, Salesin and Szeliski) with the background given, and with the object's
colours gathered along rays, as in Gastal and Oliveira's shared sampling. Pictures are (h, w, channels) float32, in
grey levels of 8 bits.
"""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.pictures import blurred, size_of
from orka_video.models.cutout.mattes.trimap import Trimap

RAY = 12  # analysis pixels along which a colour is looked for
VARIATION = 12.0  # grey levels by which an object's colour differs from that a little further in
BLEED = 0.05  # of the contrast: how far a codec takes a mixed colour off the line between the two
SLIP = 0.3  # pixels by which the scene may be misplaced
STRANGE = 140.0  # grey levels over which a colour that no ray found is spread
MIXED = 1.2  # the prior odds of a mixture on a sharp outline
STRAY = 0.003  # the prior of the object where the analysis has none
DECISIVE = 6.0  # times the noise: the contrast at which a pixel's own colour counts for half
SMOOTH = 0.7  # analysis pixels over which an uncertain alpha is averaged
OUTSIDE = 0.2  # the prior below which a pixel within the noise of the scene is the scene
CLEAR = 0.04  # alpha this near to 0 or 1 is noise
_RAYS = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)])


def cut_matte(picture: Array, scene: Array, trimap: Trimap, given: Array | None = None) -> Array:
    """(h, w) alpha from 0 to 1. A `given` mask at this size is the truth but for a pixel each side of its edge."""
    size = size_of(picture)
    prior = cv2.resize(trimap.prior, size) if given is None else blurred(given.astype(np.float32), 0.7)
    alpha = prior.copy()
    certainty = np.ones_like(prior)
    unknown = trimap.unknown if given is None else np.ones_like(trimap.unknown)
    _estimate(alpha, certainty, picture, scene, trimap._replace(unknown=unknown), _RAYS, given is not None)
    # Where colour says little, each pixel's noise would decide, and sparkle.
    smooth = blurred(alpha, max(SMOOTH * size[0] / trimap.prior.shape[1], 0.8) if given is None else 0.4)
    blur = cv2.resize(trimap.blur, size)
    smooth += (1 - blur) * (np.clip(2 * smooth - 0.5, 0, 1) - smooth)
    alpha = cv2.blendLinear(alpha, smooth, certainty, 1 - certainty)
    return np.clip((alpha - CLEAR) / (1 - 2 * CLEAR), 0, 1)


@finite_kernel
def _estimate(
    alpha: Array, certainty: Array, picture: Array, scene: Array, trimap: Trimap, rays: Array, is_given: bool
) -> None:
    """Replace the prior in `alpha` by the posterior mean, and say how far colour decided it."""
    height, width, channels = picture.shape
    rows, columns = trimap.core.shape
    samples = np.empty((len(rays), channels + 1), np.float32)
    gone, lines = np.empty(channels, np.float32), np.empty((3, len(rays)), np.float32)
    tops, lefts = np.arange(rows + 1) * height // rows, np.arange(columns + 1) * width // columns
    for row in range(rows):
        for column in range(columns):
            count = _gather(trimap, row, column, rays, samples) if trimap.unknown[row, column] else 0
            for y in range(tops[row], tops[row + 1]):
                for x in range(lefts[column], lefts[column + 1]):
                    prior = alpha[y, x]
                    if not count or (is_given and not 0.03 < prior < 0.97):
                        alpha[y, x] = prior > 0.5
                        continue
                    slope = change = 0.0
                    for channel in range(channels):
                        across = scene[y, min(x + 1, width - 1), channel] - scene[y, max(x - 1, 0), channel]
                        down = scene[min(y + 1, height - 1), x, channel] - scene[max(y - 1, 0), x, channel]
                        slope += across * across + down * down
                        gone[channel] = picture[y, x, channel] - scene[y, x, channel]
                        change += gone[channel] * gone[channel]
                    noise = np.square(trimap.noise[row, column]) + SLIP * SLIP * slope / (4 * channels)
                    if prior < OUTSIDE and change < 2 * channels * noise:  # as most of the band is
                        alpha[y, x] = 0
                        continue
                    for sample in range(count):
                        contrast = along = np.float32(1e-3)
                        for channel in range(channels):
                            way = samples[sample, channel] - scene[y, x, channel]
                            contrast, along = contrast + way * way, along + way * gone[channel]
                        lines[0, sample], lines[1, sample], lines[2, sample] = (
                            contrast,
                            along,
                            samples[sample, channels],
                        )
                    blur = trimap.blur[row, column]
                    alpha[y, x], certainty[y, x] = _posterior(lines, count, change, noise, prior, blur)


@finite_kernel
def _gather(trimap: Trimap, row: int, column: int, rays: Array, samples: Array) -> int:
    """Fill rows of `samples` with the first colour of the core on each ray, and its weight. Returns their count."""
    rows, columns = trimap.core.shape
    count = 0
    for ray in range(len(rays)):
        for step in range(0 if ray == 0 else 1, RAY):
            y, x = row + step * rays[ray, 1], column + step * rays[ray, 0]
            if not (0 <= y < rows and 0 <= x < columns):
                break
            if trimap.core[y, x]:
                for channel in range(samples.shape[1] - 1):
                    samples[count, channel] = trimap.colours[y, x, channel]
                samples[count, -1] = 1 / (2 + step * step * (1 + ray % 2))
                count += 1
                break
    return count


@finite_kernel
def _posterior(lines: Array, count: int, change: float, noise: float, prior: float, blur: float) -> tuple[float, float]:
    """Of three accounts of a pixel: the scene, the object, and any mixture of the two.

    `change` is the square of its difference from the scene, and `noise` a variance. For each colour, `lines` has the
    square of its own difference, the product of the two differences, and its weight.
    """
    weights = solid = mixed = moment = contrasts = 0.0
    for sample in range(count):
        contrast, along, weight = lines[0, sample], lines[1, sample], lines[2, sample]
        share = min(max(along / contrast, 0.0), 1.0)
        spread = noise * (1 - share) ** 2 + (VARIATION * share) ** 2 + BLEED * BLEED * contrast + 1
        miss = change - 2 * share * along + share * share * contrast
        # A mixture's likelihood is shared out along the line, which is long where the contrast is high.
        likelihood = weight * _student(miss, spread) * np.sqrt(spread / (spread + contrast / 6))
        mixed, moment = mixed + likelihood, moment + likelihood * share
        solid += weight * _student(change - 2 * along + contrast, VARIATION * VARIATION + BLEED * BLEED * contrast)
        weights, contrasts = weights + weight, contrasts + weight * contrast
    strange = STRANGE**-3.0
    inside = prior * prior * (3 - 2 * prior)
    odds = MIXED * (4 * prior * (1 - prior) + 4 * blur + 10 * STRAY) / weights
    as_object = (inside + STRAY) * (solid / weights + strange)
    as_scene = (1 - inside + STRAY) * (_student(change, noise) + strange)
    alpha = (as_object + odds * moment) / (as_object + odds * mixed + as_scene)
    return alpha, contrasts / (contrasts + weights * (DECISIVE**2 * noise + 4 * VARIATION**2))


@finite_kernel
def _student(square: float, variance: float) -> float:
    """In proportion to the density of Student's t with five degrees of freedom, in three dimensions."""
    return float(625 * variance * variance * np.sqrt(variance) / np.square(np.square(5 * variance + square)))
