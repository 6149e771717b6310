"""Giving one frame's foreground to the targets whose paths lead there."""

from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.patches import Patch, merged, patches_in, within_gap
from orka_video.imaging.regions import regions, sums_by_region
from orka_video.models.cutout.objects.footage import Frame
from orka_video.models.cutout.objects.sharing import shares_of
from orka_video.models.cutout.objects.splitting import are_abreast
from orka_video.models.cutout.objects.target import GAP, Target

CLAIM = 0.2  # the overlap, as a share of the smaller, at which a region continues an object
FRAGMENT = 0.3  # of an object's area: what is smaller, and right beside it, is a part of it
SCRAP = 0.2  # of another's area
SETTLED = 9  # frames that a scrap must have been seen alone to stay itself when it touches another
OUTGROWN = 15  # times the most that it ever had alone: what has grown to this in a contact is another's pixels


class Assignment(NamedTuple):
    masks: dict[Target, Patch | None]
    """For each target that goes on; None while it is hidden."""
    in_contact: set[Target]
    unclaimed: list[Patch]
    cut_off: list[Patch]
    """Parts that have turned out to be things of their own."""


def assign(targets: list[Target], frame: Frame) -> Assignment:
    numbers, stats = regions(frame.foreground)
    claims = _claims(targets, numbers, stats)
    parts: dict[Target, list[Patch]] = {target: [] for target in targets}
    in_contact: set[Target] = set()
    unclaimed = []
    for number, region in sorted(enumerate(patches_in(numbers, stats), 1), key=lambda each: -each[1].area):
        claimants = [each for each in claims.get(number, ()) if each in parts] or _adjoining(region, parts)
        for fragment in _fragments(claimants, frame.has_plate):
            claimants.remove(fragment)
            unclaimed += parts.pop(fragment)
        if not claimants:
            unclaimed.append(region)
        elif len(claimants) == 1:
            parts[claimants[0]].append(region)
        else:
            in_contact.update(claimants)
            for target, share in shares_of(region, claimants, frame).items():
                parts[target] += [share] if share else []
    masks: dict[Target, Patch | None] = {}
    cut_off: list[Patch] = []
    for target, owned in parts.items():
        if len(owned) > 1 and are_abreast(*owned[:2]):
            target.restart(owned[0])
            cut_off.append(owned.pop(1))
        clusters = _clustered(owned, target.gap)
        kept = clusters[0] if clusters else None
        unclaimed += clusters[1:]
        if kept and target not in in_contact and target.is_stranger(frame, kept):
            unclaimed.append(kept)
        else:
            masks[target] = kept
    return Assignment(masks, in_contact, _clustered(unclaimed, None), cut_off)


def _claims(targets: list[Target], numbers: Array, stats: Array) -> dict[int, list[Target]]:
    """For each region, the targets whose support has moved onto it."""
    claims: dict[int, list[Target]] = {}
    for target in targets:
        support = target.support
        shares = sums_by_region(numbers, len(stats), np.ascontiguousarray(support.values), support.left, support.top)
        for number in shares.nonzero()[0].tolist():
            if shares[number] > CLAIM * min(stats[number, 4], target.area):
                claims.setdefault(number, []).append(target)
    # What was lost in the open does not come back to life inside another object.
    return {
        number: [each for each in claimants if not each.hidden or each.in_contact] or claimants
        for number, claimants in claims.items()
    }


def _adjoining(region: Patch, parts: dict[Target, list[Patch]]) -> list[Target]:
    """The first target, if any, of which this region could be a detached part."""
    for target, owned in parts.items():
        if region.area < FRAGMENT * target.area and any(within_gap(part, region, target.gap) for part in owned):
            return [target]
    return []


def _fragments(claimants: list[Target], has_plate: bool) -> list[Target]:
    """What has barely been seen on its own, and now touches something larger, was a part of that.

    Against a plate it takes more to be sure, since a thing comes apart wherever it matches the plate.
    """
    by_area = sorted(claimants, key=lambda each: -each.area)
    small, brief = (FRAGMENT, SETTLED / 3) if has_plate else (SCRAP, 1)

    def is_unproven(target: Target) -> bool:
        needed = SETTLED if target.area < small * by_area[0].area else brief
        return target.alone < needed or target.area > OUTGROWN * target.most_alone

    return [each for each in by_area[1:] if not each.is_cut_out and is_unproven(each)]


def _clustered(parts: list[Patch], gap: float | None) -> list[Patch]:
    """Parts within `gap` of one another merged, the largest first. With no gap, only fragments join their body."""
    clusters: list[list[Patch]] = []
    for part in sorted(parts, key=lambda part: -part.area):
        hosts = (each for each in clusters if gap or part.area < FRAGMENT * each[0].area)
        near = (each for each in hosts if any(within_gap(one, part, gap or GAP * one.area**0.5) for one in each))
        if cluster := next(near, None):
            cluster.append(part)
        else:
            clusters.append([part])
    return [merged(cluster) for cluster in clusters]
