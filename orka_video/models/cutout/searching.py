"""One layer's search settings, with the model's defaults filled in."""

from dataclasses import dataclass
from math import ceil, inf

from orka_video._frames import Array, Track
from orka_video.models.options import LayerOptions

BACKGROUND_MU = inf
OBJECT_MU = 10.0  # an object's look is remembered for about √μ frames: a stride changes it within a few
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

    @classmethod
    def resolve(cls, options: LayerOptions, default_mu: float, scale: Array) -> "Search":
        """`scale` is the (x, y) size of an analysis pixel, in source pixels."""
        step = options.max_step
        return cls(
            default_mu if options.mu is None else options.mu,
            None if step is None else (step[0] / scale[0], step[1] / scale[1]),
            options.lookback or LOOKBACK,
            # The path is refined below a pixel afterwards, so the last 0.1% of the score buys nothing here.
            "beam" if options.search == "auto" else options.search,
        )

    def track(self, number: int, first: int, path: Array, used: SearchUsed, scale: Array) -> Track:
        """The record of a path found with these settings, in source pixels."""
        x, y = (
            ceil(round(step * factor, 6)) for step, factor in zip(self.max_step or used.max_step, scale, strict=True)
        )
        return Track(number, first, path * scale, used.method, self.mu, (x, y), self.lookback)
