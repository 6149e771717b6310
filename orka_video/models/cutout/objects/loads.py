"""What is carried throughout, as a rider or a bag is, joins its carrier. What parts from it does not."""

from collections.abc import Sequence

import numpy as np

from orka_video.imaging.patches import within_gap
from orka_video.models.cutout.objects.kinds import LIVING, MOVERS, THROWN, may_carry
from orka_video.models.cutout.objects.things import Thing

THROUGHOUT = 0.8  # of the frames that show both
GAP = 0.12  # of the carrier's size: nearer masks are joined by something thin, such as an arm or a handle
PASSES = 0.6  # of the carrier's size: what drifts further over it, steadily, is only passing
HELD = 0.1  # of the carrier's size: a ball that strays further from its place on the carrier is in play
SEATED = 0.3  # the same for what can move by itself, which then goes beside the other and does not ride


def find_loads(things: Sequence[Thing]) -> list[tuple[Thing, Thing]]:
    """Pairs of a carrier and a less prominent thing that is with it."""
    ranked = sorted(things, key=lambda thing: -thing.prominence)
    carriers: dict[Thing, Thing] = {}
    for rank, load in enumerate(ranked):
        # One person's bag does not carry the person on its other side.
        able = (each for each in ranked[:rank] if each not in carriers or load.confirmed_label not in LIVING)
        shares = {carrier: _togetherness(carrier, load) for carrier in able}
        if shares and max(shares.values()) >= THROUGHOUT:
            carriers[load] = max(shares, key=shares.__getitem__)
    return [(carrier, load) for load, carrier in carriers.items()]


def _togetherness(carrier: Thing, load: Thing) -> float:
    """The share of their frames in which the two touch."""
    masks = load.masks_with(carrier)
    if not masks or not may_carry(carrier.label, load.confirmed_label):
        return 0.0
    drift, wobble = _relative_motion(load, carrier)
    if drift > np.clip(8 * wobble, PASSES, 2 * PASSES):  # a racket swings back, and a trailer stays on its side
        return 0.0
    if wobble > (HELD if load.label in THROWN else SEATED if load.confirmed_label in MOVERS else np.inf):
        return 0.0
    return float(np.mean([within_gap(*pair, 2 + GAP * carrier.size) for pair in masks]))


def _relative_motion(load: Thing, carrier: Thing) -> tuple[float, float]:
    """How far one moves steadily over the other, and its mean distance from that line, in the carrier's sizes."""
    shared, own, carriers = np.intersect1d(load.indices, carrier.indices, return_indices=True)
    offsets = (load.centres[own] - carrier.centres[carriers]) / np.sqrt(carrier.areas[carriers])[:, None]
    line = np.column_stack([np.linspace(-0.5, 0.5, len(shared)), np.ones(len(shared))])
    fit = np.linalg.lstsq(line, offsets, rcond=None)[0]
    return float(np.hypot(*fit[0])), float(np.hypot(*(offsets - line @ fit).T).mean())
