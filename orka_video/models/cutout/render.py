"""Cutting each source frame into its background and its objects."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice

import cv2
import numpy as np

from orka_video._frames import Array, Piece, SplitFrame
from orka_video._threads import in_parallel, thread_count
from orka_video.models.cutout.backdrops import assembled, warped_frame
from orka_video.models.cutout.filling import SURROUND, fill_hole
from orka_video.models.cutout.geometry import resizing, shift, warped_mask
from orka_video.models.cutout.imaging import (
    Window,
    as_type,
    blurred,
    bounds,
    copy_where,
    regions,
    size_of,
    window_around,
    working,
)
from orka_video.models.cutout.joining import Found
from orka_video.models.cutout.matte import cut_matte
from orka_video.models.cutout.morphology import grown
from orka_video.models.cutout.panorama import stitch
from orka_video.models.cutout.stage import FrameRecord, Stage
from orka_video.models.cutout.steadying import SteadyLabels

FRINGE = 3  # analysis pixels around an object that go with it: its soft edge, blur and codec ringing


class CutoutRenderer:
    def __init__(self, stage: Stage, objects: Sequence[Found]) -> None:
        self._stage, self._record = stage, lru_cache(maxsize=16)(stage.records.__getitem__)
        self._coarse_labels = SteadyLabels(objects, self._record, stage.size)
        self._scale = np.array(stage.source_size) / stage.size
        self._backdrop = lru_cache(maxsize=4)(lambda index: assembled(stage.backdrops[index]))

    def frames(self, start: int = 0) -> Iterator[SplitFrame]:
        # Whatever takes the frames, such as the encoders, has about as much work as making them.
        return in_parallel(self._split, islice(enumerate(self._stage.source), start, None), (thread_count() + 1) // 2)

    def plate(self, shot: int) -> Array:
        stage, scenery = self._stage, self._stage.sceneries[shot]
        picture = stage.views[scenery.views[0]]
        if len(scenery.views) > 1:
            picture = stitch(lambda view: stage.views[scenery.views[view]], scenery.steps, stage.source_size)
        return picture.reshape(*picture.shape[:2], *stage.source.shape[2:])

    def inpainted(self, frames: range) -> float:
        """The share of the objects' pixels in these frames behind which no frame saw the scene."""
        unseen = removed = 0
        shrink = resizing(self._stage.source_size, self._stage.size)
        for index in frames[:: max(len(frames) // 50, 1)]:
            record = self._record(index)
            objects, backing = (self._coarse_labels(index) > 0, max(record.backings, key=lambda each: each.share))
            removed += int(objects.sum())
            backdrop = self._backdrop(backing.backdrop)
            if backdrop is not None and backdrop.unseen.any():
                into = shrink @ backing.transform @ shift(backdrop.left, backdrop.top)
                unseen += int((warped_mask(backdrop.unseen, into, self._stage.size) & objects).sum())
        return unseen / max(removed, 1)

    def _split(self, item: tuple[int, Array]) -> SplitFrame:
        index, source = item
        record = self._record(index)
        coarse, labels = self._coarse_labels(index), np.zeros(source.shape[:2], np.uint16)
        if not coarse.any():
            return SplitFrame(source, source, (), labels)
        removed = coarse > 0
        if record.shade is not None:
            removed[record.shade.window] |= record.shade.values
        numbers, stats = regions(grown(removed, FRINGE))
        background, parts = source.copy(), dict[int, list[Piece]]()
        for region in _present(numbers[coarse > 0]):  # shade that touches no object stays
            small = window_around(stats[region, :4], SURROUND, coarse.shape)
            window, hole = self._enlarged(small), numbers[small] == region
            # Regions lie apart, so an earlier one's fill reaches at most this one's rim.
            picture = np.atleast_3d(working(background[window]))
            scene = self._scene(record, window, picture)
            scene = fill_hole(picture, scene, hole, ~removed[small], self._stage.source.levels)
            background[window] = as_type(scene, source.dtype).reshape(background[window].shape)
            for piece in self._pieces(picture, scene, coarse[small] * hole, window):
                parts.setdefault(piece.number, []).append(piece)
        pieces = tuple(_joined(parts[number]) for number in sorted(parts))
        for piece in pieces:
            assert piece.alpha is not None
            box = window_around((piece.left, piece.top, *size_of(piece.alpha)), 0, labels.shape)
            np.copyto(labels[box], piece.number, where=piece.alpha >= 128)
        return SplitFrame(source, background, pieces, labels)

    def _enlarged(self, small: Window) -> Window:
        rows, columns = (
            slice(
                min(round(part.start * scale), side - 1), max(round(part.stop * scale), round(part.start * scale) + 1)
            )
            for part, scale, side in zip(small, self._scale[::-1], self._stage.source_size[::-1], strict=True)
        )
        return rows, columns

    def _scene(self, record: FrameRecord, window: Window, picture: Array) -> Array:
        """The backdrop over a window."""
        scene, corner = np.zeros_like(picture), shift(-window[1].start, -window[0].start)
        for backing in record.backings:
            if (backdrop := self._backdrop(backing.backdrop)) is not None:
                into = corner @ backing.transform @ shift(backdrop.left, backdrop.top)
                part = warped_frame(backdrop.pixels, into, size_of(picture), cv2.INTER_LINEAR)
                scene += backing.share * np.atleast_3d(part)
        return scene

    def _pieces(self, picture: Array, scene: Array, coarse: Array, window: Window) -> Iterator[Piece]:
        """One matte for all that touches, then shared out, so that no gap opens between two objects."""
        source, solid = self._stage.source, coarse > 0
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
        box, shown = (
            window_around((part.left - left, part.top - top, *size_of(part.alpha)), 0, alpha.shape),
            part.alpha > 0,
        )
        copy_where(pixels[box], part.pixels, shown)
        np.copyto(alpha[box], part.alpha, where=shown)
    return Piece(parts[0].number, left, top, pixels, alpha)
