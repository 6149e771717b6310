"""Peeling objects off the foreground, one after another, each along its own path.

What a search cannot know is who is who: this module starts an object on foreground that no path explains,
shares out pixels where supports overlap, and ends an object that has been gone too long.
"""

from collections.abc import Callable
from itertools import combinations

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import kernel
from orka_video.models.cutout.follower import Follower
from orka_video.models.cutout.geometry import moved
from orka_video.models.cutout.histories import History, Notes
from orka_video.models.cutout.imaging import blurred, regions, window_around
from orka_video.models.cutout.masks import SMALLEST
from orka_video.models.cutout.patches import Patch, cropped, overlap, union
from orka_video.models.cutout.searching import Search

CLAIM = 0.2  # the overlap, as a share of the smaller, at which a region continues an object
GAP = 0.16  # of an object's size (the root of its area): parts that are nearer belong together
SMALLEST_GAP = 3.0  # pixels
PART = 0.3  # a new region this much smaller than an object beside it is a part of it
SETTLED = 9  # frames that a small thing must have been seen alone to stay itself when it touches another
PATIENCE = 30  # frames that an object may stay hidden, and less than it was seen
MOST_AT_ONCE = 200  # objects; the smallest regions beyond this stay in the background
STRANGE = 0.25  # the share of pixels in colours that an object never had, from which it is someone else
RARE = 0.002  # the share of an object's pixels below which it does not have a colour
CROWDED_RATE = 0.25  # how much slower an object changes while it touches another, so that it outlasts being hidden


class _Object:
    """The object as it is now: its path so far, and a support and colours that change as fast as μ lets them."""

    def __init__(self, notes: Notes, search: Search, camera_step: float) -> None:
        self.notes, self.follower = notes, Follower(search, camera_step)
        # The causal half of (I + μT)⁻¹ decays by this share per frame; at μ = ∞ it is the running mean.
        self._rate = 2 / (1 + np.sqrt(1 + 4 * search.mu))
        self.support = Patch(0, 0, np.zeros((1, 1), np.float32))
        self.colours, self.all_colours, self.velocity = np.zeros(512), np.zeros(512), np.zeros(2)
        self.hidden, self.alone, self.crowded, self.area = 0, 0, False, 0.0

    @property
    def gap(self) -> float:
        return max(GAP * self.area**0.5, SMALLEST_GAP)

    def advance(self, picture: Array, foreground: Array, camera: Array) -> None:
        """`camera` takes the last frame to this one."""
        left, top, width, height = self.support.box
        middle = np.array([[left + width / 2, top + height / 2]])
        carried = (moved(middle, camera) - middle)[0]
        seen = len(self.notes)
        # With no step to go by, it may as well be followed by the camera as be carried along with the scene.
        expected = self.velocity + carried if seen > 1 else carried / 2
        self.follower.advance(picture, foreground, expected, self.crowded or self.hidden > 0)
        step = self.follower.places[-1] - self.follower.places[-2]
        if not self.hidden:
            self.velocity += max(1 / seen, 0.1 if self.crowded else 0.4) * (step - carried - self.velocity)
        self.support = self.support.moved(np.rint(self.follower.places[-1]) - np.rint(self.follower.places[-2]))
        self.notes.carried.append(carried)

    def has_left(self, picture: Array, mask: Patch) -> bool:
        """Whether this is someone else, who came in at the edge just as the object went out there."""
        places = self.follower.places
        if not self.notes.at_edge or self.alone < SETTLED or (places[-1] - places[-4]) @ places[-1] >= 0:
            return False
        known = self.all_colours > RARE * self.all_colours.sum()
        return bool(known[_coarse_colours(picture[mask.window].copy())[mask.values]].mean() < 1 - STRANGE)

    def learn(self, picture: Array, before: Array, mask: Patch | None, crowded: bool) -> None:
        self.notes.note(mask, picture, before, crowded)
        self.hidden, self.crowded = self.hidden + 1 if mask is None else 0, crowded
        if mask is None:
            self.follower.repeat_look()
            return
        self.alone += not crowded
        rate = max(self._rate * (CROWDED_RATE if crowded else 1), 1 / len(self.notes))
        window = union(mask.window, self.support.window) if self.area else mask.window
        support = (1 - rate) * self.support.within(window) + rate * mask.within(window)
        self.support = cropped(support * (support > min(0.1, rate / 2)), window) or mask
        counts = np.bincount(_coarse_colours(picture[mask.window].copy())[mask.values], minlength=512)
        area = int(counts.sum())
        self.colours += rate / (4 if crowded and self.area else 1) * (counts / area - self.colours)
        self.all_colours += counts * (0.01 if self.notes.at_edge or crowded else 1)  # which may hold others' pixels
        self.area += rate * (area - self.area)
        if crowded and area < 0.6 * self.area:
            self.follower.repeat_look()
        else:
            self.follower.remember(picture, mask)


