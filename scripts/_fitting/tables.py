"""A classifier that sees each pixel's cues alone."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from _fitting.training import layer, save, trained

BATCH = 2048


def fit_table(samples: Sequence[np.ndarray], steps: int, path: Path) -> None:
    """From rows of cues, then the answer, then a weight."""
    table = np.concatenate([each for each in samples if each.size])
    chances = np.cumsum(table[:, -1], dtype=float)

    def batch(random: Generator) -> Tensor:
        rows = table[np.searchsorted(chances, random.random(BATCH) * chances[-1])]
        return torch.from_numpy(np.ascontiguousarray(rows.T))[None, :, None]

    def loss_of(network: nn.Module, random: Generator) -> Tensor:
        rows = batch(random)
        cues = rows[:, :-2] + 0.05 * torch.randn_like(rows[:, :-2])
        return functional.binary_cross_entropy_with_logits(network(cues)[:, 0], rows[:, -2])

    def make() -> nn.Module:
        return nn.Sequential(layer(table.shape[1] - 2, 32, 1), layer(32, 16, 1), nn.Conv2d(16, 1, 1))

    save(trained(make, loss_of, steps, 1e-2), {"cues": batch(np.random.default_rng(0))[:, :-2]}, path)
