"""SAM 2.1 (Ravi et al.), tiny: outlines one thing in a picture, from points, a box, or memories of it."""

from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from safetensors import safe_open

from orka_video._frames import Array
from orka_video.networks.positions import frequencies, grid_encoding
from orka_video.networks.runtime import CPU, load_pretrained, normalise
from orka_video.networks.sam.layout import COARSE, FINE, nested_order, reading_order, rotations, tile_count

WIDTH, MEMORY_WIDTH = 256, 64  # channels
MOST_POINTERS = 16  # memories whose object pointers are consulted, as in training


class Label(IntEnum):
    """What a point of a prompt says."""

    OUTSIDE = 0
    INSIDE = 1
    TOP_LEFT = 2
    BOTTOM_RIGHT = 3


class Encoding(NamedTuple):
    """A picture's features, as (tokens, channels) in nested order at strides 4, 8 and 16."""

    fine: Array
    middle: Array
    coarse: Array
    shape: tuple[int, int]
    """The picture's (height, width)."""

    @property
    def grid(self) -> tuple[int, int]:
        return self.shape[0] // COARSE, self.shape[1] // COARSE


class Candidates(NamedTuple):
    """The decoder's four masks. The first answers a prompt that is not ambiguous; the others are alternatives."""

    logits: Array
    """(4, height / 4, width / 4): above zero on the thing."""
    overlaps: Array
    """(4,): each mask's intersection over union with the true one, as the network predicts it."""
    pointers: Array
    """(4, 256): each mask's summary of the thing."""
    presence: float
    """The log odds that the thing shows at all."""


class Memory(NamedTuple):
    """A thing as it showed in one picture."""

    tokens: Array
    """(rows, columns, 64)."""
    pointer: Array


