"""The empty scene before a fixed camera, at analysis size, and how much each of its pixels varies."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, pairwise

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.geometry import warped, warped_mask
from orka_video.imaging.median import masked_median
from orka_video.imaging.morphology import dilated, eroded
from orka_video.imaging.pictures import blurred, box_mean, colour_distance, grey, resized, size_of, spread
from orka_video.imaging.regions import regions, window_around
from orka_video.models.cutout.background.light import exposed, exposure_gain
from orka_video.models.cutout.camera.model import Camera
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.shots.section import Section

SAMPLES = 48  # frames from which an empty scene is made
RUN = 3  # samples in a row whose median is one candidate for the plate
SAME_PATCH = 4.0  # grey levels by which two views of one patch differ
STEADY = 0.9  # the share of a region that must hold still for a candidate to be believed there
GHOST_CONTRAST = 30.0  # grey levels over the channels at which two candidates show different things
SMALLEST_GHOST = 40  # pixels
OWNERSHIP = 0.2  # the share of an outline's strength by which one picture must own it
NOISE_FLOOR = 2.0  # grey levels that any pixel may vary by, in each channel
LIGHT_FLOOR = 0.025  # and the share of its brightness, in all channels together
OUTLIER = 4.0  # standard deviations beyond which a patch of a sample holds an object; twice that for a small one
SAME_VIEW = 0.6  # of an earlier plate, which must match for the camera to have stayed where it was
PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))


@dataclass(frozen=True)
class Plate:
    picture: Array
    """(H, W, 3) uint8, in the section's usual view."""
    precision: Array
    """(6, H, W): the inverse covariance of each pixel's colour, in the order of PAIRS."""
    seen: Array
    """(H, W) bool: false where an object always hides the scene, and the picture shows that object."""


def build_plate(section: Section, camera: Camera, frames: range, earlier: Array | None = None) -> Plate:
    """From these frames. The plate of those before may have seen behind someone who never moves in them."""
    samples, valid, _ = _aligned_samples(section, camera, frames)
    picture = masked_median(samples, valid)
    for index, sample in enumerate(samples):
        samples[index] = exposed(sample, 1 / exposure_gain(sample, picture, valid[index]))
    picture = _commonest(samples, valid)
    candidates = [_steady_part(samples[at : at + RUN], valid[at : at + RUN]) for at in range(0, len(samples), RUN)]
    if earlier is not None:
        before = exposed(earlier, exposure_gain(picture, earlier))
        if (_contrast(picture, before) < GHOST_CONTRAST).mean() > SAME_VIEW:
            candidates.append((before, np.ones(picture.shape[:2], bool)))
    for candidate, steady in [*candidates, *candidates[-2::-1]]:
        picture = _without_ghosts(picture, candidate, steady)
    precision = _first_precision(samples, valid, picture)
    for _ in range(2):
        empty = valid & ~np.array([_occupied(sample, picture, precision) for sample in samples])
        picture = np.where(empty.any(0)[..., None], masked_median(samples, empty), picture)
        precision = _precision(_covariance(samples, empty, picture), picture)
    return Plate(picture, precision, np.ones(picture.shape[:2], bool))


def uncovered(plate: Plate, view: View, frames: range, covered: Callable[[int], Array]) -> Plate:
    """Where objects cover a pixel in most of the frames, it is taken from the others, if there are any."""
    samples, valid, indices = _aligned_samples(view.section, view.camera, frames)
    clear = valid & ~np.array([warped_mask(covered(index), view.camera.poses[index], view.size) for index in indices])
    doubtful = 2 * clear.sum(0) < valid.sum(0)
    if not doubtful.any():
        return plate
    samples = np.array([exposed(each, exposure_gain(plate.picture, each, ~doubtful)) for each in samples])
    seen = clear.any(0)
    picture = np.where((doubtful & seen)[..., None], masked_median(samples, clear), plate.picture)
    return Plate(picture, plate.precision, seen)


def distance_to(picture: Array, scene: Array, precision: Array) -> Array:
    """(H, W): how many standard deviations each pixel lies from the scene."""
    return deviations(picture.ravel(), scene.ravel(), precision.reshape(6, -1)).reshape(picture.shape[:2])


def _aligned_samples(section: Section, camera: Camera, frames: range) -> tuple[Array, Array, list[int]]:
    # The frame nearest the usual view is among the samples, so that every pixel has one.
    usual = int(np.abs(camera.poses[frames] - np.eye(3)).sum((1, 2)).argmin())
    indices = [frames[at] for at in sorted({*spread(len(frames), SAMPLES), usual})]
    whole = np.ones(section.size[::-1], bool)
    samples = np.array([warped(section[index], camera.poses[index], section.size) for index in indices])
    valid = np.array([warped_mask(whole, camera.poses[index], section.size) for index in indices])
    return samples, valid | ~valid.any(0), indices


def _commonest(samples: Array, valid: Array) -> Array:
    """At each pixel, the colour that recurs most: passers-by may be the majority, but no two are alike."""
    size = size_of(samples[0])
    coarse = size[0] // 3, size[1] // 3
    small = [resized(sample, coarse) for sample in samples]
    seen = np.array([resized(mask.view(np.uint8), coarse) for mask in valid])
    apart = np.zeros((len(small), *seen.shape), np.uint8)
    for i, j in combinations(range(len(small)), 2):
        apart[i, j] = apart[j, i] = cv2.blur(grey(cv2.absdiff(small[i], small[j])), (3, 3))
    likeness = (255 * np.exp(-np.arange(256) / SAME_PATCH)).astype(np.uint8)
    support = np.array([(likeness[row] * seen).sum(0, dtype=np.uint16) for row in apart]) * seen
    to_winner = np.take_along_axis(apart, support.argmax(0)[None, None], 0)[0]
    near = to_winner <= np.maximum(2 * SAME_PATCH, 1.5 * np.quantile(to_winner, 0.15, axis=0))
    chosen = valid & np.array([cv2.resize(mask.view(np.uint8), size) > 0 for mask in near])
    return masked_median(samples, chosen | (valid & ~chosen.any(0)))


