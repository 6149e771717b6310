"""After peeling: the paths are refined below a pixel and the layers fitted together, until that stops paying."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orka_video._scratch import FrameStore
from orka_video.imaging.geometry import shift
from orka_video.imaging.pictures import spread
from orka_video.models.additive.denoising import denoised
from orka_video.models.additive.fitting import coverage, fit_canvas, fit_layer
from orka_video.models.additive.layers import Changing, Layer, Remainder, Rigid
from orka_video.models.additive.motion import MODES, band, motion_steps
from orka_video.models.additive.placement import Shifts
from orka_video.models.additive.plans import Plan
from orka_video.models.additive.searching import find_layer_path
from orka_video.models.additive.settling import fitted, modes_of, settled
from orka_video.models.additive.stripes import with_stripes_shared
from orka_video.models.additive.tracking import MANNERS, track_homographies
from orka_video.models.additive.warps import Warps

LAST_STEPS = 20  # of conjugate gradients
SEARCHES = 2  # times that the paths are searched for again, at most
ASTRAY = 1.5  # pixels by which a new path must differ to be tried
# Pixels by which a layer's corners must want to move otherwise than its middle: among the other layers, for it to
# be followed afresh; and once those are out of the way, for it to take homographies at all.
BENT, SLIGHTLY_BENT = 0.7, 0.15
SMALLEST = 32  # pixels across a picture that has room for a homography
DARKEST = 0.01  # the quantile of a layer that is taken for black


def sharpened(left: Remainder, layer: Layer, plan: Plan) -> Layer:
    """One layer alone, on its path below a pixel; or under homographies, if those keep more of its detail."""
    if isinstance(layer, Changing):  # so that its path is free to change
        layer = fit_layer(left, layer.path.astype(float), plan)
    if _may_warp(layer, plan) and _bend(left, [layer], [plan]) > BENT:
        height, width = left.source.shape[:2]
        rivals = [Warps.through(track_homographies(left, layer.path, each), (height, width)) for each in MANNERS]
        layer = max([layer, *(fit_canvas(left, each) for each in rivals if each)], key=_detail)
    return settled(left, (layer,), [plan], rounds=2)[0][0]


def refitted(
    frames: FrameStore, peak: float, layers: Sequence[Layer], plans: Sequence[Plan], noise: float
) -> tuple[Layer, ...]:
    source = Remainder(frames)
    plans = plans[: len(layers)]
    layers, energy = settled(source, layers, plans)
    for _ in range(SEARCHES if len(layers) > 1 else 0):
        rival = _searched_again(source, peak, layers, plans, noise)
        if rival is None or (tried := settled(source, rival, plans))[1] > energy:
            break
        layers, energy = tried
    if any(map(_may_warp, layers, plans)) and _bend(source, layers, plans) > SLIGHTLY_BENT:
        layers = settled(source, list(map(_warped, layers, plans)), plans)[0]
    layers = fitted(source, layers, plans, LAST_STEPS)
    for at in range(1, len(layers)):
        first, second = layers[0], layers[at]
        if isinstance(first, Rigid) and isinstance(second, Rigid) and _may_warp(second, plans[at]):
            layers[0], layers[at] = with_stripes_shared(source.less(layers), first, second)
    return tuple(denoised(layer, plan, noise) if noise else layer for layer, plan in zip(layers, plans, strict=True))


def with_own_light(layers: Sequence[Layer]) -> tuple[tuple[Layer, ...], frozenset[int]]:
    """Motion cannot tell whose a constant is. Light only adds, so each rigid object's darkest part is made black.

    Also returns the numbers of those objects.
    """
    background, *objects = layers
    if not isinstance(background, Rigid):
        return tuple(layers), frozenset()
    lit = []
    for at, layer in enumerate(objects):
        if isinstance(layer, Rigid):
            counts = coverage(layer.placement, layer[0].shape)[..., 0]
            darkest = np.quantile(layer.canvas[counts >= counts.max() / 2], DARKEST, axis=0).astype(np.float32)
            objects[at] = replace(layer, canvas=layer.canvas - darkest)
            background = replace(background, canvas=background.canvas + darkest)
            lit.append(at + 1)
    return (background, *objects), frozenset(lit)


def _searched_again(
    source: Remainder, peak: float, layers: Sequence[Layer], plans: Sequence[Plan], noise: float
) -> list[Layer] | None:
    """With the others out of the way. None if every path stands."""
    rival = list(layers)
    for at in (at for at, plan in enumerate(plans) if modes_of(layers[at], plan) == 2):
        left = source.less(rival[:at] + rival[at + 1 :])
        path = find_layer_path(left, peak, plans[at], noise)
        offsets = path - rival[at].path
        if np.abs(offsets - np.median(offsets, axis=0)).max() > ASTRAY:
            rival[at] = sharpened(left, fit_layer(left, path, plans[at]), plans[at])
    return None if all(one is other for one, other in zip(rival, layers, strict=True)) else rival


def _may_warp(layer: Layer, plan: Plan) -> bool:
    """Whether it is a rigid picture with open edges, and so far only shifts."""
    is_shifted = isinstance(layer, Rigid) and isinstance(layer.placement, Shifts)
    return is_shifted and not plan.wraps and min(plan.max_step) > 0 and min(plan.size) >= SMALLEST


def _warped(layer: Layer, plan: Plan) -> Layer:
    """The same, but free to turn and to scale, if it may."""
    if not (isinstance(layer, Rigid) and _may_warp(layer, plan)):
        return layer
    transforms = np.array([shift(*corner) for corner in layer.placement.corners()])
    return Rigid(layer.canvas, Warps(transforms, layer[0].shape[:2], layer.placement.shape))


def _bend(source: Remainder, layers: Sequence[Layer], plans: Sequence[Plan]) -> float:
    """In pixels at the frame's edge, in a usual frame."""
    modes = [len(MODES) * _may_warp(layer, plan) for layer, plan in zip(layers, plans, strict=True)]
    changes, _ = motion_steps(source, layers, modes, 1.5)
    return max(float(np.linalg.norm(each[:, 2:], axis=1).mean()) for each in changes)


def _detail(layer: Layer) -> float:
    return sum(float(np.square(band(layer[index], 1)).mean()) for index in spread(len(layer.path), 5))