class Peeler:
    """Takes frames in order, across sections, so that an object keeps its number for as long as its shot lasts."""

    def __init__(self, search_for: Callable[[int], Search]) -> None:
        self._search_for, self._live, self._closed = search_for, list[_Object](), list[History]()
        self._count = 0
        self._before: Array | None = None

    def end_shot(self) -> list[History]:
        """All that was followed since the last call."""
        for each in self._live:
            self._close(each)
        closed, self._live, self._closed = self._closed, [], []
        return closed

    def peel(self, index: int, picture: Array, foreground: Array, camera: Array) -> dict[int, Patch]:
        """The masks in clip frame `index`, by the keys of their histories."""
        numbers, stats = regions(foreground)
        for each in self._live:
            each.advance(picture, foreground, camera)
        parts: dict[_Object, list[Patch]] = {each: [] for each in self._live}
        crowded, touching = set[_Object](), set[tuple[_Object, ...]]()
        fresh: list[tuple[Patch, _Object | None]] = []
        claims = self._claims(numbers, stats)
        for number in np.argsort(-stats[1:, 4]) + 1:
            window = window_around(stats[number, :4], 0, numbers.shape)
            region = Patch(window[1].start, window[0].start, numbers[window] == number)
            claimants = (
                claims.get(number) or [each for each, owned in parts.items() if _adjoins(region, each, owned)][:1]
            )
            claimants = _without_fragments(claimants)
            if not claimants:
                fresh.append((region, None))
            elif len(claimants) == 1:
                parts[claimants[0]].append(region)
            else:
                crowded.update(claimants)
                touching.update(combinations(claimants, 2))
                for each, share in _shared_out(region, claimants, picture):
                    parts[each].append(share)
        masks = {}
        for each, owned in parts.items():
            masks[each], strays = _split(owned, each)
            fresh += [(stray, each) for stray in strays]
            if (mask := masks[each]) and each not in crowded and each.has_left(picture, mask):
                fresh.append((mask, None))
                self._close(each)
                del masks[each]
        for region, parent in fresh[: max(MOST_AT_ONCE - len(self._live), 0)]:
            search = self._search_for(self._count)
            born = _Object(Notes(self._count, index, search), search, float(np.abs(camera[:2, 2]).max()))
            masks[born], self._count = region, self._count + 1
            if parent:
                touching.add((parent, born))
        for each, mask in masks.items():
            each.learn(picture, picture if self._before is None else self._before, mask, each in crowded)
        self._before = picture
        for one, other in touching:
            other.notes.touched[one.notes.key] += bool(masks.get(one) and masks.get(other))
        self._live = [each for each in masks if self._goes_on(each, numbers.shape)]
        return {each.notes.key: mask for each, mask in masks.items() if mask is not None}

    def _claims(self, numbers: Array, stats: Array) -> dict[int, list[_Object]]:
        """For each region, the objects whose support has moved onto it, the oldest first."""
        claims: dict[int, list[_Object]] = {}
        for each in self._live:
            window = overlap(each.support.window, (slice(0, numbers.shape[0]), slice(0, numbers.shape[1])))
            if window is None:
                continue
            shares = np.bincount(numbers[window].ravel(), each.support.cut(window).ravel(), len(stats))
            for region in np.flatnonzero(shares[1:] > CLAIM * np.minimum(stats[1:, 4], each.area)):
                claims.setdefault(int(region) + 1, []).append(each)
        # What was lost in the open does not come back to life inside another object.
        for number, claimants in claims.items():
            claims[number] = [each for each in claimants if not each.hidden or each.crowded] or claimants
        return claims

    def _close(self, each: _Object) -> None:
        self._closed.append(each.notes.closed(each.follower.path(), each.follower.used, each.all_colours))

    def _goes_on(self, each: _Object, shape: tuple[int, ...]) -> bool:
        seen = len(each.notes) - each.hidden
        left, top, width, height = each.support.box
        inside = 0 <= left + width / 2 < shape[1] and 0 <= top + height / 2 < shape[0]
        patience = min(PATIENCE, seen - 2) if inside and not each.notes.at_edge else 1
        if each.notes.part_of is None and each.hidden <= max(patience, 0):
            return True
        self._close(each)
        return False


