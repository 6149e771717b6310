"""Per-frame work whose results go to the scratch disk."""

from collections.abc import Callable, Iterable

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video._threads import in_parallel


def stored(work: Callable[[int], Array], count: int, stage: str) -> FrameStore:
    """The arrays that `work` makes of frames 0 to `count` − 1, on all threads, under a progress bar."""
    return store_of(counted(in_parallel(work, range(count)), stage, count))


def store_of(arrays: Iterable[Array]) -> FrameStore:
    """Of at least one array."""
    store = None
    for array in arrays:
        store = FrameStore(array.shape, array.dtype) if store is None else store
        store.append(array)
    assert store is not None
    return store
