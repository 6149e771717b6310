"""Frames from a TIFF's pages."""

import math
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from orka_video._frames import Array
from orka_video.errors import InputError
from orka_video.media.arrays import BLOCK_BYTES, frame_dtype
from orka_video.media.focus import Focus, flattened, planes_for
from orka_video.media.source import Source, as_rate, check_size
from orka_video.media.tiff import ome, scanimage
from orka_video.media.tiff.axes import PLACE, roles_of
from orka_video.media.tiff.calibration import pixel_size
from orka_video.media.tiff.layout import Layout, read_layout
from orka_video.media.tiff.pages import PageReader, reading
from orka_video.media.tiff.samples import Samples, palette_of
from orka_video.media.tiff.timing import frame_interval

_ORDER = PLACE + "TZCYXS"


class Stack(Source):
    """The array's outer axes run over its pages, and its inner ones lie within each page."""

    kind = "TIFF stack"

    def __init__(self, path: Path, layout: Layout, z: Focus | None, is_frame: bool) -> None:
        super().__init__(str(path), (path,))
        self.warnings += layout.warnings
        key = layout.key
        self.dtype = frame_dtype(self.name, key.dtype)
        self._page_shape = key.shape
        if palette_of(key) is not None:
            layout = replace(layout, axes=layout.axes + "S", shape=(*layout.shape, 3))
            self._page_shape += (3,)
        self._roles = roles_of(self.name, layout, self.warn, has_z=z is not None, is_frame=is_frame)
        self._stored, self._pages, self._z = layout.shape, layout.pages, z
        self._samples = Samples.of(key, has_samples="S" in self._roles)
        self._outer = self._count_outer_axes()
        self.has_planes = "Z" in self._roles
        self.names_planes = "Z" in layout.axes
        """Whether the metadata says so, where otherwise an unnamed axis is taken for them."""
        if self.has_planes and is_frame and z is None:
            raise InputError(
                f"{path} is a stack of its own; name it alone, or list the parts of one recording, or use "
                "`orka-video batch`, or if its pages are planes of focus, choose with --z"
            )
        self._chosen = [self._entries(path, axis) for axis in range(len(self._roles))]
        self._times = self._whole_time_points()
        self.count = len(self._times)
        height, width, samples = self._samples.shape(*map(self._length, "YXS"))
        channels = samples * self._length("C")
        self.shape = (height, width) if channels == 1 else (height, width, channels)
        check_size(self.name, self.shape)
        used = {page.path for number in self._page_numbers(self._times).flat if (page := self._pages[number])}
        self.files = (path, *sorted(other for other in used if not other.samefile(path)))
        if self.count == 1 and "C" in self._roles:
            self.too_short = f"only one frame, of {channels} channels (if those are frames, save it with the axes TYX)"
        self.details = {"axes": "".join(a for a, size in zip(self._roles, self._stored, strict=True) if size > 1)}

    def _length(self, role: str) -> int:
        return math.prod(size for own, size in zip(self._roles, self._stored, strict=True) if own == role)

    def _count_outer_axes(self) -> int:
        for count in range(len(self._stored)):
            if math.prod(self._stored[count:]) == math.prod(self._page_shape):
                return count
        raise InputError(f"the metadata of {self.name} does not fit its pages; export it again")

    def _entries(self, path: Path, axis: int) -> range:
        """Those along an axis that are used."""
        role, size = self._roles[axis], self._stored[axis]
        if role == "Z":
            return planes_for(self.name, size, self._z)
        if role != PLACE or size == 1:
            return range(size)
        # Each position of a set may have a file of its own, and then the file that was named decides.
        own = next((number for number, page in enumerate(self._pages) if page and page.path.samefile(path)), 0)
        entry = int(np.unravel_index(own, self._stored[: self._outer])[axis]) if axis < self._outer else 0
        self.warn(f"{self.name} has {size} positions or views; only number {entry + 1} is used")
        return range(entry, entry + 1)

    def _selection(self, times: Any) -> list[Any]:
        return [times if role == "T" else chosen for role, chosen in zip(self._roles, self._chosen, strict=True)]

    def _page_numbers(self, times: Any) -> Array:
        """Of the pages that hold these time points, with one axis for each outer one."""
        if not self._outer:
            return np.zeros((), int)
        outer = np.ix_(*(np.asarray(entries, int) for entries in self._selection(times)[: self._outer]))
        return np.asarray(np.ravel_multi_index(outer, self._stored[: self._outer]))

    def _whole_time_points(self) -> Array:
        times = np.arange(self._length("T"))
        present = np.array([page is not None for page in self._pages] + [False])
        found = present[np.minimum(self._page_numbers(times), len(self._pages))]
        others = tuple(axis for axis in range(self._outer) if self._roles[axis] != "T")
        whole = np.broadcast_to(found.all(axis=others), times.shape)
        if not whole.all():
            self.warn(f"{self.name} is truncated, or a file of its set is missing; only its whole frames are used")
        return times[whole]

    def frames(self, numbers: range) -> Generator[Array, None, None]:
        # Where a page holds many time points, several are taken from it at once.
        frame_bytes = math.prod(self.shape) * self._length("Z") * self.dtype.itemsize
        length = max(1, BLOCK_BYTES // frame_bytes) if "T" in self._roles[self._outer :] else 1
        times = self._times[numbers.start : numbers.stop]
        with closing(PageReader(self._page_shape)) as reader:
            for first in range(0, len(times), length):
                yield from map(self._frame, self._block(reader, times[first : first + length]))

    def _block(self, reader: PageReader, times: Array) -> Array:
        """(T, Z, C, Y, X, S)"""
        numbers = self._page_numbers(times)
        inner = self._selection(times)[self._outer :]
        block = np.empty((*numbers.shape, *map(len, inner)), self.dtype)
        cut = tuple(slice(each.start, each.stop) if isinstance(each, range) else each for each in inner)
        for place, number in np.ndenumerate(numbers):
            page = self._pages[number]
            assert page is not None
            block[place] = reader.read(page).reshape(self._stored[self._outer :])[cut]
        ordered = block.transpose(sorted(range(block.ndim), key=lambda axis: _ORDER.index(self._roles[axis])))
        return ordered.reshape(len(times), -1, *map(self._length, "CYXS"))

    def _frame(self, volume: Array) -> Array:
        """From (Z, C, Y, X, S)."""
        planes = (np.dstack([self._samples.picture(channel) for channel in plane]) for plane in volume)
        return np.ascontiguousarray(flattened(planes, self._z)).reshape(self.shape)


def open_stack(path: Path, z: Focus | None, *, alone: bool = False, is_frame: bool = False) -> Stack:
    """A file with the others of its set, unless it is wanted `alone`.

    If it `is_frame` of a sequence, only an axis that is called time counts as time.
    """
    with reading(path), _opened(path, alone) as file:
        layout = read_layout(path, file)
        stack = Stack(path, layout, z, is_frame)
        if interval := frame_interval(file, layout):
            stack.rate = as_rate(1 / interval)
        stack.pixel_size = pixel_size(file, layout)
    return stack


def files_of_set(path: Path) -> set[Path]:
    """Those that are read with this one, itself among them."""
    return {file.resolve() for file in open_stack(path, "max").files}


def _opened(path: Path, alone: bool) -> Any:
    """For a member of an OME set that holds only pixels, this may be the file that describes the set."""
    with tifffile.TiffFile(path) as file:
        description = ome.description_of(file)
        if scanimage.has_whole_chain(file):
            return tifffile.TiffFile(path, is_scanimage=False)
    if description is None or not ome.spans_files(description):
        return tifffile.TiffFile(path)
    if alone:
        return tifffile.TiffFile(path, is_ome=False)
    named = ome.metadata_file(path, description) or path
    if named.suffix.lower() == ".ome":
        return tifffile.TiffFile(path, omexml=named.read_text("utf-8"))
    return tifffile.TiffFile(named)
