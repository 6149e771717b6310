"""What a model is asked to do, and what it expects that to cost."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, Protocol, TypeVar

from orka_video._frames import Array, FrameSource, Gather
from orka_video.models.marks import Guidance

Task = TypeVar("Task")
Answer = TypeVar("Answer")
ArenaLayout = Literal["auto"] | tuple[int, int] | Array
"""Or rows and columns, or (H, W) uint16 numbers at the source's size."""


class Journal(Protocol):
    """Keeps each section's findings beyond the process, so that an analysis goes on from them."""

    is_final: bool
    """Whether it is a finished result's, and so is of use only if it covers the clip."""

    def entries(self) -> Iterable[bytes]:
        """Those so far."""

    def state(self) -> bytes:
        """That which came with the last of them. Empty if they are known to cover the clip."""

    def add(self, entry: bytes, state: bytes) -> None: ...


class Workers(Protocol):
    """Other processes, here or on other machines, each of which opens the clip for itself."""

    def map(
        self, work: Callable[[FrameSource, Task], Answer], tasks: Iterable[Task | None]
    ) -> Generator[Answer | None, None, None]:
        """In order, and only a few tasks ahead of the reader. None only keeps a place, and is answered by None.

        The source that `work` gets has the frames that had been read here when its task was drawn.
        """


@dataclass(frozen=True)
class LayerOptions:
    """One layer's search. None leaves the choice to the model."""

    mu: float | None = None
    max_step: tuple[int, int] | None = None
    """(x, y), in source pixels per frame."""
    lookback: int | None = None
    search: str = "auto"


@dataclass(frozen=True)
class Finish:
    """What the cutout model does to each layer last of all."""

    shadows: bool = False
    """Whether it carries its cast shadow."""
    feather: float = 0.0
    choke: float = 0.0
    """Both in source pixels."""
    soft_masks: bool = False
    """Whether given masks get a matte as the model's own do, and not only a soft pixel each side of their edge."""
    mattes: bool = True
    """Without them an edge is only as sharp as the analysis, and has no hair or blur of its own."""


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
    """How many things are there throughout, in each arena if there are any, if that is known."""
    finish: Finish = Finish()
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
    arenas: ArenaLayout | None = None
    pictures: bool = True
    """Whether the background and the layers will be asked for, which takes scratch disk."""
    journal: Journal | None = None
    penalty: str = "squares"
    """On an additive layer's change along its path: squares or absolute."""
    gathers: tuple[Gather, ...] = ()
    """The additive model separates these one by one, if there are any. Together they hold each trace once."""
    quality: str = "full"
    """Or quick, which leaves out the detector, and the segmenter but for what is prompted."""
    classes: tuple[str, ...] = ()
    """The only ones of the detector's to keep, if any."""
    models: Path | None = None
    """The folder of pretrained weights, unless it is the usual one."""
    only_prompted: bool = False
    """Whether all that the model finds by itself is going to be dropped."""
    device: str = "auto"
    """Or cpu, which keeps the pretrained networks off any GPU."""
    workers: Workers | None = None
    """Without them all is done in this process, with the same result."""

    @property
    def segments(self) -> bool:
        """Whether the detector and the segmenter are to find the objects, rather than the quick tracker."""
        are_specimens = self.population or self.arenas is not None
        return self.network and self.quality == "full" and not (are_specimens or self.only_prompted)

    def layer(self, number: int) -> LayerOptions:
        return self.layers[min(number, len(self.layers) - 1)]


@dataclass(frozen=True)
class Cost:
    """A model's estimate of its peak memory and scratch disk, in bytes."""

    memory: int
    scratch: int
    seconds: tuple[float, float] | None = None
    """The least and the most time that it is likely to take here, if the model can tell."""
