"""Running jobs, or the parts of one clip, side by side on this machine."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from typing import Any

from orka_video.jobs.failures import explain
from orka_video.jobs.job import Job, Outcome, carry_out, survey
from orka_video.jobs.machine import available_memory, core_count
from orka_video.jobs.worker import POLL, Answer, Worker, WorkerDied

WORKER_MEMORY = 500_000_000
"""Bytes that even a small job takes, with the libraries loaded. Larger ones wait on a `MemoryBudget`."""

ATTEMPTS = 2
"""A worker may die through no fault of its job, but a job that kills two would kill them all."""


class MemoryBudget:
    """Lets a job start once the memory it expects is free, or once it would run alone."""

    def __init__(self, total: int) -> None:
        self._total, self._held = total, 0
        self._changed = threading.Condition()

    @contextmanager
    def holding(self, amount: int) -> Iterator[None]:
        with self._changed:
            self._changed.wait_for(lambda: not self._held or self._held + amount <= self._total)
            self._held += amount
        try:
            yield
        finally:
            with self._changed:
                self._held -= amount
                self._changed.notify_all()


class Runner:
    """Runs one job after another in a worker, which it replaces if it dies."""

    def __init__(self, threads: int, admit: Callable[[int], AbstractContextManager[object]] = nullcontext) -> None:
        self._threads, self._admit = threads, admit
        self._worker: Worker | None = None
        self._stopped = False
        self._lock = threading.Lock()

    def run(self, job: Job) -> Outcome:
        """Never raises: whatever goes wrong is the job's outcome."""

        def attempt(worker: Worker) -> Outcome:
            needs = worker.call(survey, job)
            if isinstance(needs, Outcome):
                return needs
            with self._admit(needs.memory):
                return worker.call(carry_out, job)

        try:
            return self.retry(attempt)
        except WorkerDied as death:
            return job.failed(f"its worker died ({death}); if memory ran out, lower --workers or scale")
        except Exception as error:
            return job.failed(explain(error))

    def retry(self, attempt: Callable[[Worker], Answer], attempts: int = ATTEMPTS) -> Answer:
        """Raises `WorkerDied` only if each of the attempts kills one."""
        with self._lock:
            if self._stopped:
                raise WorkerDied("it was told to stop")
            worker = self._worker = self._worker or Worker(self._threads)
        try:
            return attempt(worker)
        except WorkerDied:
            self.close()
            if attempts == 1:
                raise
        return self.retry(attempt, attempts - 1)

    def stop(self) -> None:
        """Abandon the job in hand and start no other. Any thread may call this."""
        with self._lock:
            self._stopped = True
            if self._worker:
                self._worker.stop()

    def close(self) -> None:
        with self._lock:
            worker, self._worker = self._worker, None
        if worker:
            worker.close()


def pool_size(jobs: int, asked: int | None, cores: int, memory: int) -> tuple[int, int]:
    """How many workers to start, and how many threads each may use."""
    workers = max(1, min(jobs, asked or min(cores, memory // WORKER_MEMORY)))
    return workers, max(1, cores // workers)


@contextmanager
def run_locally(jobs: Sequence[Job], workers: int | None) -> Iterator[Iterator[Outcome]]:
    """Outcomes as they come. No worker is left when the block ends, however it ends."""
    memory = available_memory()
    finished: queue.SimpleQueue[Outcome] = queue.SimpleQueue()
    waiting = deque(jobs)

    def run_next(runner: Runner) -> None:
        outcome = runner.run(waiting.popleft())
        if not waiting:  # the budget counts an idle worker's memory as free
            runner.close()
        finished.put(outcome)

    def outcomes() -> Iterator[Outcome]:
        for _ in jobs:
            start(run_next)
        for _ in jobs:
            yield _next(finished)

    with local_runners(*pool_size(len(jobs), workers, core_count(), memory), MemoryBudget(memory).holding) as start:
        yield outcomes()


@contextmanager
def local_runners(
    workers: int, threads: int, admit: Callable[[int], AbstractContextManager[object]] = nullcontext
) -> Iterator[Callable[[Callable[[Runner], Answer]], Callable[[], Answer]]]:
    """Gives a function that starts a call on the next idle runner, and returns another that waits for its answer."""
    runners = [Runner(threads, admit) for _ in range(workers)]
    idle: queue.LifoQueue[Runner] = queue.LifoQueue()  # the latest has its networks loaded
    for runner in runners:
        idle.put(runner)

    def serve(call: Callable[[Runner], Answer]) -> Answer:
        runner = idle.get()
        try:
            return call(runner)
        finally:
            idle.put(runner)

    def start(call: Callable[[Runner], Answer]) -> Callable[[], Answer]:
        unfinished.add(future := pool.submit(serve, call))
        future.add_done_callback(unfinished.discard)
        return partial(_answer, future)

    pool = ThreadPoolExecutor(workers)
    unfinished: set[Future[Any]] = set()
    try:
        yield start
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for runner in runners if unfinished else ():
            runner.stop()
        pool.shutdown()
        for runner in runners:
            runner.close()


def _answer(future: Future[Answer]) -> Answer:
    while not wait([future], POLL).done:
        pass
    return future.result()


def _next(finished: queue.SimpleQueue[Outcome]) -> Outcome:
    while True:
        with suppress(queue.Empty):
            return finished.get(timeout=POLL)
