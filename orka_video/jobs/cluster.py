"""Running jobs on a Dask cluster whose workers see the same files."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

from orka_video.errors import SettingsError
from orka_video.jobs.job import Job, Outcome
from orka_video.jobs.pool import Runner

CONNECT_TIMEOUT = 10
"""Seconds: long enough for a scheduler that was started a moment ago, short enough for a mistyped address."""


@contextmanager
def run_on_cluster(
    jobs: Sequence[Job], address: str, at_once: int | None, notify: Callable[[str], None]
) -> Iterator[Iterator[Outcome]]:
    """Outcomes as they come. Jobs that have not started are withdrawn when the block ends."""
    with _connect(address) as client:
        if not client.nthreads():
            notify(f"The scheduler at {address} has no workers yet; the jobs will wait for one.")
        yield _outcomes(client, jobs, at_once or len(jobs))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise SettingsError(
            "--scheduler needs Dask; install the dask extra, or run: pip install 'dask[distributed]'"
        ) from None
    try:
        return Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise SettingsError(
            f"no Dask scheduler answers at {address!r} ({error}); "
            "start one with `dask scheduler` and give its address as tcp://HOST:PORT"
        ) from None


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
            outcome = job.failed(f"the cluster could not run it ({type(error).__name__}: {error})")
        yield outcome
        submit(1)
    for job in waiting:
        yield job.failed("the connection to the scheduler was lost")


def _run(job: Job) -> Outcome:
    # Dask counts one core for each of a worker's threads, and limits neither numba's nor OpenCV's.
    with closing(Runner(threads=1)) as runner:
        return runner.run(job)
