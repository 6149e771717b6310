"""The appearance model: a histogram over codes, which are colours for pixels and visual words for cells."""

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.patches import Patch
from orka_video.models.cutout.features import SHARPNESS

COLOURS = 512
WORDS = 192
CODES = COLOURS + WORDS
NEAREST = 3  # words that share each cell
BACK_OFF = 0.3  # the weight of the marginals in a joint histogram
RAREST = 5e-4  # the share of a histogram below which a code is no evidence


def colour_codes(picture: Array) -> Array:
    """(H, W): each pixel's colour, of COLOURS. They are finest near grey and black, where most things are."""
    return _colour_codes(np.ascontiguousarray(picture))


@finite_kernel
def _colour_codes(picture: Array) -> Array:
    flat = picture.ravel()
    codes = np.empty(len(flat) // 3, np.uint16)
    real = np.float32
    for i in range(len(codes)):
        red, green, blue = real(flat[3 * i]), real(flat[3 * i + 1]), real(flat[3 * i + 2])
        luma = real(0.3) * red + real(0.59) * green + real(0.11) * blue
        level = np.floor(min((luma + real(16) * np.sqrt(luma)) / real(64), real(7)))
        redness = np.floor(min(max((red - luma) / real(11) + real(3.5), real(0)), real(7)))
        blueness = np.floor(min(max((blue - luma) / real(14) + real(4.5), real(0)), real(7)))
        codes[i] = np.int32((level * real(8) + redness) * real(8) + blueness)
    return codes.reshape(picture.shape[:2])


def pixel_codes(picture: Array, words: Array) -> Array:
    """(H, W, 2), of CODES: each pixel's colour, and the word of the cell that it lies in."""
    enlarged = cv2.resize(words + np.uint16(COLOURS), picture.shape[1::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    return cv2.merge([colour_codes(picture), enlarged])


def appearance_of(codes: Array, mask: Patch) -> Array:
    """(CODES,): the share of a mask's pixels that have each of the `pixel_codes`."""
    pairs = codes[mask.window].view(np.uint32)[..., 0]  # which NumPy picks out several times sooner than rows
    return np.bincount(pairs[mask.values].view(np.uint16), minlength=CODES) / mask.area


def log_likelihoods(appearance: Array, codes: Array) -> Array:
    """(2, h, w): of the colours and of the words in (h, w, 2) `pixel_codes`."""
    return np.asarray(np.log(appearance + 4 * RAREST).astype(np.float32).take(codes.transpose(2, 0, 1)))


def histogram(codes: Array, weights: Array, size: int) -> Array:
    """(size,): the summed weights of the pixels that have each code."""
    return np.bincount(codes.ravel(), weights.ravel(), size).astype(np.float32)


def likelihood_ratio(own: Array, rest: Array) -> Array:
    """For each code, the log odds that it comes from the first of two histograms."""
    return np.log((own / (own.sum() + 1e-6) + RAREST) / (rest / (rest.sum() + 1e-6) + RAREST)).astype(np.float32)


def with_near_colours(counts: Array) -> Array:
    """(COLOURS, ...) counts, blurred, since a few pixels do not show every shade of what they are on."""
    return np.asarray(_colour_blur() @ counts)


@cache
def _colour_blur() -> Array:
    line = cv2.GaussianBlur(np.eye(round(COLOURS ** (1 / 3))), (3, 1), 0.45)
    return np.kron(np.kron(line, line), line)


def joint_histogram(codes: Array, weights: Array) -> Array:
    """(COLOURS, CODES): the summed weights of the pixels that have each pair of (h, w, 2) `pixel_codes`."""
    return histogram(codes[..., 0] * np.int32(CODES) + codes[..., 1], weights, COLOURS * CODES).reshape(COLOURS, -1)


def joint_ratio(own: Array, rest: Array) -> Array:
    """For each pair of codes, the log odds of the first of two joint histograms.

    A pair that is seldom seen falls back on its colour and its word, as if they were independent.
    """

    def smoothed(counts: Array) -> Array:
        colours, words = counts.sum(1) + 0.1, counts.sum(0) + 2
        return np.asarray(with_near_colours(counts) + BACK_OFF * np.outer(colours / colours.sum(), words) + 0.02)

    return np.log(smoothed(own) / smoothed(rest)).clip(-6, 6).astype(np.float32)


class Words(NamedTuple):
    """A frame's cells, each shared among its nearest visual words. Both arrays are (h, w, NEAREST)."""

    codes: Array
    shares: Array

    def histogram(self, weights: Array) -> Array:
        """Of the cells, with these (h, w) weights."""
        return histogram(self.codes, self.shares * weights[..., None], WORDS)

    def looked_up(self, table: Array) -> Array:
        """(h, w, ...): each cell's value, from a table with a row for each word."""
        return np.asarray(np.einsum("yxn,yxn...->yx...", self.shares, table[self.codes]))


class Vocabulary:
    """Visual words (Sivic and Zisserman): the centres that spherical k-means finds among a section's embeddings."""

    def __init__(self, embeddings: Array, weights: Array) -> None:
        """From (n, channels) embeddings. Those of greater weight get more of the words."""
        chances = weights.astype(float) / weights.sum(dtype=float)
        samples = embeddings[np.random.default_rng(0).choice(len(embeddings), 24 * WORDS, p=chances)]
        self._centres = samples[:WORDS].copy()
        for _ in range(4):
            np.add.at(self._centres, (samples @ self._centres.T).argmax(1), samples)
            self._centres /= np.linalg.norm(self._centres, axis=1, keepdims=True)

    def words(self, embedding: Array) -> Words:
        """Of an (h, w, channels) embedding."""
        likeness = embedding.reshape(-1, embedding.shape[2]) @ self._centres.T
        cells = np.arange(len(likeness))
        codes, shares = np.empty((len(cells), NEAREST), np.uint8), np.empty((len(cells), NEAREST), np.float32)
        for rank in range(NEAREST):
            best = codes[:, rank] = likeness.argmax(1)
            shares[:, rank] = np.exp(SHARPNESS * likeness[cells, best])
            likeness[cells, best] = -np.inf
        shares /= shares.sum(1, keepdims=True)
        return Words(*(each.reshape(*embedding.shape[:2], NEAREST) for each in (codes, shares)))
