"""The pages of TIFF files: where each lies, and its values as they are stored."""

import importlib.util
import logging
import math
import mmap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tifffile

from orka_video._frames import Array
from orka_video.errors import InputError, OrkaError
from orka_video.media.source import unreadable
from orka_video.media.tiff.samples import is_subsampled, palette_of

OPEN_FILES = 16
"""Of one set at a time: enough for a file for each channel, and far below any system's limit."""

_BUILT_IN = (tifffile.COMPRESSION.NONE, tifffile.COMPRESSION.ADOBE_DEFLATE, tifffile.COMPRESSION.DEFLATE)

# Damage is reported once, in our words; without a handler the library would also print its own.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


class Page(NamedTuple):
    path: Path
    number: int
    offset: int | None = None
    """Bytes into the file, if the values lie there as they would in memory."""
    dtype: Any = None
    """Of those values, in the file's byte order."""


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OrkaError, MemoryError):
        raise
    except Exception as error:  # a damaged file fails in whichever codec or parser meets the damage
        raise unreadable(path) or InputError(f"{path} is damaged or not a TIFF; export it again") from error


def locate(page: Any) -> Page | None:
    """One of tifffile's pages or frames, or None if it is missing or the file ends before it does."""
    if page is None or not page.dataoffsets or not page.dataoffsets[0]:
        return None
    file, key = page.parent, page.keyframe
    if max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))) > file.filehandle.size:
        return None
    place = Page(Path(file.filehandle.path), page.index)
    if key.is_final and palette_of(key) is None and not is_subsampled(key):
        return place._replace(offset=page.dataoffsets[0], dtype=key.dtype.newbyteorder(file.byteorder))
    return place


def locate_run(first: Any, count: int) -> list[Page]:
    """Up to `count` pages whose values follow the first's without a break, as in ImageJ's stacks of over 4 GB."""
    start = locate(first)
    if start is None or start.offset is None:
        return []
    stored = (first.parent.filehandle.size - start.offset) // first.nbytes
    return [start._replace(offset=start.offset + index * first.nbytes) for index in range(min(count, stored))]


def chain_is_cut(file: Any) -> bool:
    """Each page points to the next, and the last of a whole file points to 0."""
    if (pointer := file.pages.next_page_offset) is None:
        return False
    file.filehandle.seek(pointer)
    return bool(file.filehandle.read(file.tiff.offsetsize) != bytes(file.tiff.offsetsize))


class PageReader:
    """Keeps files open from one page to the next. For one thread."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape = shape
        self._files: dict[Path, Any] = {}

    def read(self, page: Page) -> Array:
        with reading(page.path):
            if page.offset is not None:
                values = np.fromfile(page.path, page.dtype, math.prod(self._shape), offset=page.offset)
            else:
                values = _decoded(page.path, self._file(page.path).pages[page.number])
            return values.reshape(self._shape)

    def close(self) -> None:
        while self._files:
            self._files.popitem()[1].close()

    def _file(self, path: Path) -> Any:
        if path not in self._files:
            if len(self._files) == OPEN_FILES:
                self.close()
            self._files[path] = tifffile.TiffFile(path)
        return self._files[path]


def _decoded(path: Path, page: Any) -> Array:
    if is_subsampled(page.keyframe):
        import imagecodecs

        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            return np.asarray(imagecodecs.tiff_decode(data, page.index, asrgb=True))[..., :3]
    try:
        values: Array = page.asarray(maxworkers=1)
    except Exception as error:
        if refusal := _missing_codec(path, page.keyframe):
            raise refusal from error
        raise
    if values.dtype == bool:
        return values * np.uint8(255)
    palette = palette_of(page.keyframe)
    return values if palette is None else palette[values]


def _missing_codec(path: Path, page: Any) -> InputError | None:
    name = getattr(page.compression, "name", f"number {page.compression}")
    plain = page.compression in _BUILT_IN and page.predictor in (1, 2) and page.bitspersample % 8 == 0
    if not plain and importlib.util.find_spec("imagecodecs") is None:
        return InputError(f"the pages of {path} need a codec that is not installed; run: pip install imagecodecs")
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        return InputError(f"{path} has a compression ({name}) that cannot be decoded; save it without compression")
    return None
