"""How many threads a codec may use, and reading ahead on one more."""

from collections import deque
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from orka_video._threads import thread_count

Item = TypeVar("Item")

MAX_THREADS = 4
"""Each holds frames of its own, and beyond this the analysis is the slower side."""


def codec_threads() -> int:
    return min(thread_count(), MAX_THREADS)


def read_ahead(items: Generator[Item, None, None], depth: int) -> Generator[Item, None, None]:
    """The same items, none of which is None, made on another thread at most `depth` ahead of the reader."""
    pool = ThreadPoolExecutor(1, "orka-read")
    try:
        coming = deque(pool.submit(next, items, None) for _ in range(depth))
        while (item := coming.popleft().result()) is not None:
            coming.append(pool.submit(next, items, None))
            yield item
    finally:
        # The collector may finalise an abandoned reader on the worker itself, which cannot wait for itself.
        with suppress(RuntimeError):
            pool.shutdown(cancel_futures=True)
            items.close()
