"""Running jobs, or the parts of one clip, on a Dask cluster whose workers see the same files."""

import asyncio
import logging
import multiprocessing
import os
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

from orka_video.errors import SettingsError
from orka_video.jobs.failures import DEBUG_VARIABLE
from orka_video.jobs.job import Job, Outcome
from orka_video.jobs.pool import Runner
from orka_video.jobs.worker import Answer

CONNECT_TIMEOUT = 10
"""Seconds: long enough for a scheduler that was started a moment ago, short enough for a mistyped address."""
_THREAD = threading.local()


@contextmanager
def run_on_cluster(
    jobs: Sequence[Job], address: str, at_once: int | None, notify: Callable[[str], None]
) -> Iterator[Iterator[Outcome]]:
    """Outcomes as they come. Jobs that have not started are withdrawn when the block ends."""
    with connected(address, notify) as client:
        yield _outcomes(client, jobs, at_once or len(jobs))


@contextmanager
def connected(address: str, notify: Callable[[str], None]) -> Iterator[Any]:
    """A client of a cluster that runs this version of Dask."""
    with _quiet_dask(), _connect(address) as client:
        _check_workers(client)
        if not client.nthreads():
            notify(f"The scheduler at {address} has no workers yet; the jobs will wait for one.")
        yield client


def on_kept_runner(call: Callable[[Runner], Answer]) -> Answer:
    """For a Dask worker's thread, whose process stays for its next call, with the networks loaded."""
    _allow_children()
    _THREAD.runner = getattr(_THREAD, "runner", None) or Runner(threads=1)
    return call(_THREAD.runner)


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """What goes wrong is reported once, in our words. Dask would add tracebacks and tables."""
    try:
        from distributed.versions import VersionMismatchWarning
    except ImportError:
        raise SettingsError(
            "--scheduler needs Dask; install the dask extra, or run: pip install 'dask[distributed]'"
        ) from None
    logger = logging.getLogger("distributed")
    level = logger.level
    if not os.environ.get(DEBUG_VARIABLE):
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):
            warnings.filterwarnings("ignore", "Sending large graph")  # which, unlike scattered data, outlasts a worker
            yield
    finally:
        logger.setLevel(level)


def _connect(address: str) -> Any:
    from distributed import Client

    # Asked first, since a client that fails halfway hangs the program's exit.
    if mismatch := _mismatch(f"the scheduler at {address}", _scheduler_versions(address)):
        raise mismatch
    try:
        return Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except Exception as error:
        raise SettingsError(f"the Dask scheduler at {address} did not accept this program; see its log") from error


def _scheduler_versions(address: str) -> Any:
    """A scheduler of any version answers this."""
    from distributed import Security
    from distributed.core import rpc

    async def ask() -> Any:
        security = Security().get_connection_args("client")
        async with rpc(address, timeout=CONNECT_TIMEOUT, connection_args=security) as scheduler:
            return await scheduler.versions(packages=[])

    try:
        return asyncio.run(asyncio.wait_for(ask(), 2 * CONNECT_TIMEOUT))
    except Exception as error:
        raise SettingsError(
            f"no Dask scheduler answers at {address!r}; "
            "start one with `dask scheduler` and give its address as tcp://HOST:PORT"
        ) from error


def _check_workers(client: Any) -> None:
    for worker, theirs in client.get_versions()["workers"].items():
        if mismatch := _mismatch(f"the worker at {worker}", theirs):
            raise mismatch


def _mismatch(member: str, versions: Any) -> SettingsError | None:
    """Dask's messages change from one release to the next, and a job that is sent across two fails obscurely."""
    from distributed import __version__ as ours

    theirs = versions.get("packages", {}).get("distributed", ours)
    if theirs == ours:
        return None
    return SettingsError(
        f"{member} runs Dask {theirs}, and this program has {ours}; "
        f"install one version on every machine, here with: pip install 'dask[distributed]=={theirs}'"
    )


def _outcomes(client: Any, jobs: Sequence[Job], at_once: int) -> Iterator[Outcome]:
    from distributed import as_completed

    waiting, running = iter(jobs), as_completed(loop=client.loop)
    submitted: dict[str, Job] = {}

    def submit(count: int) -> None:
        for job in islice(waiting, count if client.status == "running" else 0):
            future = client.submit(_run, job, pure=False)
            submitted[future.key] = job
            running.add(future)

    submit(at_once)
    for future in running:
        job = submitted.pop(future.key)
        try:
            outcome = future.result()
        except (Exception, CancelledError) as error:
            outcome = job.failed(why_lost(error))
        yield outcome
        submit(1)
    for job in waiting:
        yield job.failed("the connection to the scheduler was lost")


def why_lost(error: BaseException) -> str:
    """A job's own faults come back as outcomes, so this one is the cluster's."""
    from distributed import KilledWorker

    if isinstance(error, KilledWorker):
        return "each Dask worker that took it died; if memory ran out, give the workers more"
    if isinstance(error, CancelledError):
        return "the scheduler cancelled it, or the connection to the scheduler was lost"
    return (
        "the cluster could not run it; check that the scheduler and every worker have this version of orka-video "
        f"({type(error).__name__}: {error})"
    )


def _run(job: Job) -> Outcome:
    _allow_children()
    # Dask counts one core for each of a worker's threads, and limits neither numba's nor OpenCV's.
    with closing(Runner(threads=1)) as runner:
        return runner.run(job)


def _allow_children() -> None:
    # Dask starts its workers with this, so that freed memory goes back at once, and a job would then fetch it
    # again for every frame. The worker itself read it at its start, and is not affected.
    os.environ.pop("MALLOC_TRIM_THRESHOLD_", None)
    # A daemon may have no children, lest they outlive it. Ours ends with its parent.
    multiprocessing.current_process().daemon = False
