"""Splitting things that have never been seen apart, by their motion or their shapes."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.flow import pixel_grid
from orka_video.imaging.morphology import opened
from orka_video.imaging.patches import Patch, cropped
from orka_video.imaging.pictures import size_of
from orka_video.imaging.regions import regions
from orka_video.models.cutout.features.appearance import COLOURS, appearance_of
from orka_video.models.cutout.objects.flows import sampled_flow
from orka_video.models.cutout.objects.footage import Frame
from orka_video.models.cutout.objects.target import Target

SMALLEST_PAIR = 600  # pixels; optical flow cannot tell the parts of less
INTERVAL = {False: 4, True: 12}
"""Frames from one attempt to the next, by whether the target is in a contact, which more would only shred."""
ALIKE = {False: 0.4, True: 0.25}
"""By the same, the share of their visual words from which two parts are one thing that bends or turns."""
OUTLIER = 4.0  # times the usual miss of a body's affine motion
LAYER = 0.05  # of the area
PARTING = 0.012  # of the size per frame: two things that move over each other do so at least this fast
ABREAST = 0.65  # of their size: how far the middles of two things are apart that stand side by side


def split_by_motion(masks: dict[Target, Patch | None], frame: Frame) -> list[Patch]:
    """From each target, every few frames, cut off a part that moves and looks unlike the rest. Returns those parts."""
    if frame.velocity is None:
        return []
    parts = []
    for target, mask in list(masks.items()):
        is_due = not (target.seen + 1) % INTERVAL[target.in_contact]
        if mask and is_due and mask.area > SMALLEST_PAIR and (pair := _motion_layers(mask, frame.velocity)):
            body, part = pair
            if _shared_words(frame.codes, body, part) < ALIKE[target.in_contact]:
                masks[target] = body
                target.restart(body)
                parts.append(part)
    return parts


def _shared_words(codes: Array, one: Patch, other: Patch) -> float:
    """The Bhattacharyya coefficient of two masks' visual words."""
    return float(np.sqrt(appearance_of(codes, one) * appearance_of(codes, other))[COLOURS:].sum())


def _motion_layers(mask: Patch, velocity: Array) -> tuple[Patch, Patch] | None:
    """The body, whose motion is affine, and the largest patch of it that keeps to another, if that is clear."""
    samples = sampled_flow(velocity, mask, 300)
    design, moves = samples[:, :3], samples[:, 3:]
    misses = np.hypot(*(moves - np.median(moves, axis=0)).T)
    for _ in range(3):  # least trimmed squares
        near = misses <= np.quantile(misses, 0.7)
        affine = np.linalg.lstsq(design[near], moves[near], rcond=None)[0]
        misses = np.hypot(*(moves - design @ affine).T)
    residual = velocity[mask.window] - cv2.transform(pixel_grid(size_of(velocity))[mask.window], affine.T)
    threshold = max(PARTING * mask.area**0.5, OUTLIER * float(np.median(misses)))
    numbers, stats = regions(opened(mask.values & (cv2.magnitude(*cv2.split(residual)) > threshold), 3))
    if len(stats) < 2 or stats[1:, 4].max() < LAYER * mask.area:
        return None
    layer = numbers == stats[1:, 4].argmax() + 1
    body = cropped(mask.values & ~layer, mask.window)
    part = cropped(layer, mask.window)
    return (body, part) if body and part else None


def are_abreast(one: Patch, other: Patch) -> bool:
    """Whether two parts are upright, of a size, and side by side. The pieces of one thing seldom are."""
    shapes = np.array([one.values.shape, other.values.shape])
    upright = np.all((shapes[:, 0] > 1.6 * shapes[:, 1]) & (shapes[:, 0] < 4.5 * shapes[:, 1]))
    across, down = np.abs(one.centroid - other.centroid)
    return bool(upright and 2 * other.area > one.area and across > max(2 * down, ABREAST * one.area**0.5))
