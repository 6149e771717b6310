"""The calibration: how far to trust the pixel classifier on new footage, against its own plainest cues.

It is surer there than it should be. This is a logistic regression on its answers for the real clips that were held out
of it (stacking; Wolpert), with too few weights to learn those clips by heart.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from _fitting.pixels import Crop
from _fitting.training import enlarged, save, trained
from orka_video.models.cutout.features.weights import fitted
from orka_video.models.cutout.foreground.pixel_cues import COLOUR, UNLIKE

BATCH = 32
BELIEFS = 3  # the first of `Planes.cells`


class Calibration(nn.Module):
    """In use, the classifier's own odds keep a weight of one, and so the others are relative to that."""

    def __init__(self) -> None:
        super().__init__()
        self.trust = nn.Parameter(torch.tensor(0.5))
        self.pixels, self.cells = nn.Conv2d(2, 1, 1), nn.Conv2d(BELIEFS, 1, 1, bias=False)

    def forward(self, odds: Tensor, pixels: Tensor, cells: Tensor) -> Tensor:
        pixels = torch.cat([pixels[:, at : at + 1] for at in (UNLIKE, COLOUR)], 1)
        cues = self.pixels(pixels.float() / 64 - 2) + enlarged(self.cells(cells[:, :BELIEFS].float() / 128 - 1))
        return self.trust * odds + cues if self.training else odds + cues / self.trust


def with_odds(crops: Sequence[Crop]) -> list[tuple[np.ndarray, ...]]:
    """Each crop after the pixel classifier's (1, h, w) odds for it."""
    return [(fitted("pixels")(crop[0][None], crop[1][None])[0][0], *crop) for crop in crops]


def fit_calibration(crops: Sequence[tuple[np.ndarray, ...]], steps: int, path: Path) -> None:
    """From crops `with_odds`."""

    def batch(random: np.random.Generator) -> list[Tensor]:
        rows = [crops[at] for at in random.integers(len(crops), size=BATCH)]
        return [torch.from_numpy(np.stack(column)) for column in zip(*rows, strict=True)]

    def loss_of(network: Calibration, random: np.random.Generator) -> Tensor:
        *inputs, truth = batch(random)
        return functional.binary_cross_entropy_with_logits(network(*inputs)[:, 0], *truth.float().unbind(1))

    examples = dict(zip(("odds", "pixels", "cells"), batch(np.random.default_rng(0)), strict=False))
    save(trained(Calibration, loss_of, steps, 0.05), examples, path)
