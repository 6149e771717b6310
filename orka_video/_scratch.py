"""Arrays kept on disk, so that memory does not grow with the clip.

The files have no name, so a killed process leaves nothing behind. They are read and written rather than
mapped: mapped pages count as resident memory. TMPDIR chooses the disk.
"""

import pickle
import tempfile
import threading
import weakref
import zlib
from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from orka_video._frames import Array

Record = TypeVar("Record")


class _ScratchFile:
    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(prefix="orka-video-")  # noqa: SIM115
        self._lock = threading.Lock()
        self.close = weakref.finalize(self, self._file.close)

    def __getstate__(self) -> tuple[dict[str, object], bytes]:
        """Sent to another process, it goes to that one's scratch disk."""
        with self._lock:
            self._file.seek(0)
            data = self._file.read()
        return {name: value for name, value in vars(self).items() if name not in ("_file", "_lock", "close")}, data

    def __setstate__(self, state: tuple[dict[str, object], bytes]) -> None:
        _ScratchFile.__init__(self)
        vars(self).update(state[0])
        self._write(0, state[1])

    def _write(self, offset: int, data: bytes | memoryview) -> None:
        with self._lock:
            self._file.seek(offset)
            self._file.write(data)

    def _read(self, offset: int, size: int) -> Array:
        data = np.empty(size, np.uint8)
        with self._lock:
            self._file.seek(offset)
            self._file.readinto(data.data)
        return data


class FrameStore(_ScratchFile):
    """A list of arrays of one shape and type. Threads may share it."""

    def __init__(self, shape: tuple[int, ...], dtype: DTypeLike) -> None:
        super().__init__()
        self.shape, self.dtype = tuple(shape), np.dtype(dtype)
        self._size = int(np.prod(shape)) * self.dtype.itemsize
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Array]:
        return (self[index] for index in range(self._count))

    def __getitem__(self, index: int) -> Array:
        if not 0 <= index < self._count:
            raise IndexError(index)
        return self._read(index * self._size, self._size).view(self.dtype).reshape(self.shape)

    def rows(self, index: int, rows: slice) -> Array:
        """A band of an array, without reading the rest."""
        start, stop, _ = rows.indices(self.shape[0])
        size = self._size // self.shape[0]
        data = self._read(index * self._size + start * size, (stop - start) * size)
        return data.view(self.dtype).reshape(stop - start, *self.shape[1:])

    def item(self, index: int, position: int) -> float:
        """One value of an array, counted in reading order, without reading the rest."""
        return self.read_values(index, range(position, position + 1)).item()

    def read_values(self, index: int, positions: range) -> Array:
        """A run of an array's values, counted in reading order."""
        size = self.dtype.itemsize
        return self._read(index * self._size + positions.start * size, len(positions) * size).view(self.dtype)

    def write_values(self, index: int, start: int, values: Array) -> None:
        """Replace a run of an array's values, from position `start` on."""
        self._write(index * self._size + start * self.dtype.itemsize, values.astype(self.dtype).tobytes())

    def __setitem__(self, index: int, frame: Array) -> None:
        """Writing past the end lengthens the store."""
        data = np.ascontiguousarray(frame, self.dtype).reshape(self.shape)
        self._write(index * self._size, data.reshape(-1).view(np.uint8).data)
        with self._lock:
            self._count = max(self._count, index + 1)

    def append(self, frame: Array) -> None:
        self[self._count] = frame


class RecordStore(_ScratchFile, Generic[Record]):
    """A list of records of any size, compressed unless they are known not to shrink."""

    def __init__(self, compress: bool = True) -> None:
        super().__init__()
        self._compress = compress
        self._ends = [0]

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __iter__(self) -> Iterator[Record]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Record:
        if not 0 <= index < len(self):
            raise IndexError(index)
        data = self._read(self._ends[index], self._ends[index + 1] - self._ends[index]).data
        record: Record = pickle.loads(zlib.decompress(data) if self._compress else data)
        return record

    def append(self, record: Record) -> None:
        data = pickle.dumps(record, pickle.HIGHEST_PROTOCOL)
        if self._compress:
            data = zlib.compress(data, 1)
        self._write(self._ends[-1], data)
        self._ends.append(self._ends[-1] + len(data))


def records_of(records: Iterable[Record], compress: bool = True) -> RecordStore[Record]:
    store: RecordStore[Record] = RecordStore(compress)
    for record in records:
        store.append(record)
    return store
