"""Real and staged clips as the model observes them, with their truth and with prompts made from it."""

import copyreg
import pickle
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from _fitting.library import IGNORED, Labelled
from _fitting.staging import Meeting, Staged
from orka_video._scratch import FrameStore
from orka_video.imaging.flow import pixel_grid
from orka_video.imaging.pictures import logistic
from orka_video.imaging.stores import store_of
from orka_video.media import open_clip
from orka_video.models.cutout.camera import find_view
from orka_video.models.cutout.features import EMBEDDING, STRIDES, SectionFeatures, key_frames_of
from orka_video.models.cutout.foreground import find_foreground
from orka_video.models.cutout.foreground.observation import Observation, observe
from orka_video.models.cutout.foreground.pixels import OBJECT
from orka_video.models.cutout.foreground.prompts import KINDS, Prompt, cell_shares, disc_at
from orka_video.models.cutout.scene.plates import find_plates
from orka_video.models.cutout.search import Searches
from orka_video.models.cutout.shots import find_sections
from orka_video.models.options import ModelOptions

STAGED_FRAMES = 36
WITHOUT_NETWORK = 0.3  # the share of the clips that are also observed as --network off does

copyreg.pickle(FrameStore, lambda store: (store_of, (list(store),)))


class Wanted(NamedTuple):
    """A labelled thing, or the part of it that lies to one side of its middle."""

    label: int
    side: tuple[float, float] | None = None

    def mask(self, labels: np.ndarray) -> np.ndarray:
        mask = labels == self.label
        if self.side and mask.any():
            along = pixel_grid(mask.shape[::-1]) @ np.array(self.side, np.float32)
            mask &= along >= along[mask].mean() - 0.3 * along[mask].std()
        return mask


@dataclass(frozen=True)
class Example:
    observations: list[Observation]
    """With the network, and perhaps without."""
    labels: np.ndarray
    """(T, H, W) at the analysis size."""
    parked: set[int]

    def truth(self, index: int, thing: Wanted | None) -> np.ndarray:
        """(H, W, 2) bool: the thing, or else all that move, and where that is known."""
        labels = self.labels[index]
        wanted = (
            thing.mask(labels) if thing else ~np.isin(np.arange(IGNORED + 1), [0, IGNORED, *self.parked]).take(labels)
        )
        return np.dstack([wanted, labels != IGNORED])

    def foreground(self) -> np.ndarray:
        """(T, H, W) bool, as the classifiers have it."""
        found = find_foreground(self.observations[0], False)
        return np.array([found.classes(index) == OBJECT for index in range(len(self.labels))])

    def prompt(
        self, observation: Observation, random: Generator, kind: str | None = None
    ) -> tuple[Prompt, Wanted] | None:
        """What a user might give for one of its things, and that thing, if any is in one piece."""
        frames = observation.key_frames
        areas = np.array([np.bincount(self.labels[index].ravel(), minlength=IGNORED + 1) for index in frames])
        for label in random.permutation(np.flatnonzero(areas[:, 1:IGNORED].max(0) > 100) + 1):
            shown = np.array(frames)[areas[:, label] > 0.3 * areas[:, label].max()]
            pieces = [cv2.connectedComponentsWithStats(np.uint8(self.labels[at] == label))[2][1:, 4] for at in shown]
            if np.median([each.max() / each.sum() for each in pieces]) > 0.8:
                kind = kind or random.choice(KINDS, p=[0.55, 0.27, 0.18])
                chosen = random.choice(shown, random.integers(1, 4) if kind == "mask" else 1).tolist()
                is_part = kind == "mask" and random.random() < 0.2
                thing = Wanted(label, tuple(random.normal(size=2)) if is_part else None)
                marks = {index: _marked(thing.mask(self.labels[index]), kind, random) for index in chosen}
                shares = {index: cell_shares(mark, observation.features.grid) for index, mark in marks.items()}
                return Prompt(kind, shares, {index: observation.features[index] for index in chosen}), thing
        return None


def _marked(mask: np.ndarray, kind: str, random: Generator) -> np.ndarray:
    if kind == "point":
        depth = cv2.distanceTransform(mask.view(np.uint8), cv2.DIST_L2, 3)
        y, x = random.choice(np.argwhere(depth > 0.4 * depth.max()))
        return disc_at((x, y), mask.shape[::-1])
    if kind == "box":
        left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
        slack = (np.abs(random.normal(0, 0.06, 4)) * (height, height, width, width)).astype(int)
        mask = np.zeros_like(mask)
        mask[max(top - slack[0], 0) : top + height + slack[1], max(left - slack[2], 0) : left + width + slack[3]] = True
    return mask


def misjudged(observation: Observation, random: Generator) -> Observation:
    """As by a head that does not know some kinds of thing, so that the classifiers must go by motion.

    It takes none of the scene for things: that would teach them to leave the resting parts of a real one.
    """
    features = copy(observation.features)
    features._store = store_of(observation.features._store)
    kinds = random.normal(size=EMBEDDING).astype(np.float32)
    bias, spread = random.uniform(-9, -1), random.uniform(2, 6)
    for row, both in enumerate(features._store):
        both[..., 0] += logistic(both[..., 0] + 2) * np.minimum(bias + spread * (both[..., 1:] @ kinds), 0)
        features._store[row] = both
    return replace(observation, features=features)


def real_example(clip: Labelled, seed: int) -> Example:
    return _example(clip.frames, clip.labels, set(), np.random.default_rng(seed), None)


def staged_example(clips: Sequence[Labelled], fold: int, seed: int, is_meeting: bool) -> Example:
    staged = (Meeting if is_meeting else Staged)(
        [each for each in clips if each.fold == fold], (2 + is_meeting, fold, seed), STAGED_FRAMES
    )
    frames, labels = map(np.array, zip(*map(staged.draw, range(STAGED_FRAMES)), strict=True))
    random = np.random.default_rng((fold, seed))
    return _example(frames, labels, staged.parked, random, random.choice(STRIDES, p=[0.4, 0.35, 0.25]))


def _example(
    frames: np.ndarray, labels: np.ndarray, parked: set[int], random: Generator, stride: int | None
) -> Example:
    """Of the longest section. A fixed camera may be given a `stride` that only a longer clip would have."""
    source = open_clip(np.asarray(frames))
    section = max(find_sections(source, None), key=len)
    features = SectionFeatures(section, True)
    view = find_view(section, features, Searches(ModelOptions(), source, section.size).for_layer(0), "auto")
    key_frames, plates = key_frames_of(len(view), view.camera.is_fixed), find_plates(view, None)
    if plates and stride:
        key_frames = sorted({*range(0, len(view), stride), len(view) - 1})
    sets = [features, SectionFeatures(section, False)][: 1 + (random.random() < WITHOUT_NETWORK)]
    labels = labels[section.first :][: len(view)]
    small = np.array([cv2.resize(each, view.size, interpolation=cv2.INTER_NEAREST_EXACT) for each in labels])
    return Example([observe(view, each, key_frames, plates) for each in sets], small, parked)


def write(path: Path, thing: object) -> None:
    with path.with_suffix(".part").open("wb") as file:
        pickle.dump(thing, file, pickle.HIGHEST_PROTOCOL)
    path.with_suffix(".part").replace(path)


def read(path: Path):
    with path.open("rb") as file:
        return pickle.load(file)
