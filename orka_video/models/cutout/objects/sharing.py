"""Sharing out the pixels of objects that touch once more, now that each one's look is known from the whole shot."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import RecordStore
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.patches import Patch, cropped, merged, painted
from orka_video.imaging.regions import chosen_regions, regions
from orka_video.imaging.smoothing import smoothed_within_edges
from orka_video.models.cutout.objects.claims import Claim
from orka_video.models.cutout.objects.contacts import contacts_among
from orka_video.models.cutout.objects.footage import Footage
from orka_video.models.cutout.objects.looks import BLOCK, MOST_LOOKS, Looks
from orka_video.models.cutout.objects.trajectories import Trajectory


def shares_of(region: Patch, odds: Array, picture: Array, least_piece: float = 0.0) -> list[Patch | None]:
    """Each one's pixels of a region, from their (n, h, w) log odds over its window.

    A detached piece with less than the share `least_piece` of its winner's largest goes to the next likeliest.
    """
    reach = min(region.area**0.5 / 25, 4) + 0.5
    odds = smoothed_within_edges(odds.astype(np.float32, copy=False), picture[region.window], reach)
    inside = np.ascontiguousarray(region.values)
    if least_piece:
        for own, share in zip(odds, _won(odds, inside), strict=True):
            numbers, stats = regions(share)
            own[chosen_regions(numbers, stats[:, 4] < least_piece * stats[:, 4].max())] -= 1e4
    return [cropped(each, region.window) for each in _won(odds, inside)]


@finite_kernel
def _won(odds: Array, region: Array) -> Array:
    """(n, h, w): the pixels of a region at which each has the highest odds."""
    won = np.zeros(odds.shape, np.bool_)
    for y, x in np.ndindex(region.shape):
        best = 0
        for other in range(1, len(odds) if region[y, x] else 0):
            best = other if odds[other, y, x] > odds[best, y, x] else best
        won[best, y, x] = region[y, x]
    return won


def reshared(
    footage: Footage, objects: Sequence[Trajectory], masks: RecordStore[dict[int, Patch]], mu: float
) -> Iterator[dict[int, Claim]]:
    """For each frame, the claims by the objects' places in the list."""

    def mask_of(at: int, index: int) -> Patch | None:
        parts = [mask for key, mask in masks[index].items() if key in objects[at].keys]
        return merged(parts) if parts else None

    def belief(at: int, index: int) -> Array:
        mask = mask_of(at, index)
        return painted({1: mask} if mask else {}, footage.size).astype(np.float32)

    @lru_cache(maxsize=MOST_LOOKS)
    def looks(at: int) -> Looks:
        return Looks(footage, partial(belief, at), [objects[at]], mu)

    @lru_cache(maxsize=MOST_LOOKS)
    def look_odds(at: int, block: int) -> list[Array]:
        return list(looks(at).odds(block))

    for index in range(footage.count):
        present = {at: mask for at, each in enumerate(objects) if index in each.frames and (mask := mask_of(at, index))}
        claims = {}
        for contact in contacts_among(present, {}, footage.foreground(index)):
            group = contact.forward
            shares: list[Patch | None] = [present[at] for at in group]
            if 1 < len(group) <= MOST_LOOKS:
                region = merged([present[at] for at in group])
                odds = np.array([look_odds(at, index // BLOCK)[index % BLOCK][region.window] for at in group])
                shares = shares_of(region, odds, footage.picture(index))
            for at, share in zip(group, shares, strict=True):
                if share:
                    step = objects[at].steps[index - objects[at].first]
                    claims[at] = Claim(share, step, tuple(other for other in group if other != at))
        yield claims
