"""Cutting each source frame into its background and its objects."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice

import cv2
import numpy as np

from orka_video._frames import Array, Piece, SplitFrame
from orka_video._threads import in_parallel
from orka_video.models.cutout.backdrops import Scrap, assembled, warped_frame
from orka_video.models.cutout.geometry import resizing, shift, warped_mask
from orka_video.models.cutout.imaging import (
    Window,
    as_type,
    blurred,
    bounds,
    box_mean,
    extended,
    grown,
    regions,
    resized,
    size_of,
    times,
    window_around,
    working,
)
from orka_video.models.cutout.matte import cut_matte, unmixed
from orka_video.models.cutout.panorama import stitch
from orka_video.models.cutout.stage import FrameRecord, Stage
from orka_video.models.cutout.steadying import SteadyLabels
from orka_video.models.cutout.joining import Found

FRINGE = 3  # analysis pixels around an object that go with it: its soft edge, blur and codec ringing
SURROUND = 4  # analysis pixels beyond that, in which the fill is feathered and matched to the frame
SEAM = 0.06  # of the range from black to white; a larger mismatch at a seam is another thing, not the light


class CutoutRenderer:
    def __init__(self, stage: Stage, objects: Sequence[Found]) -> None:
        self._stage, self._record = stage, lru_cache(maxsize=16)(stage.records.__getitem__)
        self._coarse_labels = SteadyLabels(objects, self._record, stage.size)
        self._scale = np.array(stage.source_size) / stage.size
        self._backdrop = lru_cache(maxsize=4)(lambda index: assembled(stage.backdrops[index]))

    def frames(self, start: int = 0) -> Iterator[SplitFrame]:
        return in_parallel(self._split, islice(enumerate(self._stage.source), start, None))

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
            objects, backing = (
                self._coarse_labels(index) > 0,
                max(record.backings, key=lambda each: each.share),
            )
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
        for region in np.unique(numbers[coarse > 0]):  # shade that touches no object stays
            small = window_around(stats[region, :4], SURROUND, coarse.shape)
            window, hole = self._enlarged(small), numbers[small] == region
            picture, before = working(source[window]), working(background[window])
            scene = self._scene(record, window, picture, hole, ~removed[small])
            feather = np.clip(2 * box_mean(grown(hole, 1).view(np.uint8), 1) - 1, 0, 1)
            scene = before + times(scene - before, resized(feather, size_of(picture)))
            background[window] = as_type(scene, source.dtype).reshape(background[window].shape)
            for piece in self._pieces(picture, scene, coarse[small] * hole, window):
                parts.setdefault(piece.number, []).append(piece)
        pieces = tuple(_joined(parts[number]) for number in sorted(parts))
        for piece in pieces:
            assert piece.alpha is not None
            box = window_around((piece.left, piece.top, *size_of(piece.alpha)), 0, labels.shape)
            labels[box][piece.alpha >= 128] = piece.number
        return SplitFrame(source, background, pieces, labels)

    def _enlarged(self, small: Window) -> Window:
        rows, columns = (
            slice(
                min(round(part.start * scale), side - 1),
                max(round(part.stop * scale), round(part.start * scale) + 1),
            )
            for part, scale, side in zip(small, self._scale[::-1], self._stage.source_size[::-1], strict=True)
        )
        return rows, columns

    def _scene(self, record: FrameRecord, window: Window, picture: Array, hole: Array, clear: Array) -> Array:
        """The backdrop over a window, in this frame's light."""
        scene = np.zeros_like(picture)
        for backing in record.backings:
            backdrop: Scrap | None = self._backdrop(backing.backdrop)
            if backdrop is not None:
                into = (
                    shift(-window[1].start, -window[0].start) @ backing.transform @ shift(backdrop.left, backdrop.top)
                )
                cv2.scaleAdd(warped_frame(backdrop.pixels, into, size_of(picture)), backing.share, scene, scene)
        rim = grown(hole, SURROUND - 1) & ~hole & clear
        if not rim.any():
            return scene
        black, white = self._stage.source.levels
        seen, filled = (cv2.mean(each, resized(rim.view(np.uint8), size_of(picture))) for each in (picture, scene))
        pedestal = 0.03 * (white - black) - black
        gain = (np.add(seen, pedestal) / np.maximum(np.add(filled, pedestal), 1e-9)).clip(0.25, 4)
        gain = gain[: picture[0, 0].size]
        scene = cv2.transform(scene, np.c_[np.diag(gain), (gain - 1) * pedestal])
        limit = SEAM * (white - black)
        return scene + cv2.resize(
            extended(resized(picture - scene, size_of(hole)).clip(-limit, limit), rim), size_of(picture)
        )

    def _pieces(self, picture: Array, scene: Array, coarse: Array, window: Window) -> Iterator[Piece]:
        """One matte for all that touches, then shared out, so that no gap opens between two objects."""
        source, (black, white) = self._stage.source, self._stage.source.levels
        alpha = cut_matte(picture, scene, coarse > 0, (white - black) or 1)
        limits = min(black, float(picture.min())), max(white, float(picture.max()))
        colours, opacity = unmixed(picture, scene, alpha, limits)
        present = np.unique(coarse[coarse > 0])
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
                    int(number),
                    window[1].start + box[1].start,
                    window[0].start + box[0].start,
                    pixels,
                    own[box],
                )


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
        pixels[box][shown], alpha[box][shown] = part.pixels[shown], part.alpha[shown]
    return Piece(parts[0].number, left, top, pixels, alpha)
