"""A classifier that learns in milliseconds: Geurts, Ernst and Wehenkel's extremely randomised trees."""

from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel

TREES = 12
DEPTH = 12
TRIALS = 5  # random splits, of which a node takes the best
FEWEST = 12  # samples that a node needs to be split


class Forest(NamedTuple):
    """Each array is (trees, nodes). The children of node n are 2n and 2n + 1, and the root is 1."""

    features: Array
    """−1 at a leaf."""
    thresholds: Array
    shares: Array


def fit_forest(samples: Array, truths: Array) -> Forest:
    """From (n, features) uint8 and (n,) bool. The same samples give the same forest."""
    shape = TREES, 2 ** (DEPTH + 1)
    forest = Forest(np.full(shape, -1, np.int8), np.zeros(shape, np.uint8), np.zeros(shape, np.float32))
    chances = np.random.default_rng(0).random((TREES, 4096, 2))
    for tree in range(TREES):
        _grow(np.ascontiguousarray(samples.T), truths, chances[tree], *(part[tree] for part in forest))
    return forest


@finite_kernel
def predict(forest: Forest, samples: Array) -> Array:
    """(n,): the probability that each of (n, features) samples is true."""
    total = np.zeros(len(samples), np.float32)
    for tree in range(len(forest.features)):
        features, thresholds, shares = forest.features[tree], forest.thresholds[tree], forest.shares[tree]
        for at in range(len(samples)):
            node = 1
            while features[node] >= 0:
                node = 2 * node + (samples[at, features[node]] > thresholds[node])
            total[at] += shares[node]
    return total / np.float32(len(forest.features))


@finite_kernel
def _grow(columns: Array, truths: Array, chances: Array, features: Array, thresholds: Array, shares: Array) -> None:
    """One tree, by the Gini impurity. A threshold is the value of a random sample."""
    order = np.arange(len(truths))
    spans = np.zeros((len(features), 2), np.int64)
    spans[1, 1] = len(truths)
    shares[0] = 0.5
    drawn = 0
    for node in range(1, len(features)):
        start, stop = spans[node]
        if start == stop:
            continue
        count, trues = stop - start, 0
        for at in range(start, stop):
            trues += truths[order[at]]
        shares[node] = (trues + shares[node // 2]) / (count + 1)
        if 2 * node >= len(features) or count < FEWEST or trues == 0 or trues == count:
            continue
        best = 0.0
        stride = count // 500 + 1  # enough to compare splits by
        for _ in range(TRIALS):
            drawn = (drawn + 1) % len(chances)
            feature = int(chances[drawn, 0] * len(columns))
            threshold = columns[feature, order[start + int(chances[drawn, 1] * count)]]
            seen = seen_trues = above = above_trues = 0
            for at in range(start, stop, stride):
                is_above = columns[feature, order[at]] > threshold
                seen, seen_trues = seen + 1, seen_trues + truths[order[at]]
                above, above_trues = above + is_above, above_trues + (is_above & truths[order[at]])
            if 0 < above < seen:
                purity = above_trues**2 / above + (seen_trues - above_trues) ** 2 / (seen - above) + 1e-9
                if purity > best:
                    best, features[node], thresholds[node] = purity, feature, threshold
        middle = start
        for at in range(start, stop if best else start):
            if columns[features[node], order[at]] <= thresholds[node]:
                order[at], order[middle] = order[middle], order[at]
                middle += 1
        if best:
            spans[2 * node, 0], spans[2 * node, 1] = start, middle
            spans[2 * node + 1, 0], spans[2 * node + 1, 1] = middle, stop
