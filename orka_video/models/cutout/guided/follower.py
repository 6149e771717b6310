"""One seeded object, from frame to frame: its path is searched for, and its pixels are shared out by their cues."""

from typing import Any, NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.flow import pixel_grid
from orka_video.imaging.patches import Patch, cropped, overlap, shared_area, union, widened
from orka_video.imaging.pictures import log_odds, logistic
from orka_video.imaging.regions import Window, whole
from orka_video.imaging.smoothing import summed_within_edges
from orka_video.models.cutout.guided.appearance import Appearance
from orka_video.models.cutout.objects.growth import ODDS_UNIT
from orka_video.models.cutout.objects.labels import SURE
from orka_video.models.cutout.objects.paths import PathFinder
from orka_video.models.cutout.objects.target import PATIENCE
from orka_video.models.cutout.search import Search
from orka_video.models.cutout.seeds.masks import SMALLEST
from orka_video.models.cutout.seeds.propagation import FINENESS

REACH = 0.3  # of the object's size: how far beyond where it was carried it may turn up
RATE = 0.15  # per frame, at which its support, and what belongs to it, change


class Cues(NamedTuple):
    """(h, w) evidence that a pixel is the object's, or the log odds that one unit of each adds."""

    carried: Any
    """The last frame's belief, along the optical flow."""
    support: Any
    """Its usual shape, along its path."""
    look: Any
    distance: Any
    own: Any
    foreign: Any
    """The analysis' odds for an object, on the tracked things that belong to this one and on the others."""
    empty: Any
    """Its odds against one, in so far as it found this object."""


# From logistic regression on the tuning half of the clips with a moving camera (docs/benchmarks.md), rounded.
TAUGHT = Cues(carried=0.1, support=0.14, look=1.05, distance=-0.55, own=0.28, foreign=-1.0, empty=-0.3)
GUESSED = Cues(carried=0.06, support=0.095, look=0.85, distance=-0.825, own=0.415, foreign=-0.75, empty=-0.45)
"""For a seed that the analysis itself outlined, and whose look therefore adds less: halfway to its own regression."""