class Segmenter:
    """Threads may share it."""

    def __init__(self, checkpoint: Path, provider: str = CPU) -> None:
        self._image_encoder, self._memory_attention, self._mask_decoder, self._memory_encoder = (
            load_pretrained(f"sam_{part}", checkpoint, provider)
            for part in ("image_encoder", "memory_attention", "mask_decoder", "memory_encoder")
        )
        with safe_open(checkpoint, "numpy") as file:
            self._backdrop = file.get_tensor("vision_encoder.backbone.pos_embed")[0].transpose(1, 2, 0)
            self._window = file.get_tensor("vision_encoder.backbone.pos_embed_window")[0].transpose(1, 2, 0)
            self._fourier = file.get_tensor("shared_image_embedding.positional_embedding")
            self._labels = file.get_tensor("prompt_encoder.point_embed.weight")
            self._no_point = file.get_tensor("prompt_encoder.not_a_point_embed.weight")
            self._no_mask = file.get_tensor("prompt_encoder.no_mask_embed.weight")
            self._no_memory = file.get_tensor("no_memory_embedding")[0]
            self._ages = file.get_tensor("memory_temporal_positional_encoding")[:, 0]
            self._pointer_ages = [
                file.get_tensor(f"temporal_positional_encoding_projection_layer.{part}") for part in ("weight", "bias")
            ]
        self._positions = lru_cache(maxsize=32)(self._find_positions)

    def encode(self, picture: Array) -> Encoding:
        """Of 8-bit RGB whose sides are multiples of 32."""
        shape = picture.shape[0], picture.shape[1]
        inputs = (
            normalise(picture),
            nested_order(*shape, FINE),
            self._positions(shape)[0],
            np.array([tile_count(*shape)]),
        )
        fine, middle, coarse = self._image_encoder(*inputs)
        return Encoding(fine, middle, coarse, shape)

    def decode(
        self,
        encoding: Encoding,
        points: Sequence[tuple[float, float, Label]] = (),
        prompted: Sequence[Memory] = (),
        recent: Sequence[Memory] = (),
        consulted: int = 2,
    ) -> Candidates:
        """The masks of the thing that `points` mark, in shares of the picture's width and height, or that is recalled.

        `prompted` are memories of pictures in which it was marked. `recent` are those of the pictures before this
        one, the latest first; of these only the first `consulted` are attended to in full, and the rest by pointer.
        """
        tokens = encoding.coarse + self._no_memory
        if prompted or recent:
            tokens = self._recall(encoding, prompted, recent, consulted)
        prompt = [self._place(np.array([x, y])) + self._labels[label] for x, y, label in points] or [self._no_point[0]]
        inputs = tokens + self._no_mask, self._positions(encoding.shape)[1], np.vstack([*prompt, self._no_point])
        logits, overlaps, pointers, presence = self._mask_decoder(encoding.fine, encoding.middle, *inputs)
        logits = logits.take(reading_order(*encoding.shape, FINE), axis=1).reshape(4, encoding.shape[0] // FINE, -1)
        return Candidates(logits, overlaps[0], pointers, presence.item())

    def remember(self, encoding: Encoding, mask: Array, pointer: Array) -> Memory:
        """`mask` is float32 at the picture's size, from 0 to 1."""
        tokens = encoding.coarse[reading_order(*encoding.shape, COARSE)].reshape(*encoding.grid, WIDTH)
        (memory,) = self._memory_encoder(tokens, (20 * mask - 10)[None, None])
        return Memory(memory.reshape(*encoding.grid, MEMORY_WIDTH), pointer)

    def _recall(
        self, encoding: Encoding, prompted: Sequence[Memory], recent: Sequence[Memory], consulted: int
    ) -> Array:
        """The picture's coarse tokens, after attending to the memories."""
        grid, order = encoding.grid, nested_order(*encoding.shape, COARSE)
        values, places, turns = [], [], []
        for age, memory in [*((-1, memory) for memory in prompted), *enumerate(recent[:consulted])]:
            values.append(memory.tokens.reshape(-1, MEMORY_WIDTH))
            places.append(grid_encoding(*memory.tokens.shape[:2], MEMORY_WIDTH) + self._ages[age])
            turns.append(rotations(memory.tokens.shape[:2], grid))
        pointed = [*recent[: MOST_POINTERS - 1], *prompted]
        ages = np.minimum(np.arange(len(pointed)), min(len(recent), MOST_POINTERS - 2)) + 1
        angles = np.outer(ages / (MOST_POINTERS - 1), frequencies(WIDTH // 4).repeat(2))
        weight, bias = self._pointer_ages
        values.append(np.reshape([memory.pointer for memory in pointed], (-1, MEMORY_WIDTH)))
        places.append((np.hstack([np.sin(angles), np.cos(angles)]) @ weight.T + bias).repeat(4, axis=0))
        turns.append(rotations(grid, grid)[:, :1].repeat(len(values[-1]), axis=1))  # pointers are not rotated
        memories = np.vstack(values)
        tokens = encoding.coarse + np.float32(0.1) * grid_encoding(*grid, WIDTH)[order]
        keys = memories + np.vstack(places, dtype=np.float32)
        tables = order[None], *rotations(grid, grid), np.arange(len(keys))[None], *np.concatenate(turns, axis=1)
        return self._memory_attention(tokens, keys, memories, *tables)[0]

    def _place(self, points: Array) -> Array:
        """(..., 256) random Fourier features of (..., 2) shares of the picture's width and height."""
        angles = 2 * np.pi * (2 * points - 1) @ self._fourier
        return np.concatenate([np.sin(angles), np.cos(angles)], axis=-1, dtype=np.float32)

    def _find_positions(self, shape: tuple[int, int]) -> tuple[Array, Array]:
        """The position encodings of the encoder's first tokens, and of the decoder's, in nested order."""
        rows, columns = shape[0] // FINE, shape[1] // FINE
        backdrop = cv2.resize(np.ascontiguousarray(self._backdrop), (columns, rows), interpolation=cv2.INTER_CUBIC)
        learnt = backdrop + np.tile(self._window, (rows // len(self._window), columns // len(self._window), 1))
        y, x = np.mgrid[COARSE // 2 : shape[0] : COARSE, COARSE // 2 : shape[1] : COARSE].reshape(2, -1)
        centres = np.column_stack([x / shape[1], y / shape[0]])[nested_order(*shape, COARSE)]
        return learnt.reshape(rows * columns, -1)[nested_order(*shape, FINE)], self._place(centres)
