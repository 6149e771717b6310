"""Progress bars for long stages. They are off unless the caller turns them on."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_shown: ContextVar[bool] = ContextVar("progress_shown", default=False)

Watcher = Callable[[str, int, int | None], None]
"""Takes the stage, the items done and their total. It may raise, to stop the work."""

_watcher: ContextVar[Watcher | None] = ContextVar("progress_watcher", default=None)


@contextmanager
def show_progress(shown: bool = True) -> Iterator[None]:
    token = _shown.set(shown)
    try:
        yield
    finally:
        _shown.reset(token)


@contextmanager
def watch_progress(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def progress_shown() -> bool:
    return _shown.get()


def counted(items: Iterable[Item], stage: str, total: int | None = None) -> Iterable[Item]:
    """The same items, under a bar named `stage` when progress is shown."""
    if watcher := _watcher.get():
        return _watched(items, stage, total, watcher)
    if not _shown.get():
        return items
    from tqdm import tqdm

    return tqdm(items, desc=stage, total=total, unit="frame", leave=False, dynamic_ncols=True)


def _watched(items: Iterable[Item], stage: str, total: int | None, watcher: Watcher) -> Iterator[Item]:
    for done, item in enumerate(items):
        watcher(stage, done, total)
        yield item
