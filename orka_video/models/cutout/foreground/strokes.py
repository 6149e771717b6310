"""What a stroke means: the region of its own frame that goes with it, and what is like that in all the others.

A fitted network weighs each pixel's likeness to the stroke, and its nearness along the flow, against how sure the
classifiers were of it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.imaging.flow import reversed_flow, warped_back
from orka_video.imaging.geometry import shift, warped
from orka_video.imaging.morphology import dilated
from orka_video.imaging.patches import Patch, patches_of
from orka_video.imaging.pictures import resized, spread
from orka_video.imaging.regions import Window, bounds, chosen_regions, distance_from, joined_to, regions, window_around
from orka_video.imaging.smoothing import smoothed_within_edges
from orka_video.models.cutout.features.appearance import (
    COLOURS,
    WORDS,
    colour_codes,
    histogram,
    likelihood_ratio,
    with_near_colours,
)
from orka_video.models.cutout.features.weights import fitted
from orka_video.models.cutout.foreground.observation import Observation
from orka_video.models.cutout.foreground.prompts import cell_shares
from orka_video.models.cutout.foreground.propagation import along

WRONG = 0.3  # the log odds from which a pixel changes sides; above even, since a stroke must do no harm
CAUTION = 1.0  # more for paint in frames far from its own: there is far more scene than object for it to resemble
REACHES = (3, 12)  # pixels over which a stroke spreads within edges
ALIKE = 0.6  # the cosine between embeddings below which a place has nothing to do with a stroke
SAMPLES = 8  # frames from which an object's appearance is taken
MOST_CELLS = 48  # of a stroke, that places are compared with
CARRIED = 0.15  # of a stroke's region
CRUMB = 12  # pixels of change that are too few to mean anything, away from the stroke
ALL, MOSTLY = 0.85, 0.6  # the shares of an object, and then of any of its regions, whose erasing means all of it
SCRAP = 0.15  # of what is erased from a region: a piece that this cuts off, and is smaller, goes with it
SURER = 0.25  # unless the pixel classifier's mean log odds for it are higher by four times this


@dataclass(frozen=True)
class Painted:
    """An object in a section, by its frames."""

    observation: Observation
    beliefs: FrameStore
    odds: Callable[[int], Array]
    """(H, W) uint8: the pixel classifier's, as `Foreground` has them."""
    mask: Callable[[int], Array]
    """(H, W) bool."""
    samples: Sequence[int]
    """A few frames in which it shows."""


