"""Cutting each source frame into its background and its objects."""

from collections.abc import Iterator
from itertools import islice

import cv2
import numpy as np

from orka_video._frames import Array, FrameSource, Piece, SplitFrame
from orka_video._threads import in_parallel, thread_count
from orka_video.imaging.morphology import grown
from orka_video.imaging.pictures import as_type, blurred, copy_where, size_of, working
from orka_video.imaging.regions import Window, bounds, regions, window_around
from orka_video.models.cutout.mattes.alpha import cut_matte
from orka_video.models.cutout.objects.labels import Labels
from orka_video.models.cutout.scene.background import Background
from orka_video.models.cutout.scene.filling import SURROUND, fill_hole

FRINGE = 3  # analysis pixels around an object that go with it: its soft edge, blur and codec ringing


class CutoutRenderer:
    def __init__(self, source: FrameSource, labels: Labels, background: Background, to_scene: Array) -> None:
        """`to_scene` is (frames, 3, 3), in source pixels."""
        self._source = source
        self._labels = labels
        self._background = background
        self._to_scene = to_scene
        self._size = source.shape[1], source.shape[0]
        self._scale = np.array(self._size) / labels.size

    def frames(self, start: int = 0) -> Iterator[SplitFrame]:
        # Whatever takes the frames, such as the encoders, has about as much work as making them.
        return in_parallel(self._split, islice(enumerate(self._source), start, None), (thread_count() + 1) // 2)

    def plate(self, shot: int) -> Array:
        return self._background.plate(shot)

    def inpainted(self, frames: range) -> float:
        """The share of the objects' pixels in these frames behind which no frame saw the scene."""
        unseen = removed = 0
        for index in frames[:: max(len(frames) // 50, 1)]:
            objects = self._labels.objects(index) > 0
            removed += int(objects.sum())
            unseen += int((self._background.unseen(index, self._labels.size) & objects).sum())
        return unseen / max(removed, 1)

    def _split(self, item: tuple[int, Array]) -> SplitFrame:
        index, source = item
        coarse = self._labels.objects(index)
        labels = np.zeros(source.shape[:2], np.uint16)
        if not coarse.any():
            return SplitFrame(source, source, (), labels, to_scene=self._to_scene[index])
        removed = coarse > 0
        if shadow := self._labels.shadow(index):
            removed[shadow.window] |= shadow.values
        numbers, stats = regions(grown(removed, FRINGE))
        background = source.copy()
        parts = dict[int, list[Piece]]()
        for region in _present(numbers[coarse > 0]):  # a shadow that touches no object stays
            small = window_around(stats[region, :4], SURROUND, coarse.shape)
            window = self._enlarged(small)
            hole = numbers[small] == region
            # Regions lie apart, so an earlier one's fill reaches at most this one's rim.
            picture = np.atleast_3d(working(background[window]))
            scene = self._background.behind(index, window, picture)
            scene = fill_hole(picture, scene, hole, ~removed[small], self._source.levels)
            background[window] = as_type(scene, source.dtype).reshape(background[window].shape)
            for piece in self._pieces(picture, scene, coarse[small] * hole, window):
                parts.setdefault(piece.number, []).append(piece)
        pieces = tuple(_joined(parts[number]) for number in sorted(parts))
        for piece in pieces:
            assert piece.alpha is not None
            box = window_around((piece.left, piece.top, *size_of(piece.alpha)), 0, labels.shape)
            np.copyto(labels[box], piece.number, where=piece.alpha >= 128)
        return SplitFrame(source, background, pieces, labels, to_scene=self._to_scene[index])

    def _enlarged(self, small: Window) -> Window:
        rows, columns = (
            slice(
                min(round(part.start * scale), side - 1), max(round(part.stop * scale), round(part.start * scale) + 1)
            )
            for part, scale, side in zip(small, self._scale[::-1], self._size[::-1], strict=True)
        )
        return rows, columns

    def _pieces(self, picture: Array, scene: Array, coarse: Array, window: Window) -> Iterator[Piece]:
        """One matte for all that touches, then shared out, so that no gap opens between two objects."""
        source = self._source
        solid = coarse > 0
        colours, opacity = cut_matte(picture, scene, solid, source.levels)
        present = _present(coarse[solid])
        owners, nearest = np.zeros(opacity.shape, np.uint16), np.zeros(opacity.shape, np.float32)
        for number in present if len(present) > 1 else ():
            near = cv2.resize(blurred((coarse == number).astype(np.float32), 1.5), size_of(opacity))
            owners[near > nearest] = number
            np.maximum(nearest, near, out=nearest)
        for number in present:
            own = opacity * (owners == number) if len(present) > 1 else opacity
            box = window_around(bounds(own), 0, own.shape)
            if own[box].size:
                pixels = as_type(colours[box], source.dtype).reshape(*own[box].shape, *source.shape[2:])
                yield Piece(
                    int(number), window[1].start + box[1].start, window[0].start + box[0].start, pixels, own[box]
                )


def _present(numbers: Array) -> Array:
    """The distinct values, sooner than by sorting."""
    lowest = int(numbers.min())
    return np.flatnonzero(np.bincount(numbers - lowest)) + lowest


def _joined(parts: list[Piece]) -> Piece:
    """One piece from the parts of an object that something in front divides."""
    if len(parts) == 1:
        return parts[0]
    left, top = min(part.left for part in parts), min(part.top for part in parts)
    width = max(part.left + part.pixels.shape[1] for part in parts) - left
    height = max(part.top + part.pixels.shape[0] for part in parts) - top
    pixels = np.zeros((height, width, *parts[0].pixels.shape[2:]), parts[0].pixels.dtype)
    alpha = np.zeros((height, width), np.uint8)
    for part in parts:
        assert part.alpha is not None
        box = window_around((part.left - left, part.top - top, *size_of(part.alpha)), 0, alpha.shape)
        shown = part.alpha > 0
        copy_where(pixels[box], part.pixels, shown)
        np.copyto(alpha[box], part.alpha, where=shown)
    return Piece(parts[0].number, left, top, pixels, alpha)
