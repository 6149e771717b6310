"""The classifier that tells pieces of one object from objects that touch."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from scipy.optimize import linear_sum_assignment
from torch import Tensor, nn
from torch.nn import functional

from _fitting.examples import Example
from _fitting.library import IGNORED
from _fitting.training import save, trained
from orka_video.models.cutout.objects import footage_of
from orka_video.models.cutout.objects.grouping import group_parts
from orka_video.models.cutout.objects.kinship import Kinship
from orka_video.models.cutout.objects.tracking import track_parts
from orka_video.models.cutout.objects.trajectories import Trajectory
from orka_video.models.cutout.search import LOOKBACK, OBJECT_MU, Search

JITTER = 0.25
TORN = 2.0  # how much worse it is to tear a body apart than to give two things one layer
LAYER = 0.02  # the cost of one more layer, where a perfect one is worth 1


def kinship_samples(example: Example, masks: np.ndarray) -> np.ndarray:
    """Rows of the cues, the truth and a weight, for the pairs that grouping meets if the truth is its judge."""
    footage = footage_of(example.observations[0], masks.__getitem__)
    tracks = track_parts(footage, lambda _: Search(OBJECT_MU, None, LOOKBACK, "beam"), 1)
    kinship, rows = Kinship(tracks, footage.velocity is not None), []
    counts = defaultdict(lambda: np.zeros(IGNORED + 1))
    for index, labels in enumerate(example.labels):
        for key, mask in tracks.masks[index].items():
            counts[key] += np.bincount(labels[mask.window][mask.values], minlength=IGNORED + 1)
    singles = [
        label for label in np.flatnonzero(sum(counts.values(), np.zeros(1))[1:IGNORED]) + 1 if example.is_single(label)
    ]

    areas = np.bincount(example.labels.ravel(), minlength=IGNORED)[singles]

    def worth(*layers: np.ndarray) -> float:
        """The summed overlaps of the true things, each with a layer of its own, from the layers' counts of labels."""
        overlaps = np.array([each[singles] / (each[:IGNORED].sum() + areas - each[singles]) for each in layers])
        return overlaps[linear_sum_assignment(overlaps, maximize=True)].sum() - LAYER * len(layers)

    def judge(part: Trajectory, host: Trajectory, touching: list[int]) -> float:
        own, other = (sum(counts[key] for key in each.keys) for each in (part, host))
        if any(2 * each[singles].sum() <= each[:IGNORED].sum() for each in (own, other)):
            return -1  # what is the scene's or a crowd's teaches nothing
        # A piece of one thing harms another's layer, even if it has no use as a layer of its own.
        is_one = own[singles].argmax() == other[singles].argmax()
        gain = worth(own + other) - worth(own, other)
        rows.append((*kinship.cues(part, host, touching), is_one, max(abs(gain), LAYER) ** 0.5))
        return own[singles] @ other[singles] / (own.sum() * other.sum()) if is_one else -1

    group_parts(tracks.trajectories, tracks.touching, judge)
    return np.array(rows, np.float32)


def fit_kinship(clips: Sequence[np.ndarray], steps: int, path: Path) -> None:
    """Logistic regression. A hidden layer does no better on the clips that it has not seen."""
    clips = [each for each in clips if len(each)]
    table = torch.from_numpy(np.concatenate(clips))[..., None, None]
    cues, same, stakes = table.split([table.shape[1] - 2, 1, 1], 1)
    crowding = torch.tensor([max(len(each), 3) for each in clips for _ in each])  # one clip's pairs are much alike
    weights = stakes * (1 + (TORN - 1) * same) / crowding.reshape(stakes.shape).sqrt()

    def loss_of(judge: nn.Module, _: np.random.Generator) -> Tensor:
        odds = judge(cues + JITTER * torch.randn_like(cues))
        return functional.binary_cross_entropy_with_logits(odds, same, weights / weights.mean())

    save(trained(lambda: nn.Conv2d(cues.shape[1], 1, 1), loss_of, steps, 2e-2), {"cues": cues}, path)
