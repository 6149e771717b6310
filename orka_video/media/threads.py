"""How many threads a codec may use, and reading ahead on one more."""

import os
from collections import deque
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

Item = TypeVar("Item")

MAX_THREADS = 4
"""Each holds frames of its own, and beyond this the analysis is the slower side."""


def codec_threads() -> int:
    """Batch workers share a machine, and are told their share in OMP_NUM_THREADS."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    share = os.environ.get("OMP_NUM_THREADS", "").strip()
    return max(1, min(cores, MAX_THREADS, int(share) if share.isdecimal() else cores))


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
