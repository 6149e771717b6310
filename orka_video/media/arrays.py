"""Arrays as clips: in memory, or on disk in a layout that can be mapped."""

from collections.abc import Callable, Generator
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from orka_video._frames import Array
from orka_video.errors import InputError, SettingsError
from orka_video.media.source import Source, check_size

BLOCK_BYTES = 16 << 20
"""The most of a file that is mapped and touched at once; mapped pages count as resident memory."""


class ArraySource(Source):
    kind = "array"

    def __init__(self, fetch: Callable[[], Array], time_axis: int, path: Path | None = None) -> None:
        """`fetch` gives the whole array. For a file it maps it anew, so that pages read earlier are let go."""
        super().__init__(str(path or "the array"), (path,) if path else ())
        self._fetch, self._time_axis = fetch, time_axis
        array = fetch()
        self.dtype = frame_dtype(self.name, array.dtype)
        if not 2 <= array.ndim <= 4:
            raise InputError(
                f"{self.name} has shape {array.shape}; a clip is (T, H, W) or (T, H, W, channels), "
                "and traces are (T, M)"
            )
        if not -array.ndim <= time_axis < array.ndim:
            raise SettingsError(f"time_axis is {time_axis}, but {self.name} has only {array.ndim} axes")
        stack = self._stack()
        self.count, self.shape = len(stack), stack.shape[1:]
        check_size(self.name, self.shape)
        if array.dtype == bool:
            self.levels = (0, 1)

    def _stack(self) -> Array:
        return np.moveaxis(self._fetch(), self._time_axis, 0)

    def frames(self, numbers: range) -> Generator[Array, None, None]:
        length = max(1, BLOCK_BYTES // (int(np.prod(self.shape)) * self.dtype.itemsize))
        for first in range(numbers.start, numbers.stop, length):
            yield from self._block(first, min(first + length, numbers.stop))

    def _block(self, first: int, stop: int) -> Array:
        """Where time is not the slowest axis a block is spread over the whole file, so it is read in slabs."""
        block = np.empty((stop - first, *self.shape), self.dtype)
        strides = np.abs(self._stack().strides)
        slowest = int(strides.argmax())
        thickness = max(1, BLOCK_BYTES // max(int(strides[slowest]), 1))
        for edge in range(0, block.shape[slowest], thickness):
            slab = (*[slice(None)] * slowest, slice(edge, edge + thickness))
            block[slab] = self._stack()[first:stop][slab]
        return block


def frame_dtype(name: str, stored: np.dtype[Any]) -> np.dtype[Any]:
    """The type in which stored values are handed on: in this machine's byte order, and never bool."""
    if stored.kind not in "biuf":
        raise InputError(f"{name} holds values of type {stored}; frames must be real numbers")
    return np.dtype(np.uint8) if stored.kind == "b" else np.dtype(f"{stored.kind}{stored.itemsize}")


def open_array(data: Any, time_axis: int) -> ArraySource:
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise InputError("the frames have mixed sizes; bring them to one size") from error
    return ArraySource(lambda: array, time_axis)


def open_npy(path: Path, time_axis: int) -> ArraySource:
    def mapped() -> Array:
        try:
            # Mapping cannot unpickle, so a file of Python objects is refused without being run.
            return np.lib.format.open_memmap(path, mode="r")
        except (ValueError, EOFError, OverflowError, SyntaxError, TypeError, TokenError) as error:
            raise InputError(f"{path} is not a whole .npy array of numbers; save it again with numpy.save") from error

    return ArraySource(mapped, time_axis, path)
