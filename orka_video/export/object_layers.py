"""The files of the cutout model's objects, with few encoders open however many objects there are."""

import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

from orka_video._frames import Array, Piece, Track
from orka_video.export.headroom import piece_overshoot
from orka_video.export.lanes import Lane
from orka_video.export.layer_files import Files, object_stem
from orka_video.export.options import OutputOptions
from orka_video.export.pictures import whole_layer

SPOOL_BYTES = 1 << 20  # of one object's pieces in memory; the rest wait on disk
ENCODERS = 2  # for the objects whose pieces wait in a spool until their last
LONG = 1500  # frames from which an object is encoded as it comes instead, so that the scratch disk does not grow
LONG_PIXELS = 8 * 640 * 480  # of all those at once, since each encoder holds several frames

Write = Callable[[Piece | None, Array | None], object]


def layer_frames(track: Track, count: int, outputs: OutputOptions) -> range:
    return range(count) if outputs.pad_layers else range(track.first, track.last + 1)


class ObjectLayers:
    def __init__(self, stack: ExitStack, files: Files, count: int, outputs: OutputOptions) -> None:
        self._files, self._count, self._outputs = files, count, outputs
        self._spools: dict[int, IO[bytes]] = {}
        self._streams: dict[int, tuple[ExitStack, Lane, Write]] = {}
        self._most_streams = max(LONG_PIXELS // (files.spec.size[0] * files.spec.size[1]), 1)
        self._stack = stack
        self._encoders = stack.enter_context(Lane(ENCODERS, 8 * ENCODERS))
        stack.push(lambda failure, *_: files.abandoned.set() if failure else None)
        stack.callback(lambda: [each.close() for each in self._spools.values()])

    def add(self, index: int, track: Track, piece: Piece | None, overshoot: Array | None) -> None:
        """Each object's frames in order. `overshoot` is the whole frame's."""
        number, piece = track.number, piece and (piece.shaded or piece)
        own = piece, piece_overshoot(piece, overshoot) if piece and overshoot is not None else None
        if index == track.first and len(track.path) >= LONG and len(self._streams) < self._most_streams:
            stream = self._stack.enter_context(ExitStack())
            write = stream.enter_context(self._opened(track))
            self._streams[number] = stream, stream.enter_context(Lane()), write
        elif index == track.first:
            self._spools[number] = tempfile.SpooledTemporaryFile(SPOOL_BYTES, prefix="orka-video-")  # noqa: SIM115
        if number in self._streams:
            self._streams[number][1].submit(self._streams[number][2], *own)
        else:
            pickle.dump(own, self._spools[number], pickle.HIGHEST_PROTOCOL)
        if index == track.last and number in self._streams:
            self._streams.pop(number)[0].close()
        elif index == track.last:
            self._encoders.submit(self._encode, track, self._spools.pop(number))

    def _encode(self, track: Track, spool: IO[bytes]) -> None:
        with spool, self._opened(track) as write:
            spool.seek(0)
            for _ in self._until_abandoned(len(track.path)):
                write(*pickle.load(spool))

    @contextmanager
    def _opened(self, track: Track) -> Iterator[Write]:
        """For its frames on screen. Any padding is written around them."""
        frames = layer_frames(track, self._count, self._outputs)
        with _writer(self._files, track.number, frames) as write:
            for _ in self._until_abandoned(track.first - frames.start):
                write(None, None)
            yield write
            for _ in self._until_abandoned(frames[-1] - track.last):
                write(None, None)

    def _until_abandoned(self, count: int) -> Iterator[None]:
        while (count := count - 1) >= 0 and not self._files.abandoned.is_set():
            yield None


@contextmanager
def _writer(files: Files, number: int, frames: range) -> Iterator[Write]:
    name, spec = files.layer_name(object_stem(number)), files.spec
    if files.format == "npy":
        with files.array(name, len(frames), whole_layer(None, spec.shape, spec.dtype)) as write:
            yield lambda piece, _: write(whole_layer(piece, spec.shape, spec.dtype))
        return
    with files.video(name, spec, files.format, frames, alpha=True, quick=True) as writer:
        yield (
            lambda piece, overshoot: (
                writer.write_empty()
                if piece is None or piece.alpha is None
                else writer.write_patch(piece.pixels, piece.alpha, piece.left, piece.top, overshoot)
            )
        )
