"""Rounds in which the layers' places and their pictures correct each other."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video.imaging.pictures import spread
from orka_video.models.additive.fitting import fit_layer
from orka_video.models.additive.joint import fit_together
from orka_video.models.additive.layers import Changing, Layer, Remainder, Rigid
from orka_video.models.additive.motion import MODES, luma_of, motion_steps
from orka_video.models.additive.plans import Plan
from orka_video.models.additive.warps import Warps

ROUNDS = 30
STEPS = 4  # of conjugate gradients in a round
PAYS = 0.01  # the share of what is left that a round must explain
BROAD = 15  # pixels over which noise averages out, and a misfit does not


def settled(
    source: Remainder, layers: Sequence[Layer], plans: Sequence[Plan], rounds: int = ROUNDS
) -> tuple[Sequence[Layer], float]:
    """With the mean square of what they left before the last round."""
    before = np.inf
    for _ in counted(range(rounds), "refitting", rounds):
        changes, energy = motion_steps(source, layers, list(map(modes_of, layers, plans)), 1.0)
        if energy > (1 - PAYS) * before:
            break
        before = energy
        layers = fitted(source, list(map(_nudged, layers, changes, plans)), plans, STEPS)
    return layers, energy


def modes_of(layer: Layer, plan: Plan) -> int:
    """How many of the MODES it may move in."""
    if plan.max_step == (0, 0):
        return 0
    return len(MODES) if isinstance(layer, Rigid) and isinstance(layer.placement, Warps) else 2


def fitted(source: Remainder, layers: Sequence[Layer], plans: Sequence[Plan], steps: int) -> list[Layer]:
    """The rigid ones together, and each changing one to what all the others leave, which is backfitting."""
    layers = list(layers)
    changing = [at for at, layer in enumerate(layers) if isinstance(layer, Changing)]
    for _ in range(max(steps // STEPS, 1) if changing and len(layers) > 1 else 1):
        if rigid := {at: layer for at, layer in enumerate(layers) if isinstance(layer, Rigid)}:
            rest = source.less(layers[at] for at in changing)
            ridge, most = (_misfit(source, layers), STEPS if changing else steps) if len(rigid) > 1 else (0.0, 1)
            for at, layer in zip(rigid, fit_together(rest, list(rigid.values()), ridge, most), strict=True):
                layers[at] = layer
        for at in changing:
            layers[at] = fit_layer(source.less(layers[:at] + layers[at + 1 :]), layers[at].path, plans[at])
    return layers


def _nudged(layer: Layer, changes: Array, plan: Plan) -> Layer:
    if not changes.size:
        return layer
    changes[:, :2] *= np.array(plan.max_step) > 0
    if isinstance(layer, Changing):
        return replace(layer, path=layer.path + changes - changes[0])
    assert isinstance(layer, Rigid)  # a refit keeps every frame of a layer that changes
    return replace(layer, placement=layer.placement.nudged(changes))


def _misfit(source: Remainder, layers: Sequence[Layer]) -> float:
    """The share of the frames' broad features that the layers miss. Motion tells them apart no better than that."""
    missed, whole = (
        sum(float(cv2.blur(luma_of(frames[index]), (BROAD, BROAD)).var()) for index in spread(len(source), 5))
        for frames in (source.less(layers), source)
    )
    return missed / (whole + 1e-30)
