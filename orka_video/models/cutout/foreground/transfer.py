"""Label transfer: what a user's masks say of an object's pixels in the other frames.

The classifiers' errors recur from frame to frame, and a given mask shows them. Optical flow leads each pixel back to
the masks before and after it, where the pixels of its colour vote. A fitted network weighs that against the odds.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, lru_cache
from itertools import product

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.flow import dense_flow, pixel_grid, sampled, warped_back
from orka_video.imaging.morphology import dilated
from orka_video.imaging.patches import Patch, painted
from orka_video.imaging.pictures import blurred, box_mean, colour_distance, grey, logistic, spread
from orka_video.imaging.regions import Window, bounds, chosen_regions, regions, window_around
from orka_video.imaging.stores import store_of
from orka_video.models.cutout.features.appearance import joint_histogram, joint_ratio
from orka_video.models.cutout.features.weights import fitted
from orka_video.models.cutout.foreground.observation import Observation
from orka_video.models.cutout.foreground.strokes import CRUMB, SAMPLES

REACH = 40  # frames for which flow is followed from a mask; beyond them only its appearance speaks
BAND = 12  # pixels round the object in which others may join it
DRIFT = 100.0  # grey levels of mismatch, summed along the flow, over which it loses its trust
ALIKE = 16.0  # grey levels, summed over the channels, over which a pixel loses its vote
TAKEN = -0.2  # log odds; an overlap of J is best served from a probability of J / (1 + J)
VOTERS = 2  # steps each way
WIDENING = 6  # frames from a mask for each further pixel of a step


class Transfer:
    def __init__(self, observation: Observation, odds: Callable[[int], Array], given: Mapping[int, Patch]) -> None:
        """By the section's frames, which are best asked for in order. `odds` is as `Foreground` has it."""
        self._observation, self._view, self._odds = observation, observation.view, odds
        self._given, self._frames = given, sorted(given)
        self._chain = lru_cache(maxsize=2)(lambda start, way: store_of(self._followed(start, way)))

    def corrected(self, index: int, mask: Array) -> Array:
        """The object's (H, W) mask, which is not empty, as the given ones would have it."""
        if index in self._given or not self._given:
            return mask
        window, asked, cues = self.cues(index, mask)
        taken = np.zeros_like(mask)
        taken[window][asked] = fitted("transfer")(np.ascontiguousarray(cues.T[None, :, None]))[0].ravel() > TAKEN
        numbers, stats = regions(taken)
        return chosen_regions(numbers, stats[:, 4] >= min(CRUMB, stats[1:, 4].max(initial=0)))

    def cues(self, index: int, mask: Array) -> tuple[Window, Array, Array]:
        """A window, those of its pixels that might be the object's, and their (pixels, cues) float32."""
        at = bisect_left(self._frames, index)
        near = [each for each in self._frames[max(at - 1, 0) : at + 1] if abs(each - index) <= REACH]
        chains = {each: self._chain(each, 1 if index > each else -1)[abs(index - each) - 1] for each in near}
        carried = (
            (warped_back(self._mask(start).view(np.uint8), chain[..., :2]) > 0) & (chain[..., 2] < DRIFT)
            for start, chain in chains.items()
        )
        asked = dilated(np.any([mask, *carried], axis=0), BAND)
        window = window_around(bounds(asked), 0, asked.shape)
        label, error, trust, votes, turnout = sum(
            (self._evidence(start, index, window, chain[window]) for start, chain in chains.items()),
            np.zeros((5, *asked[window].shape), np.float32),
        )
        turnout += 0.02  # so that a few unlike pixels decide nothing
        codes = self._observation.codes(index)[window]
        alike = blurred(self._appearance[codes[..., 0], codes[..., 1]], 1)
        found = self._log_odds(index)[window] / 4, 2 * mask[window] - 1
        planes = *found, 3 * label, 6 * error, 3 * trust, votes / turnout, np.log(turnout) / 2 + 1, alike / 3
        return window, asked[window], np.column_stack([each[asked[window]] for each in planes]).astype(np.float32)

    def _followed(self, start: int, way: int) -> Iterator[Array]:
        """For each frame on from a mask's, (H, W, 3): the flow back to that, and the mismatch along it."""
        chain, before = np.zeros((*self._view.size[::-1], 3), np.float32), grey(self._view[start])
        for index in range(start + way, start + way * (REACH + 1), way):
            if index in self._given or not 0 <= index < len(self._view):
                return
            luma = grey(self._view[index])
            step = dense_flow(luma, before, rough=True)
            mismatch = box_mean(cv2.absdiff(luma, warped_back(before, step)), 1)
            chain, before = warped_back(chain, step) + np.dstack([step, mismatch]), luma
            yield chain

    def _evidence(self, start: int, index: int, window: Window, chain: Array) -> Array:
        """(5, h, w), of one mask: its label and the odds' error, each times the trust; the trust; and `votes`."""
        picture, earlier = np.ascontiguousarray(self._view[index][window]), self._view[start]
        places = pixel_grid(self._view.size)[window] + chain[..., :2]
        # A last flow, straight to the mask's frame, takes out what the small steps have drifted.
        places = warped_back(places, dense_flow(grey(picture), grey(sampled(earlier, places))))
        given = self._mask(start).astype(np.float32)
        error = given - logistic(self._log_odds(start))
        then, label, error = (sampled(each, places) for each in (earlier, 2 * given - 1, error))
        trust = np.exp(-box_mean(colour_distance(picture, then), 2) / (2 * ALIKE) - chain[..., 2] / DRIFT)
        away = abs(index - start)
        tally = votes(picture, then, label, 1 + away // WIDENING) / (away + 2)
        return np.array([label * trust, error * trust, trust, *tally])

    @cached_property
    def _appearance(self) -> Array:
        """The log odds of each colour and word, against the object's surroundings."""
        frames = (self._frames[at] for at in spread(len(self._frames), SAMPLES))
        pairs = ((self._observation.codes(each), self._mask(each)) for each in frames)
        counts = (
            [joint_histogram(codes, each) for each in (mask, (dilated(mask, BAND) + 0.03) * ~mask)]
            for codes, mask in pairs
        )
        return joint_ratio(*np.sum(list(counts), axis=0))

    def _mask(self, index: int) -> Array:
        return painted({1: self._given[index]}, self._view.size) > 0

    def _log_odds(self, index: int) -> Array:
        return (self._odds(index) - np.float32(128)) / 16


def votes(picture: Array, other: Array, labels: Array, step: int) -> Array:
    """(2, h, w): the weighted sum of the labels round each pixel in the other picture, and the sum of the weights.

    Those of a joint bilateral filter, with its taps `step` pixels apart.
    """
    height, width = labels.shape
    margins = (VOTERS * step,) * 4
    padded = [cv2.copyMakeBorder(each, *margins, cv2.BORDER_REPLICATE) for each in (other, labels)]
    likeness, sums = np.exp(-np.arange(256, dtype=np.float32) / ALIKE), np.zeros((2, height, width), np.float32)
    for y, x in product(range(2 * VOTERS + 1), repeat=2):
        colours, label = (each[y * step :, x * step :][:height, :width] for each in padded)
        nearness = np.float32(np.exp(-((x - VOTERS) ** 2 + (y - VOTERS) ** 2) / (1.5 * VOTERS**2)))
        weight = cv2.LUT(colour_distance(picture, colours), nearness * likeness)
        cv2.accumulateProduct(weight, label, sums[0])
        sums[1] += weight
    return sums
