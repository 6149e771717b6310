"""The stroke classifier: which pixels a stroke on an error of the other classifiers speaks for."""

import cv2
import numpy as np
from numpy.random import Generator

from _fitting.examples import Example, Wanted
from _fitting.library import IGNORED
from orka_video.imaging.morphology import dilated
from orka_video.models.cutout.foreground import find_beliefs
from orka_video.models.cutout.foreground.cell_cues import cell_cues
from orka_video.models.cutout.foreground.pixel_cues import BLOCK, PixelCues
from orka_video.models.cutout.foreground.pixels import OBJECT, classes_in
from orka_video.models.cutout.foreground.strokes import Lesson, Painted

BLOCKS = 5  # of frames, from each clip
PIXELS = 250  # of each frame, for each stroke
THINNEST = 2.5  # pixels from the middle of an error to its edge; nobody paints a thinner one
OWN_FRAME = 6.0  # the weight of a stroke's own frame, in which the user sees what it does


def stroke_samples(example: Example, seed: int) -> np.ndarray:
    """Rows of cues, then whether the pixel is wrong, then its weight."""
    random, observation = np.random.default_rng(seed), example.observations[0]
    beliefs = find_beliefs(observation, cell_cues(observation), False)
    cues, found = PixelCues(observation, beliefs, beliefs, False), {}
    scored = [index for index in range(len(observation.view)) if (example.labels[index, ::8, ::8] < IGNORED).any()]
    for start in random.choice(scored, BLOCKS if scored else 0).tolist():
        frames = range(start, min(start + BLOCK, len(observation.view)), 3)
        found |= {at: classes_in(cues, at, each) for at, each in zip(frames, cues.comparisons(frames), strict=True)}
    masks = {index: each[0] == OBJECT for index, each in found.items() if index in scored}
    truths = {index: example.truth(index, None) for index in masks}
    cases = [(masks, truths, True, 3), (masks, truths, False, 3)]
    if masks and (label := np.bincount(example.labels[list(masks)].ravel(), minlength=256)[1:IGNORED].argmax() + 1):
        # A user may also want less than the classifiers rightly take, or a part that they have lost.
        part = Wanted(label, tuple(random.normal(size=2)))
        parts = {index: dilated(part.mask(example.labels[index]), 1) for index in masks}
        less = {index: truths[index] & np.dstack([~parts[index], np.ones_like(parts[index])]) for index in masks}
        lacking = {index: masks[index] & ~parts[index] for index in masks}
        cases.append((masks, less, True, 2) if seed % 3 else (lacking, truths, False, 2))
    rows = []
    for own, wanted, erases, count in cases:
        painted = Painted(observation, beliefs, lambda index: found[index][1], own.__getitem__, list(own)[::2])
        errors = {
            index: (own[index] == erases) & (each[..., 0] != erases) & each[..., 1] for index, each in wanted.items()
        }
        worst = sorted(
            errors, key=lambda index: -errors[index].sum() / (own[index] | wanted[index][..., 0]).sum().clip(1)
        )
        for index in worst[: 2 * count : 2]:
            if (track := _stroke_in(errors[index])) is not None:
                rows += _rows(Lesson(painted, index, track, erases), index, own, wanted, errors, random)
    return np.concatenate(rows) if rows else np.zeros((0, 0), np.float32)


def _stroke_in(error: np.ndarray) -> np.ndarray | None:
    """Along the middle of its thickest part."""
    depth = cv2.distanceTransform(np.pad(error, 1).view(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1]
    if depth.max() < THINNEST:
        return None
    parts = cv2.connectedComponents((depth > 0.45 * depth.max()).view(np.uint8))[1]
    ridge = (parts == parts.flat[depth.argmax()]) & (depth > cv2.dilate(depth, np.ones((3, 3))) - 0.6)
    return dilated(ridge, int(np.clip(depth.max() / 3, 1, 5))) & error


def _rows(lesson: Lesson, own: int, masks: dict, truths: dict, errors: dict, random: Generator) -> list[np.ndarray]:
    """Each pixel weighs what it does in its frame's overlap."""
    rows = []
    for index, mask in masks.items():
        if found := lesson.cues(index, mask):
            window, asked, cues = found
            known = np.flatnonzero(truths[index][window][asked, 1])
            chosen = random.choice(known, PIXELS * (1 + 3 * (index == own)) if len(known) else 0)
            weight = min(len(known) / max((mask | truths[index][..., 0]).sum(), 200), 4) / max(len(chosen), 1)
            weights = np.full(len(chosen), weight * (OWN_FRAME if index == own else 1))
            rows.append(
                np.column_stack([cues[chosen], errors[index][window][asked][chosen], weights]).astype(np.float32)
            )
    return rows
