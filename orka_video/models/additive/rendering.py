"""Each frame with its layers and what they leave."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from orka_video._frames import Array, Piece, SplitFrame
from orka_video._scratch import FrameStore
from orka_video.models.additive.layers import Layer
from orka_video.models.additive.smoothing import Smoothed


@dataclass(frozen=True)
class Renderer:
    source: FrameStore
    layers: Sequence[Layer]
    shape: tuple[int, ...]

    def frames(self, start: int = 0) -> Iterator[SplitFrame]:
        for index in range(start, len(self.source)):
            source = self.source[index].reshape(self.shape)
            layers = [_own(layer, index).reshape(self.shape) for layer in self.layers]
            residual = source - layers[0]
            for layer in layers[1:]:
                residual -= layer
            pieces = tuple(Piece(number, 0, 0, layers[number]) for number in range(1, len(layers)))
            yield SplitFrame(source, layers[0], pieces, residual=residual.astype(np.float32, copy=False))

    def plate(self, shot: int) -> Array:
        raise IndexError("the additive model has no shots, and so no plate")


def _own(layer: Layer, index: int) -> Array:
    """A program may write to the frames that it is given."""
    return layer[index].copy() if isinstance(layer, Smoothed) else layer[index]