class Follower:
    def __init__(self, appearance: Appearance, search: Search, index: int, seed: Patch) -> None:
        self._appearance = appearance
        self._evidence = appearance.evidence
        self._index = index
        self._belief = self._support = Patch(seed.left, seed.top, seed.values.astype(np.float32))
        self._mask = seed
        self._size = seed.area**0.5
        self._belonging = dict(appearance.belonging)
        self._was_found = appearance.was_found
        self._everywhere = np.ones(self._evidence.size[::-1], bool)
        self._finder = PathFinder(search)
        self._finder.remember(self._evidence.picture(index), seed)
        self._hidden = 0
        self.step = np.zeros(2)

    @property
    def is_lost(self) -> bool:
        """Whether it has been gone a while, and no tracked thing that belongs to it is only hidden too."""
        things = (each for each in self._appearance.roster.things if self._index in each.frames)
        return self._hidden > PATIENCE and not any(self._belonging.get(each.keys[0], 0) > 0.5 for each in things)

    def advance(self, index: int) -> Patch | None:
        """Its belief in the next frame, as a `Sighting` has it, unless it is hidden there."""
        picture = self._evidence.picture(index)
        self._search(index, picture)
        masks = self._appearance.roster.record(index).masks
        window = overlap(self._window(masks), whole(picture))
        belief = window and self._believed(index, picture, window, masks)
        mask = belief and cropped(belief.values > 0.5, belief.window)
        self._index = index
        if not (belief and mask and mask.area >= min(SMALLEST, self._size**2 / 2)):
            self._hidden += 1
            self._belief = self._belief.moved(self.step)
            self._finder.repeat_template()
            return None
        self._take(picture, belief, mask, masks)
        return Patch(belief.left, belief.top, (255 * belief.values).astype(np.uint8))

    def _search(self, index: int, picture: Array) -> None:
        """Around where the usual flow of its pixels leads."""
        expected = self.step
        if not self._hidden:
            link = self._evidence.link(self._index, index)
            pixels = np.argwhere(self._mask.values)[:: self._mask.area // 200 + 1] + np.array(self._mask.box[1::-1])
            rows, columns = np.minimum(pixels // 2, np.subtract(link.shape[:2], 1)).T
            expected = np.median(link[rows, columns, :2], axis=0) * (2 / FINENESS)
        self._finder.advance(picture, self._everywhere, expected, in_contact=True)
        before, now = self._finder.places[-2:]
        self.step = now - before
        self._support = self._support.moved(np.rint(now) - np.rint(before))

    def _window(self, masks: dict[int, Patch]) -> Window:
        own = (mask.window for key, mask in masks.items() if self._belonging.get(key, 0) > 0.5)
        window = union(self._support.window, self._belief.moved(self.step).window, *own)
        return widened(window, round(REACH * self._size) + 4)

    def _believed(self, index: int, picture: Array, window: Window, masks: dict[int, Patch]) -> Patch | None:
        support, carried = self._support.within(window), self._carried(index, window)
        outside = np.maximum(carried, support) < 0.5
        distance = cv2.distanceTransform(outside.view(np.uint8), cv2.DIST_L2, 3)
        distance = np.minimum(distance / (REACH * self._size + 4), 1)
        own, foreign = self._owners(window, masks, ~outside)
        evidence = self._evidence.odds(index)
        odds = np.clip(evidence[window][..., 0] * np.float32(ODDS_UNIT), -SURE, SURE)
        # Where it has been carried nowhere near a thing that is known to be its own, it has been hidden.
        middle = _middle(own if np.vdot(own, ~outside) < 0.1 * own.sum() > 0.03 * self._size**2 else carried + support)
        middle += window[1].start, window[0].start
        cues = Cues(
            carried=log_odds(carried),
            support=log_odds(support),
            look=self._appearance.odds(picture, evidence, window, middle, self._size, (distance < 1) | (own > 0.3)),
            distance=distance,
            own=np.maximum(odds, 0) * own,
            foreign=np.maximum(odds, 0) * foreign,
            empty=np.maximum(-odds, 0) * np.float32(self._was_found),
        )
        weights = GUESSED if self._appearance.is_guessed else TAUGHT
        belief = logistic(summed_within_edges(cues, weights, picture[window], 2))
        return cropped(belief * (belief > 0.05), window)

    def _owners(self, window: Window, masks: dict[int, Patch], expected: Array) -> tuple[Array, Array]:
        """How far each tracked pixel belongs to it, and how far not. A new thing does if it is where expected."""
        own, tracked = np.zeros((2, *expected.shape), np.float32)
        for key, mask in masks.items():
            inside = mask.within(window)
            self._belonging.setdefault(key, min(1.5 * float(inside[expected].sum()) / mask.area, 1))
            own += self._belonging[key] * inside
            tracked += inside
        return own, tracked - own

    def _carried(self, index: int, window: Window) -> Array:
        link = self._evidence.link(index, self._index)
        places = pixel_grid(self._evidence.size)[window]
        flow = cv2.remap(link, places / 2 - 0.25, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)[..., :2]
        places = places + flow * np.float32(2 / FINENESS) - np.array(self._belief.box[:2], np.float32)
        return cv2.remap(self._belief.values, places, None, cv2.INTER_LINEAR)

    def _take(self, picture: Array, belief: Patch, mask: Patch, masks: dict[int, Patch]) -> None:
        self._hidden = 0
        self._belief = belief
        self._mask = mask
        self._size += 2 * RATE * (mask.area**0.5 - self._size)
        self._finder.remember(picture, mask)
        window = union(belief.window, self._support.window)
        support = self._support.within(window)
        support += RATE * (belief.within(window) - support)
        self._support = cropped(support * (support > 0.05), window) or belief
        shared = {key: shared_area(mask, other) for key, other in masks.items()}
        for key, area in shared.items():
            self._belonging[key] += RATE * (area / masks[key].area - self._belonging[key])
        # A thing at rest in its seed may set off, and then the analysis has something to say of it.
        self._was_found += RATE * max(sum(shared.values()) / mask.area - self._was_found, 0)


def _middle(weights: Array) -> Array:
    moments = cv2.moments(weights)
    return np.array([moments["m10"], moments["m01"]]) / (moments["m00"] + 1e-9)
