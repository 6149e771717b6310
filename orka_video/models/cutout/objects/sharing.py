"""Sharing out the pixels of objects that touch, by a fitted network that weighs the evidence for each."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.geometry import shift, warped
from orka_video.imaging.patches import Patch, cropped, overlap, widened
from orka_video.imaging.pictures import colour_distance
from orka_video.imaging.regions import Window
from orka_video.models.cutout.features.appearance import log_likelihoods
from orka_video.models.cutout.features.weights import fitted
from orka_video.models.cutout.objects.footage import Frame
from orka_video.models.cutout.objects.target import Target

TILE = 8  # pixels; the network halves its input three times


class ShareCues(NamedTuple):
    """Float32 planes of about unit size, over a window round a region."""

    common: Array
    """(1, 4, h, w)."""
    own: Array
    """(targets, 9, h, w)."""


def shares_of(region: Patch, claimants: Sequence[Target], frame: Frame) -> dict[Target, Patch | None]:
    """From the smallest up, each takes what it wins near its support, and the largest has the rest.

    So a hand before a body costs only a small window.
    """
    *smaller, largest = sorted(claimants, key=lambda each: each.area)
    rest, shares = Patch(region.left, region.top, region.values.copy()), dict.fromkeys(claimants)
    for at, target in enumerate(smaller):
        if near := overlap(_reach(target), region.window):
            rivals = [each for each in smaller[at + 1 :] if overlap(each.support.window, near)]
            window = tiled(near)
            winners = fitted("shares")(*share_cues(region, window, [target, *rivals, largest], frame))[0][0]
            won = (Patch(window[1].start, window[0].start, winners).cut(near) == 0) & rest.cut(near)
            rest.cut(near)[won], shares[target] = False, cropped(won, near)
    return shares | {largest: cropped(rest.values, rest.window)}


def _reach(target: Target) -> Window:
    return widened(target.support.window, round(2 * target.gap))


def tiled(window: Window) -> Window:
    """In whole tiles, with a margin. It may reach beyond the frame."""
    rows, columns = (
        slice(part.start - TILE // 2, part.start - TILE // 2 + TILE * ((part.stop - part.start - 1) // TILE + 2))
        for part in window
    )
    return rows, columns


def share_cues(region: Patch, window: Window, claimants: Sequence[Target], frame: Frame) -> ShareCues:
    rows, columns = window
    size = columns.stop - columns.start, rows.stop - rows.start

    def cut(picture: Array, x: float = 0, y: float = 0) -> Array:
        """What the window would show, if the picture had moved by whole pixels."""
        return warped(picture, shift(x - columns.start, y - rows.start), size, cv2.INTER_NEAREST)

    picture, codes = cut(frame.picture), cut(frame.codes)
    velocity = None if frame.velocity is None else cut(frame.velocity)

    def planes(target: Target) -> list[Array | float]:
        """Where its path leads it, how it looks, how it moves, and how large it is."""
        support = target.support.within(window)
        outside = cv2.distanceTransform((support < 0.3).view(np.uint8), cv2.DIST_L2, 3)
        last = target.mask.moved(target.step).within(window) if target.mask else 0.0
        places = 2 * support, np.log1p(np.minimum(outside / np.float32(target.gap), 10)), 2 * last
        change = np.sqrt(colour_distance(picture, cut(frame.before, *np.rint(target.step))), dtype=np.float32) / 4
        astray = (
            0.0 if velocity is None else np.log1p(cv2.magnitude(*map(np.subtract, cv2.split(velocity), target.flow)))
        )
        sizes = np.log(target.area) / 2 - 3.5, np.log(target.area / region.area)
        return [*places, *(log_likelihoods(target.appearance, codes) / 2 + 2), change, astray, *sizes]

    own = np.empty((len(claimants), 9, *size[::-1]), np.float32)
    for stack, target in zip(own, claimants, strict=True):
        for plane, values in zip(stack, planes(target), strict=True):
            plane[:] = values
    colours = ((each - np.float32(128)) / 48 for each in cv2.split(cv2.cvtColor(picture, cv2.COLOR_RGB2YCrCb)))
    return ShareCues(np.array([[*colours, region.within(window)]]), own)
