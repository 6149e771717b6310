"""How far a job has come. Nothing is shown unless the caller asks.

Work takes shares of what is left of the part around it, so the whole only ever advances, whichever stages run.
"""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

Watcher = Callable[[str, float], None]
"""Takes the stage, and the share of the whole job that is done. It may raise, to stop the work."""

STAGE = 0.15  # the share that a stage takes unless it says otherwise
LINE_SECONDS = 10.0  # between plain lines at first; the gap grows to a twentieth of the time taken


class _Job:
    def __init__(self, watcher: Watcher) -> None:
        self.watcher = watcher
        self.done, self.end = 0.0, 1.0
        """Shares of the whole: the second is where the current part ends."""


_job: ContextVar[_Job | None] = ContextVar("progress", default=None)


@contextmanager
def watch_progress(watcher: Watcher | None) -> Iterator[None]:
    token = _job.set(_Job(watcher) if watcher else None)
    try:
        yield
    finally:
        _job.reset(token)


@contextmanager
def show_progress(shown: bool = True) -> Iterator[None]:
    """On stderr: one bar if that is a terminal, and otherwise a plain line now and then."""
    with closing(_Display()) as display, watch_progress(display if shown else None):
        yield


def progress_shown() -> bool:
    job = _job.get()
    return job is not None and isinstance(job.watcher, _Display)


@contextmanager
def part(share: float) -> Iterator[None]:
    """The work within takes this share of what is left."""
    job = _job.get() or _Job(print)
    outer = job.end
    end = job.end = job.done + min(share, 1) * (outer - job.done)
    try:
        yield
    finally:
        job.done, job.end = max(job.done, end), outer


def counted(items: Iterable[Item], stage: str, total: int | None = None, share: float = STAGE) -> Iterable[Item]:
    """The same items, as a stage that takes a share of what is left."""
    job = _job.get()
    return _counted(items, stage, total, share, job) if job else items


def _counted(items: Iterable[Item], stage: str, total: int | None, share: float, job: _Job) -> Iterator[Item]:
    start, span = job.done, share * (job.end - job.done)
    for done, item in enumerate(items):
        job.done = max(job.done, start + span * min(done / total, 1) if total else start)
        job.watcher(stage, job.done)
        yield item


class _Display:
    def __init__(self) -> None:
        self._is_terminal = bool(sys.stderr and sys.stderr.isatty())
        self._began = time.monotonic()
        self._due = 0.0 if self._is_terminal else LINE_SECONDS
        self._start: tuple[float, float] | None = None
        """The share done and the seconds when counting began, since a resumed job starts part of the way."""
        self._bar: Callable[[str, float], None] | None = None
        self.close: Callable[[], None] = lambda: None

    def __call__(self, stage: str, done: float) -> None:
        seconds = time.monotonic() - self._began
        self._start = (done, seconds) if self._start is None or stage in ("compiling", "resuming") else self._start
        if seconds < self._due:
            return
        from tqdm import tqdm

        gained, taken = done - self._start[0], seconds - self._start[1]
        is_known = gained > 0 and taken > 1
        left = f", about {tqdm.format_interval(round((1 - done) * taken / gained))} left" if is_known else ""
        if self._is_terminal:
            self._bar = self._bar or self._opened()
            self._bar(stage + left, done)
        else:
            print(f"{done:.0%}: {stage}{left}", file=sys.stderr, flush=True)
        self._due = seconds + (0.1 if self._is_terminal else max(LINE_SECONDS, seconds / 20))

    def _opened(self) -> Callable[[str, float], None]:
        from tqdm import tqdm

        bar = tqdm(total=1.0, leave=False, dynamic_ncols=True, bar_format="{percentage:3.0f}%|{bar:30}| {desc}")
        self.close = bar.close

        def show(text: str, done: float) -> None:
            bar.n = done
            bar.set_description_str(text)

        return show
