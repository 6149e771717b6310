"""Real and staged clips as the model observes them, with their truth."""

import copyreg
import pickle
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from _fitting.library import IGNORED, Labelled
from _fitting.staging import Staged
from orka_video._scratch import FrameStore
from orka_video.imaging.pictures import logistic
from orka_video.imaging.stores import store_of
from orka_video.media import open_clip
from orka_video.models.cutout.background.plates import find_plates
from orka_video.models.cutout.camera import find_camera
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.features import EMBEDDING, STRIDES, SectionFeatures, fixed_stride, key_frames_of
from orka_video.models.cutout.foreground.observation import Observation, observe
from orka_video.models.cutout.search import Searches
from orka_video.models.cutout.shots import find_sections
from orka_video.models.options import ModelOptions
from orka_video.networks.checkpoints import FEATURES, models_folder
from orka_video.networks.fetching import fetch
from orka_video.networks.resnet import Backbone

STAGED_FRAMES = 36
WITHOUT_NETWORK = 0.3  # the share of the clips that are also observed as --network off does

copyreg.pickle(FrameStore, lambda store: (store_of, (list(store),)))
copyreg.pickle(Backbone, lambda _: (backbone, ()))


@cache
def backbone() -> Backbone:
    return Backbone(fetch(FEATURES, models_folder()))


@dataclass(frozen=True)
class Example:
    observations: list[Observation]
    """With the network, and perhaps without."""
    labels: np.ndarray
    """(T, H, W) at the analysis size."""
    parked: set[int]

    def truth(self, index: int) -> np.ndarray:
        """(H, W, 2) bool: the things that move, and where that is known."""
        labels = self.labels[index]
        moves = ~np.isin(np.arange(IGNORED + 1), [0, IGNORED, *self.parked])
        return np.dstack([moves.take(labels), labels != IGNORED])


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


def staged_example(clips: Sequence[Labelled], fold: int, seed: int) -> Example:
    staged = Staged(clips, (2, fold, seed), STAGED_FRAMES)
    frames, labels = map(np.array, zip(*map(staged.draw, range(STAGED_FRAMES)), strict=True))
    random = np.random.default_rng((fold, seed))
    return _example(frames, labels, staged.parked, random, random.choice(STRIDES, p=[0.4, 0.35, 0.25]))


def _example(
    frames: np.ndarray, labels: np.ndarray, parked: set[int], random: Generator, stride: int | None
) -> Example:
    """Of the longest section. A fixed camera may be given a `stride` that only a longer clip would have."""
    source = open_clip(np.asarray(frames))
    section = max(find_sections(source, None), key=len)
    features = SectionFeatures(section, backbone())
    features.compute(key_frames_of(len(section), fixed_stride(len(section))))
    search = Searches(ModelOptions(), source, section.size).for_layer(0)
    view = View(section, find_camera(section, search, "auto", features.things))
    plates = find_plates(view, None)
    key_frames = key_frames_of(len(view), (stride or fixed_stride(len(view))) if plates else STRIDES[0])
    sets = [features, SectionFeatures(section, None)][: 1 + (random.random() < WITHOUT_NETWORK)]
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
