"""An analysis that outlasts its process: beside a result while a long run is at work, and inside it afterwards."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

from orka_video._disk import is_self_contained, refused_write
from orka_video.jobs.digests import contents_digest

DECIDING = (
    *("population", "arenas", "camera", "network", "still_objects", "scale", "start", "end", "fps", "time_axis", "z"),
    *("mu", "max_step", "lookback", "search", "layers", "segments", "classes", "array"),
)
"""The settings that an analysis depends on."""

_DIGEST, _LENGTH = 32, 8  # bytes


def fingerprint(digest: str, settings: Mapping[str, Any]) -> bytes:
    """Of all that decides an analysis: the input's `digest`, the settings, and the model's own code and weights."""
    chosen = json.dumps({key: settings[key] for key in DECIDING})
    return hashlib.sha256(f"{digest} {chosen} {model_digest()}".encode()).digest()


def framed(mark: bytes, entries: Iterable[bytes]) -> Iterator[bytes]:
    """Each entry after its length and a digest, which only the same fingerprint and the same bytes match."""
    return (len(entry).to_bytes(_LENGTH) + hashlib.sha256(mark + entry).digest() + entry for entry in entries)


class StoredJournal:
    """Of a finished result. It is empty unless all of it is sound."""

    is_final = True

    def __init__(self, path: Path, mark: bytes) -> None:
        self._path, self._mark = path, mark

    def entries(self) -> Iterator[bytes]:
        if _is_sound(self._path, self._mark):
            yield from _read(self._path, self._mark)

    def state(self) -> bytes:
        return b""

    def add(self, entry: bytes, state: bytes) -> None:
        """A result is never changed."""


class RunJournal:
    """In a hidden folder beside a result that is being made. It has a file for each section, and one for the state."""

    is_final = False

    def __init__(self, result: Path, mark: bytes) -> None:
        result = result.resolve()
        home = result if is_self_contained(result) else result.parent
        self.folder = (
            home / f".{result.name[:40]}.orka-resume-{hashlib.sha256(os.fsencode(result.name)).hexdigest()[:6]}"
        )
        self._mark = mark
        found = list(_read(self.folder / "state", mark))
        self._count, self._state = (int(found[0]), found[1]) if len(found) == 2 else (0, b"")
        if not all(_is_sound(self.folder / str(at), mark) for at in range(self._count)):
            self._count, self._state = 0, b""

    def entries(self) -> Iterator[bytes]:
        return (entry for at in range(self._count) for entry in _read(self.folder / str(at), self._mark))

    def state(self) -> bytes:
        return self._state

    def add(self, entry: bytes, state: bytes) -> None:
        self._write(str(self._count), [entry])
        self._count += 1
        self._write("state", [str(self._count).encode(), state])

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _write(self, name: str, entries: Sequence[bytes]) -> None:
        partial = self.folder / f"{name}.{os.getpid()}"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(b"".join(framed(self._mark, entries)))
            partial.replace(self.folder / name)
        except OSError as error:
            raise refused_write(self.folder, error) from error


def _read(path: Path, mark: bytes) -> Iterator[bytes]:
    """As far as they are sound."""
    try:
        with path.open("rb") as file:
            while (entry := _next(file, mark, path.stat().st_size)) is not None:
                yield entry
    except OSError:
        return


def _next(file: BinaryIO, mark: bytes, most: int) -> bytes | None:
    length, digest = int.from_bytes(file.read(_LENGTH)), file.read(_DIGEST)
    entry = file.read(min(length, most))
    return entry if hashlib.sha256(mark + entry).digest() == digest else None


def _is_sound(path: Path, mark: bytes) -> bool:
    length = sum(_LENGTH + _DIGEST + len(entry) for entry in _read(path, mark))
    return length > 0 and length == path.stat().st_size


@cache
def model_digest() -> str:
    package = Path(__file__).parents[1]
    folders = package / "models" / "cutout", package / "networks", package / "imaging", package / "engine"
    return contents_digest(
        sorted(path for each in folders for path in each.rglob("*") if path.suffix in (".py", ".onnx"))
    )
