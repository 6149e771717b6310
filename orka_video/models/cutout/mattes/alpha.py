"""Soft alpha at the source's size, against the known scene.

This is Bayesian matting (Chuang, Curless, Salesin and Szeliski) with the background given, and with the object's
colours gathered along rays, as in Gastal and Oliveira's shared sampling. Pictures are (h, w, channels) float32, in
grey levels of 8 bits.
"""

from typing import Any

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel, inlined
from orka_video.imaging.filters import as_plane, gaussian, resampled
from orka_video.imaging.pictures import MOST_CHANNELS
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
    height, width = picture.shape[:2]
    if given is None:
        alpha = resampled(trimap.prior, height, width).copy()
        sigma = max(SMOOTH * width / trimap.prior.shape[1], 0.8)
    else:
        alpha, sigma = gaussian(as_plane(given), 0.7), 0.4
        trimap = trimap._replace(unknown=np.ones_like(trimap.unknown))
    certainty = _estimate(alpha, picture, scene, trimap, _RAYS, given is not None)
    return _steadied(alpha, certainty, trimap.blur, sigma)


@finite_kernel
def _steadied(alpha: Array, certainty: Array, blur: Array, sigma: float) -> Array:
    """Where colour says little, each pixel's noise would decide, and sparkle. There its surroundings do."""
    steady = gaussian(alpha, sigma)
    blur = resampled(blur, alpha.shape[0], alpha.shape[1])
    zero, one = np.float32(0), np.float32(1)
    for y in range(alpha.shape[0]):
        for x in range(alpha.shape[1]):
            smooth = steady[y, x]
            smooth += (one - blur[y, x]) * (min(max(smooth + smooth - np.float32(0.5), zero), one) - smooth)
            smooth += certainty[y, x] * (alpha[y, x] - smooth)
            steady[y, x] = min(max((smooth - np.float32(CLEAR)) / np.float32(1 - 2 * CLEAR), zero), one)
    return steady


