"""Sharing out the stripes that run along two layers' relative motion, which that motion hardly moves.

Conjugate gradients would take thousands of steps over them. Across the stripes they are one profile, and its slope
has two estimates: from what little the layers move that way, and from the fact that most of a picture is flat.
"""

from dataclasses import replace

import numpy as np

from orka_video._frames import Array
from orka_video.engine.fit import Frames
from orka_video.models.additive.fitting import coverage
from orka_video.models.additive.layers import Rigid

STRAIGHT = 3.0  # pixels by which the relative motion may stray from a line, for stripes to be in doubt
FLATNESS = 0.05  # of a layer's usual slope: about how far the mean slope of a stripe lies from its commonest
REWEIGHTINGS = 8


def with_stripes_shared(residuals: Frames, first: Rigid, second: Rigid) -> tuple[Rigid, Rigid]:
    """`residuals` is what all layers leave. The two are given back as they are if their motion settles it."""
    offsets = first.placement.corners() - second.placement.corners()
    variances, axes = np.linalg.eigh(np.cov(offsets.T))
    if variances[0] > STRAIGHT**2 or variances[1] < 4 * STRAIGHT**2:
        return first, second
    normal = axes[:, 0]
    strays = offsets @ normal
    places = [_across(first.canvas.shape, normal), _across(second.canvas.shape, normal) + strays.mean()]
    low = np.floor(min(each.min() for each in places)) - 1
    count = int(max(each.max() for each in places) - low) + 3
    shape = residuals[0].shape
    starts = first.placement.corners() @ normal - low
    by_motion, doubt = _slope_by_motion(residuals, _across(shape, normal), starts, strays - strays.mean(), count)
    by_flatness, trust = _slope_by_flatness((first, second), [each - low for each in places], normal, shape, count)
    slope = by_flatness + (by_motion - by_flatness) * (trust / (trust + doubt))
    profile = np.cumsum(slope, axis=0) - slope / 2
    profile -= profile.mean(0)
    moved = [
        np.dstack([np.interp(each - low, np.arange(count), part) for part in profile.T]).astype(np.float32)
        for each in places
    ]
    return replace(first, canvas=first.canvas + moved[0]), replace(second, canvas=second.canvas - moved[1])


def _across(shape: tuple[int, ...], normal: Array) -> Array:
    return np.add.outer(normal[1] * np.arange(shape[0]), normal[0] * np.arange(shape[1]))


def _sums(stripes: Array, values: Array, count: int) -> Array:
    """(count, channels), of (n, channels) values."""
    return np.stack([np.bincount(stripes, part, count) for part in values.T], 1)


def _slope_by_motion(residuals: Frames, across: Array, starts: Array, strays: Array, count: int) -> tuple[Array, Array]:
    """(count, channels), and its variance: the regression of each stripe's residual on how far the layers stray."""
    moments = np.zeros((3, count, 1))
    products = np.zeros((3, count, residuals[0].shape[2]))
    frames = np.zeros((count, 1))
    for residual, start, stray in zip(residuals, starts, strays, strict=True):
        stripes = np.rint(across + start).astype(np.intp).ravel()
        pixels = np.bincount(stripes, minlength=count)[:, None]
        total = _sums(stripes, residual.reshape(len(stripes), -1), count)
        moments += [pixels, pixels * stray, pixels * stray**2]
        products += [total, total * stray, total**2 / np.maximum(pixels, 1)]
        frames += pixels > 0
    mean = moments[1] / np.maximum(moments[0], 1)
    leverage = np.maximum(moments[2] - mean * moments[1], 0) + 1e-9
    slope = (products[1] - mean * products[0]) / leverage
    scatter = np.maximum(products[2] - slope**2 * leverage, 0) / np.maximum(frames - 2, 1)
    return slope, np.maximum(scatter, np.median(scatter[frames[:, 0] > 2], axis=0)) / leverage + 1e-30


def _slope_by_flatness(
    layers: tuple[Rigid, Rigid], places: list[Array], normal: Array, shape: tuple[int, ...], count: int
) -> tuple[Array, Array]:
    """(count, channels), and its variance: the slope that leaves both layers' own the least, by absolute value."""
    stripes, slopes = [], []
    for sign, layer, place in zip((-1, 1), layers, places, strict=True):
        is_seen = coverage(layer.placement, shape)[..., 0] > min(3, len(layer.path) / 2)
        down, along = np.gradient(layer.canvas, axis=(0, 1))
        stripes.append(np.rint(place[is_seen]).astype(np.intp)[::3])
        slopes.append(sign * (normal[0] * along + normal[1] * down)[is_seen][::3])
    usual = min(float(np.abs(each).mean()) for each in slopes) + 1e-30
    stripe, slope = np.concatenate(stripes), np.concatenate(slopes)
    found = np.zeros((count, shape[2]))
    for _ in range(REWEIGHTINGS):
        weights = 1 / (np.abs(slope - found[stripe]) + usual / 10)
        found = _sums(stripe, weights * slope, count) / (_sums(stripe, weights, count) + 20 / usual)
    return found, np.full_like(found, (2 * FLATNESS * usual) ** 2)
