"""One layer's search settings, with the model's defaults filled in."""

from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from orka_video._frames import Array, FrameSource, Track
from orka_video.models.options import ModelOptions

BACKGROUND_MU = inf
OBJECT_MU = 10.0  # an object's appearance is remembered for about √μ frames: a stride changes it within a few
LOOKBACK = 3


@dataclass(frozen=True)
class SearchUsed:
    method: str
    max_step: tuple[float, float]
    """In analysis pixels."""


@dataclass(frozen=True)
class Search:
    mu: float
    max_step: tuple[float, float] | None
    """In analysis pixels; None takes it from the footage."""
    lookback: int
    method: str


class Searches:
    """Every layer's settings, for a clip that is analysed at this (width, height)."""

    def __init__(self, options: ModelOptions, source: FrameSource, size: tuple[int, int]) -> None:
        self.size = size
        self._options = options
        self._scale = np.array(source.shape[1::-1]) / size

    def for_layer(self, number: int) -> Search:
        """Number 0 is the background."""
        options = self._options.layer(number)
        step = options.max_step
        return Search(
            (OBJECT_MU if number else BACKGROUND_MU) if options.mu is None else options.mu,
            None if step is None else (step[0] / self._scale[0], step[1] / self._scale[1]),
            options.lookback or LOOKBACK,
            # The path is refined below a pixel afterwards, so the last 0.1% of the score buys nothing here.
            "beam" if options.search == "auto" else options.search,
        )

    def track(self, number: int, first: int, path: Array, used: SearchUsed) -> Track:
        """The record of a layer's path, in source pixels."""
        search = self.for_layer(number)
        x, y = (ceil(round(step, 6)) for step in (search.max_step or used.max_step) * self._scale)
        return Track(number, first, path * self._scale, used.method, search.mu, (x, y), search.lookback)
