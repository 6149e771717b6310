"""Each animal's appearance, learnt from the fragments in which it is alone, as idtracker.ai does."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.identity.fragments import LEAST_SPREAD, Fragment

INDEPENDENT = 5  # samples that are worth one independent look, since a posture lasts
MOST_LOOKS = 3.0  # that a fragment is worth, however long: its light and its place never average out


class Look(NamedTuple):
    """Features that are whitened by how they vary within one animal."""

    mean: Array
    weight: float
    """In independent looks."""


class Appearances:
    def __init__(self, fragments: Sequence[Fragment]) -> None:
        seen = [each for each in fragments if len(each.appearances)]
        middles = [np.median(each.appearances, axis=0) for each in seen]
        self._looks: dict[Fragment, Look] = {}
        if not seen:
            return
        within = np.concatenate([each.appearances - middle for each, middle in zip(seen, middles, strict=True)])
        limit = 2 * np.quantile(np.abs(within), 0.9, axis=0)  # against views of a thing that is partly hidden
        within = within.clip(-limit, limit)
        covariance = within.T @ within / len(within) + LEAST_SPREAD**2 * np.eye(within.shape[1])
        whitening = np.linalg.inv(np.linalg.cholesky(covariance))
        for each, middle in zip(seen, middles, strict=True):
            self._looks[each] = Look(whitening @ middle, min(len(each.appearances) / INDEPENDENT, MOST_LOOKS))

    def of(self, fragments: Sequence[Fragment]) -> Look | None:
        looks = [self._looks[each] for each in fragments if each in self._looks]
        if not looks:
            return None
        means, weights = zip(*looks, strict=True)
        return Look(np.average(means, 0, weights), sum(weights))

    def cost(self, fragment: Fragment, look: Look | None) -> float:
        """Of a fragment being the animal that has this look: Student's t, which forgives an odd view."""
        own = self._looks.get(fragment)
        if own is None or look is None:
            return 0.0
        return float(own.weight * 4 * np.log1p(np.square(own.mean - look.mean).sum() / len(own.mean)))

    @staticmethod
    def unlikeness(one: Look | None, other: Look | None) -> float:
        """The negative log odds, about, that two looks are of one animal."""
        if one is None or other is None:
            return 0.0
        weight = min(one.weight, other.weight, 1)
        return float(weight * (1.5 * np.log1p(np.square(one.mean - other.mean).sum() / len(one.mean)) - 1))
