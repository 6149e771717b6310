"""Encoding beside the rendering, with a bound on what waits."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self


class Lane:
    """Runs calls on other threads, in order if there is one. An error surfaces at a later call or at the exit."""

    def __init__(self, threads: int = 1, backlog: int = 2) -> None:
        self._pool, self._backlog = ThreadPoolExecutor(threads, "orka-write"), backlog
        self._waiting: deque[Future[Any]] = deque()

    def submit(self, call: Callable[..., Any], *arguments: Any) -> None:
        while self._waiting and (len(self._waiting) >= self._backlog or self._waiting[0].done()):
            self._waiting.popleft().result()
        self._waiting.append(self._pool.submit(call, *arguments))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            while self._waiting and not failure:
                self._waiting.popleft().result()
        finally:
            self._pool.shutdown(cancel_futures=True)