def _steady_part(samples: Array, valid: Array) -> tuple[Array, Array]:
    """The median of a run of samples, and where most of the run agrees with it."""
    median = masked_median(samples, valid)
    agreeing = np.array([_contrast(sample, median) < GHOST_CONTRAST for sample in samples]) & valid
    return median, 2 * agreeing.sum(0) > len(samples)


def _contrast(one: Array, other: Array) -> Array:
    return box_mean(colour_distance(one, other), 1)


def _without_ghosts(picture: Array, candidate: Array, steady: Array) -> Array:
    """Take from the candidate each region whose outline shows in the picture and not in it.

    A majority cannot tell someone who stands for most of the clip from the wall behind. The outline can:
    where two pictures differ, the one with an edge around that region holds the object.
    """
    differing = eroded(_contrast(picture, candidate) > GHOST_CONTRAST, 1)
    numbers, stats = regions(eroded(dilated(differing, 4), 3))
    picture = picture.copy()
    for number in np.flatnonzero(stats[1:, 4] >= SMALLEST_GHOST) + 1:
        window = window_around(stats[number, :4], 5, picture.shape)
        region = numbers[window] == number
        if steady[window][region].mean() < STEADY:
            continue
        outline = dilated(region, 1) & ~eroded(region, 2)
        here, there = (_edges(each[window])[outline].sum() for each in (picture, candidate))
        if here - there > OWNERSHIP * (here + there):
            np.copyto(
                picture[window], candidate[window], where=(dilated(region, 3) & (region | steady[window]))[..., None]
            )
    return picture


def _edges(picture: Array) -> Array:
    x, y = cv2.Sobel(picture, cv2.CV_32F, 1, 0), cv2.Sobel(picture, cv2.CV_32F, 0, 1)
    return np.sqrt((x * x + y * y).sum(2))


def _first_precision(samples: Array, valid: Array, picture: Array) -> Array:
    """From the lower quartile of the change between samples, which even a crowd does not inflate."""
    changes = np.array([cv2.absdiff(before, after) for before, after in pairwise([picture, *samples])])
    both = valid & np.roll(valid, 1, axis=0)
    lower = both & (np.array([grey(change) for change in changes]) <= grey(masked_median(changes, both)))
    deviation = masked_median(changes, lower).astype(np.float32) / 0.45  # that quartile is 0.45σ
    variance = blurred(np.einsum("yxc,yxc->yx", deviation, deviation) / 3, 1.5)
    return _precision(variance[..., None] * np.array([1, 1, 1, 0.5, 0.5, 0.5], np.float32), picture)


def _occupied(sample: Array, picture: Array, precision: Array) -> Array:
    distance = distance_to(sample, picture, precision)
    wide = box_mean((distance > OUTLIER).view(np.uint8), 3) > 0.6
    small = box_mean((distance > 2 * OUTLIER).view(np.uint8), 1) > 0.4
    return dilated(wide | small, 4)


def _covariance(samples: Array, empty: Array, picture: Array) -> Array:
    squares, crosses = np.zeros((2, *picture.shape), np.float32)
    for sample, mask in zip(samples, empty.view(np.uint8), strict=True):
        difference = cv2.subtract(sample, picture, dtype=cv2.CV_32F)
        rolled = cv2.transform(difference, np.eye(3)[[1, 2, 0]])
        cv2.accumulateSquare(difference, squares, mask)
        cv2.accumulateProduct(difference, rolled, crosses, mask)
    count = blurred(empty.sum(0, dtype=np.float32), 1.0)[..., None] + 1e-3
    return np.dstack([blurred(squares, 1.0), blurred(crosses, 1.0)[..., [0, 2, 1]]]) / count


def _precision(covariance: Array, picture: Array) -> Array:
    light = LIGHT_FLOOR * picture.astype(np.float32)
    a, b, c, d, e, f = (
        covariance[..., entry] + light[..., i] * light[..., j] + (i == j) * NOISE_FLOOR**2
        for entry, (i, j) in enumerate(PAIRS)
    )
    adjugate = np.array([b * c - f * f, a * c - e * e, a * b - d * d, e * f - c * d, d * f - b * e, d * e - a * f])
    return adjugate / (a * adjugate[0] + d * adjugate[3] + e * adjugate[4])


@finite_kernel
def deviations(picture: Array, scene: Array, precision: Array) -> Array:
    """√(dᵀPd) for each pixel's difference d between two flat uint8 RGB pictures.

    P is (6, pixels): the entries 00, 11, 22, 01, 02, 12.
    """
    out = np.empty(precision.shape[1], np.float32)
    for i in range(len(out)):
        a = np.float32(picture[3 * i]) - np.float32(scene[3 * i])
        b = np.float32(picture[3 * i + 1]) - np.float32(scene[3 * i + 1])
        c = np.float32(picture[3 * i + 2]) - np.float32(scene[3 * i + 2])
        cross = a * b * precision[3, i] + a * c * precision[4, i] + b * c * precision[5, i]
        square = a * a * precision[0, i] + b * b * precision[1, i] + c * c * precision[2, i]
        out[i] = np.sqrt(abs(square + cross + cross))
    return out
