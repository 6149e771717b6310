"""Cutting one source frame into its background and its objects' pieces."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array, Piece, SplitFrame
from orka_video._threads import MOST_THREADS, shared_cache, thread_count
from orka_video.imaging.morphology import dilated
from orka_video.imaging.pictures import as_type, resized, size_of, working
from orka_video.imaging.regions import Window, window_around
from orka_video.imaging.unmixing import decontaminate, unmixed
from orka_video.models.cutout.fill.filling import lay_in
from orka_video.models.cutout.fill.regrain import regrain
from orka_video.models.cutout.mattes.cast_shadows import with_shadow
from orka_video.models.cutout.mattes.finishing import finished
from orka_video.models.cutout.mattes.matting import Matte, Matting
from orka_video.models.cutout.mattes.pieces import joined, owners_of, pieces_of
from orka_video.models.cutout.mattes.steadying import LAGS, steady_alpha


class Cut(NamedTuple):
    """What a frame's layers have that the frame has not."""

    fills: list[tuple[Window, Array]]
    """The background, over the windows in which it differs."""
    pieces: tuple[Piece, ...]

    def split(self, source: Array, to_scene: Array) -> SplitFrame:
        background = source.copy() if self.fills else source
        for window, fill in self.fills:
            background[window] = fill
        return _split(source, background, self.pieces, to_scene)


def _split(source: Array, background: Array, pieces: tuple[Piece, ...], to_scene: Array) -> SplitFrame:
    labels = np.zeros(source.shape[:2], np.uint16)
    for piece in pieces:
        assert piece.alpha is not None
        box = window_around((piece.left, piece.top, *size_of(piece.alpha)), 0, labels.shape)
        np.copyto(labels[box], piece.number, where=piece.alpha >= 128)
    return SplitFrame(source, background, pieces, labels, to_scene=to_scene)


class Cutter:
    """A frame near the last comes sooner. Threads on near frames may share it."""

    def __init__(self, matting: Matting, stop: int) -> None:
        """The `matting` serves the frames before `stop`."""
        self._matting, self._finish, self._stop = matting, matting.finish, stop
        self._neighbours, self._source = matting.neighbours, matting.neighbours.source
        self._mattes_in = shared_cache(matting.mattes_in, len(LAGS) + 2 + min(thread_count(), MOST_THREADS))

    def split(self, index: int, to_scene: Array) -> SplitFrame:
        source = self._neighbours.frames[index]
        if self._is_empty(index):
            return _split(source, source, (), to_scene)
        background = source.copy()
        return _split(source, background, self._pieces(index, source, background), to_scene)

    def cut(self, index: int) -> Cut:
        """For another process, which has the frame already."""
        if self._is_empty(index):
            return Cut([], ())
        source = self._neighbours.frames[index]
        pieces = self._pieces(index, source, background := source.copy())
        return Cut([(matte.window, background[matte.window]) for matte in self._mattes_in(index)], pieces)

    def _is_empty(self, index: int) -> bool:
        return not self._matting.labels(index).objects.any()

    def _pieces(self, index: int, source: Array, background: Array) -> tuple[Piece, ...]:
        """Fills their holes in `background`."""
        self._mattes_in(min(index + LAGS[0], self._stop - 1))
        parts: dict[int, tuple[list[Piece], list[Piece]]] = defaultdict(lambda: ([], []))
        for matte in self._mattes_in(index):
            steady = matte._replace(alpha=steady_alpha(self._matting, self._mattes_in, index, matte))
            for kind, pieces in enumerate(self._cut_hole(index, steady, background)):
                for piece in pieces:
                    parts[piece.number][kind].append(piece)
        wholes = (joined(*parts[number]) for number in sorted(parts) if parts[number][0])
        return tuple(finished(piece, source, self._finish) for piece in wholes)

    def _cut_hole(self, index: int, matte: Matte, background: Array) -> list[list[Piece]]:
        """Fill one hole of `background`. Returns its objects' pieces, and if wanted the same with their shadows."""
        hole, window, alpha = matte.hole, matte.window, matte.alpha
        black, white = map(float, self._source.levels)
        # Holes lie apart, so an earlier one's fill reaches at most this one's rim.
        picture, scene = (np.atleast_3d(working(view)) for view in (background[window], matte.scene))
        removed = hole.mask | dilated(resized(alpha, size_of(hole.mask)) > 0, 1) & hole.reach
        if self._neighbours.stretch_of(index).camera.is_fixed:
            scene = regrain(self._neighbours, index, hole.window, removed, scene)
        scene, alphas = lay_in(picture, scene, removed, alpha), [alpha]
        if self._finish.shadows and hole.numbers:
            scene, shaded = with_shadow(picture, scene, alpha, (black, white))
            alphas.append(shaded)
        background[window] = self._as_source(scene)
        if not hole.numbers:
            return []
        scene, numbers = np.atleast_3d(working(background[window])), sorted(hole.numbers)
        # With its shadow, a layer is to give back the source exactly.
        clean = decontaminate(picture, scene, alpha, matte.trust, white - black) if self._finish.mattes else picture
        pictures = clean, picture
        owners = owners_of(hole.objects, numbers, size_of(picture), matte.given)
        layers = (unmixed(own, scene, plane, black, white) for own, plane in zip(pictures, alphas, strict=False))
        return [
            list(pieces_of(self._as_source(colours), opacity, owners, numbers, window)) for colours, opacity in layers
        ]

    def _as_source(self, picture: Array) -> Array:
        return as_type(picture, self._source.dtype).reshape(*picture.shape[:2], *self._source.shape[2:])
