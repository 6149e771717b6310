"""The model as an editor needs it: analysed once, revised often, and looked at in any order."""

from contextlib import suppress
from functools import cached_property, lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array, FrameSource
from orka_video._progress import counted
from orka_video.imaging.geometry import moved, resizing
from orka_video.imaging.patches import Patch
from orka_video.models.cutout import compile_kernels
from orka_video.models.cutout.analysis import analyse
from orka_video.models.cutout.features import load_networks
from orka_video.models.cutout.guided.editing import masks_in
from orka_video.models.cutout.guided.marking import Marker, NothingThere
from orka_video.models.cutout.model import Layering, Model
from orka_video.models.cutout.shots.reading import DecodedOnce
from orka_video.models.marks import Guidance, Place
from orka_video.models.options import ModelOptions


class Thing(NamedTuple):
    key: int
    number: int | None
    """None if it stays in the background."""
    mask: Patch
    """At the analysis size."""


class Revision:
    def __init__(self, layering: Layering, marker: Marker, source_size: tuple[int, int]) -> None:
        self.separation = layering.separation
        self.size = layering.roster.size
        self.frame = lru_cache(maxsize=2)(layering.renderer.frame)
        self._layering = layering
        self._marker = marker
        self._source_size = source_size

    def things(self, index: int) -> list[Thing]:
        numbers = {each: number for number, each in enumerate(self._layering.objects, 1)}
        return [Thing(id(each), numbers.get(each), mask) for each, mask in masks_in(self._layering.roster, index)]

    def key_at(self, place: Place) -> int | None:
        with suppress(NothingThere):
            return id(self._marker.thing_at(self._layering.roster, place))
        return None

    @cached_property
    def places(self) -> list[Place]:
        """One that names each object: its deepest point, in the frame that shows most of it."""
        places = []
        for each in self._layering.objects:
            index = each.first + int(each.areas.argmax())
            point = each.centroids[index - each.first]
            if mask := dict(masks_in(self._layering.roster, index)).get(each):
                depth = cv2.distanceTransform(np.pad(mask.values, 1).view(np.uint8), cv2.DIST_L1, 3)
                point = np.add(cv2.minMaxLoc(depth)[3], (mask.left - 1, mask.top - 1))
            x, y = moved(point[None], resizing(self.size, self._source_size))[0].round().clip(0).tolist()
            places.append(Place(index, (min(x, self._source_size[0] - 1), min(y, self._source_size[1] - 1))))
        return places


class Workbench:
    def __init__(self, source: FrameSource, options: ModelOptions) -> None:
        """Reads the whole source onto the scratch disk."""
        self._source = DecodedOnce(source, always=True)
        self._options = options
        self._model: Model | None = None
        for _ in counted(self._source, "reading", source.count):
            pass

    def source_frame(self, index: int) -> Array:
        assert self._source.kept is not None
        return self._source.kept[index]

    def revise(self, guidance: Guidance) -> Revision:
        """One call at a time. The first analyses the clip."""
        if self._model is None:
            load_networks(self._options.network)
            compile_kernels()
            self._model = Model(analyse(self._source, self._options, keep_evidence=True))
        size = self._source.shape[1], self._source.shape[0]
        return Revision(self._model.layers(guidance), self._model.guide.marker, size)
