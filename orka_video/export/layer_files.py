"""The files of a result as they are written: their names, their writers and their warnings."""

import pickle
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from orka_video._frames import Array, Piece, Track
from orka_video.export.headroom import piece_overshoot
from orka_video.export.pictures import whole_layer
from orka_video.media import SEQUENCES, SUFFIXES, VideoSpec, Writer, open_writer

SPOOL_BYTES = 1 << 20  # of one object's pieces in memory; the rest wait on disk


class Files:
    """Keeps the list for the manifest. Threads may share it."""

    def __init__(self, folder: Path, spec: VideoSpec, format: str, start_number: int = 0) -> None:
        self.folder, self.spec, self.format = folder, spec, format
        self.start_number = start_number
        """That of the clip's first frame, in the names of a sequence."""
        self.with_sound: set[str] = set()
        self.names: list[str] = []
        self.sequences: dict[str, list[int]] = {}
        self.warnings: list[str] = []
        self.abandoned = threading.Event()

    def add(self, name: str, sequence: range | None = None) -> Path:
        self.names.append(name)
        path = self.folder / name
        if sequence is not None:
            self.sequences[name] = [self.start_number + sequence[0], self.start_number + sequence[-1]]
        (path if sequence is not None else path.parent).mkdir(parents=True, exist_ok=True)
        return path

    def layer_name(self, stem: str) -> str:
        return stem + SUFFIXES.get(self.format, ".npy")

    @contextmanager
    def video(self, name: str, spec: VideoSpec, format: str, frames: range, **options: Any) -> Iterator[Writer]:
        is_sequence = format in SEQUENCES
        path = self.add(name, frames if is_sequence else None)
        with open_writer(path, spec, format, first=frames.start + self.start_number * is_sequence, **options) as writer:
            yield writer
        if writer.has_sound:
            self.with_sound.add(name)
        self.warnings += writer.warnings

    @contextmanager
    def array(self, name: str, count: int, like: Array) -> Iterator[Callable[[Array], object]]:
        """A .npy file that takes one frame at a time."""
        with self.add(name).open("wb") as file:
            header = {"descr": like.dtype.str, "fortran_order": False, "shape": (count, *like.shape)}
            np.lib.format.write_array_header_1_0(file, header)
            yield lambda frame: file.write(np.ascontiguousarray(frame, like.dtype).data)


def object_stem(number: int) -> str:
    return f"objects/{number:03d}"


class Spool:
    """One cutout object's pieces, kept until its last, so that few encoders are open however many objects are."""

    def __init__(self, track: Track) -> None:
        self.track = track
        self._file = tempfile.SpooledTemporaryFile(SPOOL_BYTES, prefix="orka-video-")  # noqa: SIM115

    def add(self, piece: Piece | None, overshoot: Array | None = None) -> None:
        """`overshoot` is the whole frame's."""
        own = piece_overshoot(piece, overshoot) if piece and overshoot is not None else None
        pickle.dump((piece, own), self._file, pickle.HIGHEST_PROTOCOL)

    def close(self) -> None:
        self._file.close()

    def encode(self, files: Files, frames: range) -> None:
        """Write the layer over these frames of the clip."""
        name, spec = files.layer_name(object_stem(self.track.number)), files.spec
        if files.format == "npy":
            with files.array(name, len(frames), whole_layer(None, spec.shape, spec.dtype)) as write:
                for piece, _ in self._pieces(files, frames):
                    write(whole_layer(piece, spec.shape, spec.dtype))
            return
        with files.video(name, spec, files.format, frames, alpha=True, quick=True) as writer:
            for piece, overshoot in self._pieces(files, frames):
                if piece is None or piece.alpha is None:
                    writer.write_empty()
                else:
                    writer.write_patch(piece.pixels, piece.alpha, piece.left, piece.top, overshoot)

    def _pieces(self, files: Files, frames: range) -> Iterator[tuple[Piece | None, Array | None]]:
        with self._file:
            self._file.seek(0)
            for index in frames:
                if files.abandoned.is_set():
                    return
                yield pickle.load(self._file) if self.track.first <= index <= self.track.last else (None, None)
