"""What a frame shows, on a coarse grid of cells: how like a thing each is, and an embedding of its appearance."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video._threads import in_parallel
from orka_video.imaging.pictures import resized
from orka_video.models.cutout.features.weights import fitted
from orka_video.models.cutout.shots.section import Section
from orka_video.networks.resnet import Backbone

CELL = 8  # pixels of the network's input
CELLS = 56 * 32  # in a frame of any size, so that the network always sees things at the scales that it was fitted to
EMBEDDING = 24
SHARPNESS = 12.0  # the log odds of a match for each unit of the cosine between two embeddings
STRIDES = (2, 4, 8)  # frames from one key frame to the next
QUICKER = 2  # times that, before a fixed camera under --quality quick
ENOUGH = 32  # key frames for a fixed camera, whose plate serves between them
NOTHING = -4.0  # the objectness of every cell when there is no network
COLOUR_SCALES = (50, 15, 15)  # levels of luma and chroma for each radian of an embedding that is made of colour alone


class Features(NamedTuple):
    objectness: Array
    """(h, w) log odds that a cell shows a thing, whether or not it moves."""
    embedding: Array
    """(h, w, channels) unit vectors."""


def fixed_stride(count: int, is_quick: bool = False) -> int:
    """Between the key frames of so many frames before a fixed camera. They are among a travelling one's."""
    stride = max((each for each in STRIDES if count >= ENOUGH * each), default=STRIDES[0])
    return stride * QUICKER if is_quick else stride


def key_frames_of(count: int, stride: int = STRIDES[0]) -> list[int]:
    """The frames on which the networks for cells run. The default is a travelling camera's."""
    return sorted({*range(0, count, stride), count - 1})


def grid_of(size: tuple[int, int]) -> tuple[int, int]:
    """The (width, height) in cells of a picture. The networks halve it twice."""
    scale = (CELLS / (size[0] * size[1])) ** 0.5
    return 4 * max(round(size[0] * scale / 4), 1), 4 * max(round(size[1] * scale / 4), 1)


def features_of(picture: Array, backbone: Backbone | None) -> Features:
    """Of 8-bit RGB."""
    width, height = grid_of((picture.shape[1], picture.shape[0]))
    if backbone:
        objectness, embedding = fitted("head")(*backbone(resized(picture, (CELL * width, CELL * height))))
        return Features(objectness[0, 0], embedding[0].transpose(1, 2, 0))
    angles = cv2.cvtColor(resized(picture, (width, height)), cv2.COLOR_RGB2YCrCb) / np.array(COLOUR_SCALES, np.float32)
    embedding = np.dstack([np.cos(angles), np.sin(angles)]) / np.float32(3**0.5)
    return Features(np.full((height, width), NOTHING, np.float32), embedding)


class SectionFeatures:
    """Those of the frames of a section that have been asked for, on the scratch disk."""

    def __init__(self, section: Section, backbone: Backbone | None) -> None:
        self.grid = grid_of(section.size)
        self.network = backbone is not None
        self._backbone = backbone
        self._section = section
        self._store = FrameStore((*self.grid[::-1], 1 + (EMBEDDING if backbone else 6)), np.float32)
        self._rows: dict[int, int] = {}

    def compute(self, frames: Sequence[int]) -> None:
        missing = [index for index in frames if index not in self._rows]
        found = in_parallel(lambda index: features_of(self._section[index], self._backbone), missing)
        for index, features in zip(missing, counted(found, "features", len(missing)), strict=True):
            self._rows[index] = len(self._store)
            self._store.append(np.dstack(features))

    def __getitem__(self, index: int) -> Features:
        both = self._store[self._rows[index]]
        return Features(both[..., 0], both[..., 1:])

    def things(self, index: int) -> Array:
        """(H, W) bool at the analysis size: where there are things in the nearest frame that has been computed."""
        nearest = min(self._rows, key=lambda other: abs(other - index))
        cells = cv2.dilate(np.ascontiguousarray(self[nearest].objectness), np.ones((3, 3), np.uint8))
        return resized(cells, self._section.size) > 0
