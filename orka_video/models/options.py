"""What a model is asked to do, and what it expects that to cost."""

from dataclasses import dataclass, field

from orka_video.models.marks import Guidance


@dataclass(frozen=True)
class LayerOptions:
    """One layer's search. None leaves the choice to the model."""

    mu: float | None = None
    max_step: tuple[int, int] | None = None
    """(x, y), in source pixels per frame."""
    lookback: int | None = None
    search: str = "auto"


@dataclass(frozen=True)
class ModelOptions:
    objects: int | None = None
    """How many moving objects to keep; None finds the number."""
    layers: tuple[LayerOptions, ...] = field(default=(LayerOptions(),))
    """The background first. The last entry serves every later layer."""
    camera: str = "auto"
    scale: float | None = None
    """The analysis size as a share of the source's; None leaves it to the model."""
    population: int | None = None
    """How many things are in view throughout, if that is known."""
    shadows: str = "drop"
    """Or "keep", for layers that carry their cast shadows."""
    edges: str = "wrap"
    refit: bool = False
    denoise: bool = False
    positions: tuple[float, ...] | None = None
    """Each frame's time or place, if they are to count. This and the three before are the additive model's."""
    guidance: Guidance = field(default_factory=Guidance)
    network: bool = True
    """False runs the cutout model on motion and colour alone."""
    still_objects: bool = False
    """Whether the cutout model also takes the things that never move."""

    def layer(self, number: int) -> LayerOptions:
        return self.layers[min(number, len(self.layers) - 1)]


@dataclass(frozen=True)
class Cost:
    """A model's estimate of its peak memory and scratch disk, in bytes."""

    memory: int
    scratch: int
