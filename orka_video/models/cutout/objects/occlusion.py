"""Carrying each identity through the frames in which it touches others, from whichever sweep knows it better."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from math import dist, log
from typing import NamedTuple

import numpy as np

from orka_video.imaging.patches import Patch, merged, within_gap
from orka_video.models.cutout.objects.claims import Claim
from orka_video.models.cutout.objects.contacts import Contact
from orka_video.models.cutout.objects.sweep import Sweep
from orka_video.models.cutout.objects.tracklets import Tracklet


class _Owner(NamedTuple):
    identity: int
    age: int
    """Frames since the sweep last had it on a tracklet."""


def resolve_contacts(
    sweeps: tuple[Sweep, Sweep],
    tracklets: Sequence[Tracklet],
    identities: Sequence[int],
    contacts: Sequence[Sequence[Contact]],
    spare: int,
) -> Iterator[dict[int, Claim]]:
    """For each frame, the claims by identity. From `spare` on, identities are free for what is on no tracklet."""
    owners = [_owners(side, sweeps[side], tracklets, identities, spare) for side in (0, 1)]
    for index, in_frame in enumerate(contacts):
        masks = [each.masks_in(index) for each in sweeps]
        readings = [
            [{key: owners[side](key, index) for key in contact[side]} for side in (0, 1)] for contact in in_frame
        ]
        claims: dict[int, Claim] = {}
        # The surest first, since an identity can be in only one place.
        for both in sorted(readings, key=lambda both: min(map(_age, both))):
            free = [{key: owner for key, owner in each.items() if owner.identity not in claims} for each in both]
            # Of two sweeps that tell as many objects apart, the one more lately sure is the better.
            forward, backward = ((_variety(free[side], masks[side]), -_age(free[side])) for side in (0, 1))
            side = int(backward > forward)
            parts = _by_identity(free[side], [masks[side][key] for key in both[side]], masks[side])
            for identity, (key, mask) in parts.items():
                places = sweeps[side].places[key]
                step = places[index] - places.get(index - 1, np.nan)
                neighbours = (
                    other for other, (_, near) in parts.items() if near is not mask and within_gap(mask, near, 2)
                )
                claims[identity] = Claim(mask, step, tuple(neighbours))
        yield claims


def _owners(
    side: int, sweep: Sweep, tracklets: Sequence[Tracklet], identities: Sequence[int], spare: int
) -> Callable[[int, int], _Owner]:
    """Who a sweep's target is in a frame: the object on whose tracklet that sweep last had it."""
    own: dict[int, list[int]] = defaultdict(list)
    for number, tracklet in enumerate(tracklets):
        own[tracklet.keys[side]].append(number)
    unsure = len(sweep.order)

    def owner(key: int, index: int) -> _Owner:
        if key not in own:  # it was never seen alone
            return _Owner(spare + 2 * key + side, 2 * unsure + side)

        def age(number: int) -> int:
            ahead = index - tracklets[number].last
            behind = tracklets[number].first - index
            since, until = (behind, ahead) if side else (ahead, behind)
            return unsure + until if until > 0 else max(since, 0)

        nearest = min(own[key], key=age)
        return _Owner(identities[nearest], age(nearest))

    return owner


def _age(reading: dict[int, _Owner]) -> float:
    return sum(owner.age for owner in reading.values()) / len(reading) if reading else np.inf


def _variety(reading: dict[int, _Owner], masks: dict[int, Patch]) -> float:
    """The entropy of the objects' shares of a contact, in which small ones count for little."""
    shares: dict[int, float] = defaultdict(float)
    for key, owner in reading.items():
        shares[owner.identity] += masks[key].area
    total = sum(shares.values())
    return -sum(share / total * log(share / total) for share in shares.values()) if shares else -1.0


def _by_identity(owners: dict[int, _Owner], held: list[Patch], masks: dict[int, Patch]) -> dict[int, tuple[int, Patch]]:
    """Each identity's target and pixels. What has no owner goes to the nearest that has."""
    if not owners:
        return {}
    parts: dict[int, list[Patch]] = defaultdict(list)
    for mask in held:
        nearest = min(
            owners,
            key=lambda key: (masks[key] is not mask, dist(masks[key].centroid, mask.centroid) / masks[key].area ** 0.5),
        )
        parts[owners[nearest].identity].append(mask)
    return {owner.identity: (key, merged(parts[owner.identity])) for key, owner in owners.items()}