@kernel
def _coarse_colours(picture: Array) -> Array:
    """Each pixel's cell, of 512."""
    cells = np.empty(picture.shape[:2], np.intp)
    for y in range(picture.shape[0]):
        for x in range(picture.shape[1]):
            cells[y, x] = (picture[y, x, 0] >> 5) * 64 + (picture[y, x, 1] >> 5) * 8 + (picture[y, x, 2] >> 5)
    return cells


def _within_gap(one: Patch, other: Patch, gap: float) -> bool:
    window = union(one.window, other.window)
    if any(
        part.stop - part.start - one.values.shape[axis] - other.values.shape[axis] > gap
        for axis, part in enumerate(window)
    ):
        return False
    distance = cv2.distanceTransform((one.within(window) == 0).view(np.uint8), cv2.DIST_L2, 3)
    return bool(distance[other.within(window) > 0].min() <= gap)


def _adjoins(region: Patch, each: _Object, owned: list[Patch]) -> bool:
    return int(np.count_nonzero(region.values)) < PART * each.area and any(
        _within_gap(part, region, each.gap) for part in owned
    )


def _without_fragments(claimants: list[_Object]) -> list[_Object]:
    """What has barely been seen on its own and now touches something larger was a part of that."""
    claimants = [each for each in claimants if each.notes.part_of is None]
    host = max(claimants, key=lambda each: each.area, default=None)
    for each in claimants:
        if host and each is not host and each.alone < (SETTLED if each.area < host.area / 2 else SETTLED / 3):
            each.notes.part_of = host.notes.key
    return [each for each in claimants if each.notes.part_of is None]


def _shared_out(region: Patch, claimants: list[_Object], picture: Array) -> list[tuple[_Object, Patch]]:
    """Each pixel goes to the object that is likeliest to be there and to have its colour."""
    colours, odds = _coarse_colours(picture[region.window].copy()), []
    for each in claimants:
        support = each.support.within(region.window)
        outside = cv2.distanceTransform((support < 0.3).view(np.uint8), cv2.DIST_L2, 3)
        likely = blurred(np.log(each.colours + 0.002).astype(np.float32).take(colours), 1.5)
        odds.append(likely + np.log(support + 0.3) - 2 * np.minimum(outside, 1000) / each.gap)
    winners = np.argmax(odds, axis=0)
    shares = [cropped(region.values & (winners == place), region.window) for place in range(len(claimants))]
    return [(each, share) for each, share in zip(claimants, shares, strict=True) if share is not None]


def _split(parts: list[Patch], each: _Object) -> tuple[Patch | None, list[Patch]]:
    """The object's mask, and the parts that have moved too far from its largest to be the same thing."""
    if not parts:
        return None, []
    parts = sorted(parts, key=lambda part: -np.count_nonzero(part.values))
    kept, strays = parts[:1], []
    for part in parts[1:]:
        if np.count_nonzero(part.values) < SMALLEST or any(_within_gap(other, part, each.gap) for other in kept):
            kept.append(part)
        else:
            strays.append(part)
    if len(kept) == 1:
        return kept[0], strays
    window = union(*(part.window for part in kept))
    return cropped(np.sum([part.within(window) for part in kept], axis=0) > 0, window), strays
