"""One clip over several processes or machines: the `Workers` to which the cutout model gives its sections."""

import errno
import os
import pickle
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from orka_video._frames import FrameSource
from orka_video.errors import InputError, OrkaError, SettingsError
from orka_video.jobs.cluster import connected, on_kept_runner, why_lost
from orka_video.jobs.journal import model_digest
from orka_video.jobs.machine import available_memory, core_count
from orka_video.jobs.plan import Plan, open_input
from orka_video.jobs.pool import Runner, local_runners
from orka_video.jobs.settings import Settings
from orka_video.jobs.worker import WorkerDied
from orka_video.media import Clip
from orka_video.models.options import Answer, Task

AHEAD = 2
"""Tasks that are sent for each worker. Answers are taken in order, so with fewer a slow one would idle the rest."""


@dataclass(frozen=True, eq=False)
class _Opening:
    """How a worker opens the clip, and knows that it has the same."""

    run: uuid.UUID
    folder: Path
    input: Any
    settings: Settings
    file_bytes: int
    model: str

    def __hash__(self) -> int:
        return hash(self.run)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Opening) and other.run == self.run


class _Pool(NamedTuple):
    submit: Callable[[bytes], Callable[[], Any]]
    """Starts a pickled task, and returns what waits for its answer."""
    ahead: Callable[[], int]
    """How many tasks may be under way."""


def spread(plan: Plan, input: Any, workers: object, scheduler: str | None, notify: Callable[[str], None]) -> Plan:
    """The plan with at most so many workers, here or on the Dask cluster at an address."""
    count = worker_count(workers)
    if plan.settings.model != "cutout":
        raise SettingsError(
            "--workers and --scheduler share out the cutout model's sections, and the additive model has none; "
            "leave them out, or give several clips to `orka-video batch`"
        )
    if not plan.clip.files:
        raise SettingsError("each worker opens the clip for itself, so save this array as a .npy file and name that")
    opening = _Opening(uuid.uuid4(), Path.cwd(), input, plan.settings, _file_bytes(plan.clip), model_digest())
    if scheduler is None:
        count = max(1, min(count or 1, available_memory() // plan.cost.memory))
        pool, cost = partial(_here, count), replace(plan.cost, scratch=plan.cost.scratch * (count + 1))
    else:
        pool, cost = partial(_on_cluster, scheduler, count, notify), replace(plan.cost, seconds=None)
    return replace(plan, options=replace(plan.options, workers=_Workers(plan.clip, opening, pool)), cost=cost)


def worker_count(written: object) -> int | None:
    if written is not None and not (str(written).isdecimal() and int(str(written)) >= 1):
        raise SettingsError(f"--workers must be a whole number, 1 or more, not {written!r}")
    return None if written is None else int(str(written))


class _Workers(NamedTuple):
    clip: Clip
    opening: _Opening
    open_pool: Callable[[], Any]

    def map(
        self, work: Callable[[FrameSource, Task], Answer], tasks: Iterable[Task | None]
    ) -> Generator[Answer | None, None, None]:
        pending: deque[Callable[[], Answer | None]] = deque()
        with self.open_pool() as pool:
            for task in tasks:
                if task is None:
                    pending.append(lambda: None)
                else:
                    pending.append(pool.submit(pickle.dumps((self.opening, self.clip.times_read, work, task))))
                while len(pending) >= pool.ahead():
                    yield pending.popleft()()
            while pending:
                yield pending.popleft()()


@contextmanager
def _here(workers: int) -> Iterator[_Pool]:
    def call(task: bytes, runner: Runner) -> Any:
        return pickle.loads(_attempt(task, runner))  # at once, since that moves its pictures to the scratch disk

    with local_runners(workers, max(1, core_count() // workers)) as start:
        yield _Pool(lambda task: start(partial(call, task)), lambda: AHEAD * workers)


@contextmanager
def _on_cluster(address: str, most: int | None, notify: Callable[[str], None]) -> Iterator[_Pool]:
    def answer(future: Any) -> Any:
        try:
            return pickle.loads(future.result())
        except (OrkaError, OSError, MemoryError):
            raise
        except (Exception, CancelledError) as error:
            raise _lost(why_lost(error)) from error

    with connected(address, notify) as client:
        yield _Pool(
            lambda task: partial(answer, client.submit(_on_dask, task, pure=False)),
            lambda: most or AHEAD * max(sum(client.nthreads().values()), 1),
        )


def _on_dask(task: bytes) -> bytes:
    return on_kept_runner(partial(_attempt, task))


def _attempt(task: bytes, runner: Runner) -> bytes:
    try:
        return runner.retry(lambda worker: worker.call(_carry_out, task))
    except WorkerDied as death:
        raise _lost(f"each worker that took it died ({death}); if memory ran out, lower --workers or --scale") from None


def _lost(cause: str) -> OSError:
    return ChildProcessError(errno.ECHILD, f"a part of the clip was not done: {cause}")


def _carry_out(task: bytes) -> bytes:
    """In the worker."""
    opening, times, work, own = pickle.loads(task)
    return pickle.dumps(work(_open(opening).with_times(times), own))


@lru_cache(maxsize=1)
def _open(opening: _Opening) -> Clip:
    if opening.model != model_digest():
        raise SettingsError("a worker has another version of orka-video; install this one on every machine")
    with suppress(OSError):  # a machine that lacks it may yet have the input, if that was named in full
        os.chdir(opening.folder)
    try:
        clip = open_input(opening.input, opening.settings)
    except InputError as error:
        raise InputError(f"every worker must see the input under the same path, and one does not: {error}") from None
    if _file_bytes(clip) != opening.file_bytes:
        raise InputError(f"a worker has another file at {clip.files[0]}; every worker must see the same input")
    return clip


def _file_bytes(clip: Clip) -> int:
    return sum(path.stat().st_size for path in clip.files)
