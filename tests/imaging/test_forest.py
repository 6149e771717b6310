"""The randomised trees, beside a slow, obvious twin."""

import numpy as np

from orka_video.imaging.forest import fit_forest, predict


def slow_leaves(forest, tree, samples):
    nodes = np.ones(len(samples), int)
    while (inner := forest.features[tree, nodes] >= 0).any():
        values = samples[np.arange(len(samples)), forest.features[tree, nodes]]
        nodes = np.where(inner, 2 * nodes + (values > forest.thresholds[tree, nodes]), nodes)
    return nodes


def test_a_leaf_holds_the_share_of_its_samples_and_a_prediction_is_their_mean(rng):
    samples, unseen = rng.integers(0, 256, (2, 3000, 4), np.uint8)
    truths, wanted = ((each[:, 0] > 100) ^ (each[:, 2] > 150) for each in (samples, unseen))
    forest = fit_forest(samples, truths)
    leaves = slow_leaves(forest, 0, samples)
    for leaf in np.unique(leaves):
        own = truths[leaves == leaf]
        assert np.isclose(forest.shares[0, leaf], (own.sum() + forest.shares[0, leaf // 2]) / (len(own) + 1))
    expected = np.mean([shares[slow_leaves(forest, tree, unseen)] for tree, shares in enumerate(forest.shares)], axis=0)
    assert np.allclose(predict(forest, unseen), expected, atol=1e-6)
    assert ((expected > 0.5) == wanted).mean() > 0.97