@finite_kernel
def _estimate(alpha: Array, picture: Array, scene: Array, trimap: Trimap, rays: Array, is_given: bool) -> Array:
    """Replace the prior in `alpha` by the posterior mean. Returns how far colour decided it."""
    height, width, channels = picture.shape
    unknown, colours, noises, blurs = trimap.unknown, trimap.colours, trimap.noise, trimap.blur
    rows, columns = unknown.shape
    tops = np.arange(rows + 1) * height // rows
    cells = (((np.arange(width) + 1) * columns - 1) // width).astype(np.uint32)
    steps = _steps_to(trimap.core, rays)
    certainty = np.ones_like(alpha)
    # The pixels of a row of cells that are in doubt are listed, so that `_posterior` has one long run to vectorise.
    room = (height // rows + 1) * width
    places, pixels = np.empty((room, 2), np.uint32), np.empty((4, room), np.float32)
    lines = np.empty((len(rays), 3, room), np.float32)
    for row in range(rows):
        count = 0
        for y in range(tops[row], tops[row + 1]):
            for x in range(width):
                prior, column = alpha[y, x], cells[x]
                alpha[y, x] = prior > 0.5
                if not unknown[row, column] or (is_given and not 0.03 < prior < 0.97):
                    continue
                change, slope = _change_and_slope(picture, scene, y, x)
                noise = np.square(noises[row, column]) + SLIP * SLIP * slope / (4 * channels)
                if prior < OUTSIDE and change < 2 * channels * noise:  # as most of the band is
                    continue
                found_colours = 0
                for ray in range(len(rays)):
                    step = np.int64(steps[ray, row, column])
                    contrast = along = np.float32(1e-3)
                    if step < RAY:
                        v, u = np.uint32(row + step * rays[ray, 1]), np.uint32(column + step * rays[ray, 0])
                        for channel in range(MOST_CHANNELS):
                            if channel < channels:
                                way = colours[v, u, channel] - scene[y, x, channel]
                                contrast += way * way
                                along += way * (picture[y, x, channel] - scene[y, x, channel])
                    lines[ray, 0, count], lines[ray, 1, count] = contrast, along
                    lines[ray, 2, count] = np.float32(step < RAY) / np.float32(2 + step * step * (1 + ray % 2))
                    found_colours += int(step < RAY)
                pixels[0, count], pixels[1, count], pixels[2, count] = change, noise, prior
                pixels[3, count], places[count, 0], places[count, 1] = blurs[row, column], y, x
                count += found_colours > 0
        found = _posterior(lines, pixels, count)
        for at in range(count):
            alpha[places[at, 0], places[at, 1]], certainty[places[at, 0], places[at, 1]] = found[0, at], found[1, at]
    return certainty


@inlined
def _change_and_slope(picture: Array, scene: Array, y: int, x: int) -> tuple[np.float32, np.float32]:
    """The squares of a pixel's difference from the scene, and of the scene's differences across it."""
    height, width, channels = picture.shape
    above, below, left, right = max(y - 1, 0), min(y + 1, height - 1), max(x - 1, 0), min(x + 1, width - 1)
    change = slope = np.float32(0)
    for channel in range(MOST_CHANNELS):
        if channel < channels:
            change += np.square(picture[y, x, channel] - scene[y, x, channel])
            slope += np.square(scene[y, right, channel] - scene[y, left, channel])
            slope += np.square(scene[below, x, channel] - scene[above, x, channel])
    return change, slope


@finite_kernel
def _steps_to(core: Array, rays: Array) -> Array:
    """By ray, row and column: how far along it the first other cell of the core lies, or RAY if none is nearer.

    On the first ray a cell of the core finds itself.
    """
    rows, columns = core.shape
    stride = columns + RAY
    size = rows * stride
    # One flat run with a blank margin, so that each step of a ray is a single long loop.
    start = RAY * (stride + 1)
    padded = np.zeros(size + 2 * start, np.bool_)
    for y in range(rows):
        line = padded[start + y * stride :]
        for x in range(columns):
            line[x] = core[y, x]
    steps = np.full((len(rays), size), RAY, np.uint8)
    for ray in range(len(rays)):
        for step in range(RAY - 1, 0 if ray else -1, -1):
            found, ahead = steps[ray], padded[start + step * (rays[ray, 1] * stride + rays[ray, 0]) :]
            for i in range(size):
                found[i] = min(found[i], np.uint8(step) if ahead[i] else np.uint8(RAY))
    return steps.reshape(len(rays), rows, stride)


@finite_kernel
def _posterior(lines: Array, pixels: Array, count: int) -> Array:
    """(2, count) alpha and certainty, of three accounts of a pixel: the scene, the object, and any mixture of the two.

    The rows of `pixels` are the square of the difference from the scene, the noise's variance, the prior and the blur.
    For each colour, `lines` has the square of its own difference, the product of the two differences, and its weight.
    """
    changes, noises = pixels[0], pixels[1]
    sums = np.zeros((5, count), np.float32)
    weights, solid, mixed, moment, contrasts = sums[0], sums[1], sums[2], sums[3], sums[4]
    one, variation = np.float32(1), np.float32(VARIATION * VARIATION)
    for line in lines:
        for at in range(count):
            contrast, along, weight = line[0, at], line[1, at], line[2, at]
            share = min(max(along / contrast, np.float32(0)), one)
            bleed = np.float32(BLEED * BLEED) * contrast
            spread = noises[at] * np.square(one - share) + variation * share * share + bleed + one
            miss = changes[at] - share * (along + along - share * contrast)
            # A mixture's likelihood is shared out along the line, which is long where the contrast is high.
            likelihood = weight * _student(miss, spread) * np.sqrt(spread / (spread + contrast / np.float32(6)))
            mixed[at] += likelihood
            moment[at] += likelihood * share
            solid[at] += weight * _student(changes[at] - along - along + contrast, variation + bleed)
            weights[at] += weight
            contrasts[at] += weight * contrast
    found = np.empty((2, count), np.float32)
    strange = STRANGE**-3.0
    for at in range(count):
        prior, blur = pixels[2, at], pixels[3, at]
        inside = prior * prior * (3 - 2 * prior)
        odds = MIXED * (4 * prior * (1 - prior) + 4 * blur + 10 * STRAY) / weights[at]
        as_object = (inside + STRAY) * (solid[at] / weights[at] + strange)
        as_scene = (1 - inside + STRAY) * (_student(changes[at], noises[at]) + strange)
        found[0, at] = (as_object + odds * moment[at]) / (as_object + odds * mixed[at] + as_scene)
        found[1, at] = contrasts[at] / (contrasts[at] + weights[at] * (DECISIVE**2 * noises[at] + 4 * variation))
    return found


@finite_kernel
def _student(square: np.float32, variance: np.float32) -> Any:
    """In proportion to the density of Student's t with five degrees of freedom, in three dimensions."""
    inverse = np.float32(1) / (variance + np.float32(0.2) * square)
    return np.square(variance * inverse * inverse) * np.sqrt(variance)
