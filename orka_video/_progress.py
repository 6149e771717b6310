"""Progress bars for long stages. They are off unless the caller turns them on."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_shown: ContextVar[bool] = ContextVar("progress_shown", default=False)


@contextmanager
def show_progress(shown: bool = True) -> Iterator[None]:
    token = _shown.set(shown)
    try:
        yield
    finally:
        _shown.reset(token)


def progress_shown() -> bool:
    return _shown.get()


def counted(items: Iterable[Item], stage: str, total: int | None = None) -> Iterable[Item]:
    """The same items, under a bar named `stage` when progress is shown."""
    if not _shown.get():
        return items
    from tqdm import tqdm

    return tqdm(items, desc=stage, total=total, unit="frame", leave=False, dynamic_ncols=True)
