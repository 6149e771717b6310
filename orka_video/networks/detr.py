"""DETR (Carion et al.) on ResNet-50, trained on COCO: the boxes and classes of the things in a picture."""

from math import ceil
from pathlib import Path
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video.networks.classes import COCO_IDS
from orka_video.networks.positions import grid_encoding
from orka_video.networks.runtime import CPU, load_pretrained, normalise

STRIDE, WIDTH = 32, 256


class Detection(NamedTuple):
    label: str
    """One of COCO's classes."""
    score: float
    """The probability of that class."""
    box: Array
    """Left, top, right and bottom, as shares of the picture's width and height."""


class Detector:
    """Threads may share it."""

    def __init__(self, checkpoint: Path, provider: str = CPU) -> None:
        # It is called seldom, and its working memory would lie idle beside the segmenter's.
        self._network = load_pretrained("detr", checkpoint, provider, keeps_memory=False)

    def __call__(self, picture: Array, least_score: float) -> list[Detection]:
        """In 8-bit RGB. The network was trained on pictures whose shorter side is from 480 to 800 pixels."""
        rows, columns = (ceil(side / STRIDE) for side in picture.shape[:2])
        probabilities, boxes = self._network(normalise(picture), grid_encoding(rows, columns, WIDTH))
        labels, scores = list(COCO_IDS), probabilities[:, list(COCO_IDS.values())]
        corners = np.hstack([boxes[:, :2] - boxes[:, 2:] / 2, boxes[:, :2] + boxes[:, 2:] / 2]).clip(0, 1)
        found = zip(scores.argmax(1), scores.max(1).tolist(), corners, strict=True)
        return [Detection(labels[best], score, box) for best, score, box in found if score >= least_score]