class Lesson:
    def __init__(self, painted: Painted, index: int, track: Array, erases: bool) -> None:
        """`track` is (H, W) bool, in the frame `index`."""
        self._painted, self._index, self._track, self._erases = painted, index, track, erases
        observation = self._observation = painted.observation
        picture, wrong = observation.view[index], painted.mask(index) == erases
        taught = track & wrong if (track & wrong).any() else track
        smoothed = (smoothed_within_edges(taught.astype(np.float32), picture, reach) for reach in REACHES)
        spreads = [np.sqrt(each / (each[taught].mean() + 1e-6)) for each in smoothed]
        # All of a separate piece may be meant, and of a larger one what lies about the stroke.
        piece = joined_to(taught, wrong) if erases else wrong
        nearness = piece * np.exp(distance_from(taught) / -np.float32(np.count_nonzero(taught) ** 0.5))
        self._spreads = np.dstack([*spreads, nearness]).astype(np.float32)
        self._start = observation.nearest(index)
        flow = observation.flow_to(self._start, index)
        planes = np.dstack([taught, spreads[1].clip(0, 1) * wrong, nearness, piece * nearness[piece].mean()])
        planes = warped_back(cell_shares(planes, observation.features.grid), reversed_flow(flow))
        shares = planes[..., 0]
        cells = self._embedding(self._start)[shares >= shares.max() / 2]
        self._cells = cells[spread(len(cells), MOST_CELLS)]
        colours, words, self._size = self._histograms()
        own = with_near_colours(histogram(colour_codes(picture), taught, COLOURS))
        self._colours = _ratios(own, *colours[:: 1 if erases else -1])
        self._words = _ratios(observation.words(self._start).histogram(shares), *words[:: 1 if erases else -1])
        self._carried = {self._start: np.ascontiguousarray(planes[..., 1:])}
        self._middle = _middle_of(painted.mask(index))
        beliefs = resized(observation.interpolated(painted.beliefs.__getitem__, index), observation.view.size)
        # Where the classifiers were sure of what the stroke denies, their sureness elsewhere says nothing.
        denied = self._odds(index)[taught].mean(), *beliefs[taught].mean(0)[::3]
        # And a dab means less than a long stroke.
        length = max(bounds(taught)[2:]) / self._size if taught.any() else 0
        self._facts = *denied, np.tanh(2 * length), np.tanh(4 * np.count_nonzero(taught) ** 0.5 / self._size)
        self._planes = lru_cache(maxsize=4)(self._cell_planes)

    def corrected(self, index: int) -> Array:
        """(H, W) bool: the object's mask as the stroke would have it, in any frame."""
        mask = self._painted.mask(index)
        changes = self._changes(index, mask)
        if not self._erases:
            return mask | changes
        return _without_scraps(mask, changes, self._odds(index), *self._scraps)

    @cached_property
    def _scraps(self) -> tuple[float, float]:
        """A stroke that erases nearly all of the object in its own frame means all of whatever it mostly erases."""
        mask = self._painted.mask(self._index)
        is_all = np.count_nonzero(self._changes(self._index, mask) & mask) > ALL * np.count_nonzero(mask)
        return (MOSTLY, 1.0) if is_all else (0.0, SCRAP)

    def _changes(self, index: int, mask: Array) -> Array:
        changes = np.zeros_like(mask)
        if found := self.cues(index, mask):
            window, asked, cues = found
            odds = np.full(asked.shape, -1, np.float32)
            odds[asked] = fitted("strokes")(np.ascontiguousarray(cues.T[None, :, None]))[0].ravel().clip(-3, 3)
            odds = smoothed_within_edges(odds, self._observation.view[index][window], 1.5)
            is_afar = 0 if self._erases else 1 - np.exp(-abs(index - self._index) / 4)
            numbers, stats = regions(asked & (odds > WRONG + CAUTION * is_afar))
            changes[window] = chosen_regions(numbers, stats[:, 4] > CRUMB)
            if not self._erases:  # what only looks like it, and lies apart, is something else
                is_carried = np.zeros_like(asked)
                is_carried[asked] = cues[:, 3] > CARRIED
                changes[window] &= joined_to(mask[window] | (is_carried & changes[window]), changes[window])
        return np.asarray(changes | self._track & (index == self._index))

    def cues(self, index: int, mask: Array) -> tuple[Window, Array, Array] | None:
        """A window, those of its pixels that might change sides, and their (pixels, cues) float32."""
        observation, size = self._observation, self._observation.view.size
        cells, carried = (
            resized(observation.interpolated(lambda at, side=side: self._planes(at)[side], index), size)  # type: ignore[misc]
            for side in (0, 1)
        )
        spreads = self._spreads * (index == self._index)
        beliefs = resized(observation.interpolated(self._painted.beliefs.__getitem__, index), size)
        depth = distance_from(mask != self._erases)
        # Flow loses what is small and fast, and the object's own move does not.
        moved = warped(self._spreads, shift(*np.nan_to_num(_middle_of(mask) - self._middle)), size, outside=0)[..., 1:]
        is_near = (carried[..., :2].max(2) > 0.05) | (moved[..., 0] > 0.2)
        is_alike = (cells[..., 0] > ALIKE) & (self._erases | (depth < self._size / 2) | (beliefs[..., 0] > 0.4))
        asked = (depth > 0) & (is_near | is_alike)
        if not asked.any():
            return None
        window = window_around(bounds(asked), 2, asked.shape)
        asked, picture = asked[window], observation.view[index][window]
        colours = self._colours[colour_codes(picture)]
        broad = smoothed_within_edges(np.ascontiguousarray(colours.transpose(2, 0, 1)[:2]), picture, REACHES[0])
        away, depth = abs(index - self._index), depth[window][asked]
        whole = self._erases, np.exp(-away / 3), np.exp(-away / 20), min(np.count_nonzero(mask) / self._size**2, 2)
        columns = [
            *(each[window][asked] for each in (cells, carried, beliefs, spreads, moved)),
            colours[asked],
            broad[:, asked].T,
            self._odds(index)[window][asked],
            np.tanh(depth / 3),
            np.tanh(4 * (depth / self._size)),
            np.tile([*whole, *self._facts], (len(depth), 1)),
        ]
        return window, asked, np.column_stack(columns).astype(np.float32)

    def _odds(self, index: int) -> Array:
        return (self._painted.odds(index).clip(0, 255 if self._erases else 128) - np.float32(128)) / 64

    def _histograms(self) -> tuple[Array, Array, float]:
        """Of colours and of words, each for the object and for its surroundings; and the root of its usual area."""
        observation, colours, words, areas = self._observation, np.zeros((2, COLOURS)), np.zeros((2, WORDS)), []
        for index in self._painted.samples:
            mask = np.ascontiguousarray(self._painted.mask(index)[::2, ::2])
            areas.append(4 * int(mask.sum()))
            codes, nearest = colour_codes(observation.view[index][::2, ::2]), observation.nearest_words(index)
            for side, weights in enumerate((mask, (dilated(mask, 12) + np.float32(0.05)) * ~mask)):
                colours[side] += histogram(codes, weights, COLOURS)
                words[side] += histogram(nearest, cell_shares(weights, observation.features.grid), WORDS)
        return colours, words, max(float(np.median(areas or [0])), float(self._track.sum())) ** 0.5

    def _cell_planes(self, at: int) -> tuple[Array, Array]:
        """Both (h, w, 3): likeness to the stroke and each word's odds against either side; its region, carried."""
        way = 1 if at > self._start else -1
        for key in (each for each in range(self._start + way, at + way, way) if each not in self._carried):
            link = self._observation.links[key - 1][1] if way > 0 else self._observation.links[key][0]
            self._carried[key] = along(self._carried[key - way], link)
        likeness = (self._embedding(at) @ self._cells.T).max(2)
        return np.dstack([likeness, self._observation.words(at).looked_up(self._words[:, :2])]), self._carried[at]

    def _embedding(self, at: int) -> Array:
        return self._observation.features[self._observation.key_frames[at]].embedding


def _without_scraps(mask: Array, erased: Array, odds: Array, least_erased: float, largest: float) -> Array:
    """What is left of a mask, without the small pieces of the regions that lose more than a share of their pixels."""
    left = mask & ~erased
    for region in patches_of(mask) if (mask & erased).any() else ():
        gone, own = region.values & erased[region.window], odds[region.window]
        if gone.sum() > least_erased * region.area:
            numbers, stats = regions(region.values & ~gone)
            means = np.bincount(numbers.ravel(), own.ravel(), len(stats)) / np.maximum(stats[:, 4], 1)
            is_scrap = (stats[:, 4] < largest * gone.sum()) & (means < own[gone].mean() + SURER)
            left[region.window] &= ~chosen_regions(numbers, is_scrap)
    return left


def _middle_of(mask: Array) -> Array:
    """NaN if it is empty."""
    return Patch(0, 0, mask).centroid if mask.any() else np.full(2, np.nan)


def _ratios(stroke: Array, wrong: Array, right: Array) -> Array:
    """(codes, 3): log odds for the stroke against the side that it takes from and the other, and between those two."""
    pairs = (stroke, wrong), (stroke, right), (right, wrong)
    return np.column_stack([likelihood_ratio(*each) for each in pairs]) / np.float32(4)
