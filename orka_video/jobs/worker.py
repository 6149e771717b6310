"""A process that runs jobs, so that a crash costs one job and thread limits hold from its first import.

Each is a loky pool of one, since a death breaks a whole pool. Unlike the standard library's, loky's processes
can have an environment of their own, and do not import the main program again.
"""

import _thread
import multiprocessing.resource_tracker
import os
import re
import signal
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import suppress
from typing import Any, TypeVar, cast

from loky import BrokenProcessPool, ProcessPoolExecutor
from loky.backend import get_context, resource_tracker

from orka_video.jobs.failures import DEBUG_VARIABLE
from orka_video.jobs.machine import SINGLE_THREADED

Answer = TypeVar("Answer")

THREAD_VARIABLES = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS")

SAFE_PATH = "PYTHONSAFEPATH"
"""Keeps a process from importing a user's own signal.py in the current folder."""

_ENVIRONMENT = threading.Lock()

GRACE = 3.0
"""Seconds that a worker has to clear away its half-written result once it is told to stop."""

IDLE = 60.0
"""Seconds without a call after which a process ends, and frees its memory. The next call starts another."""
POLL = 0.2
"""Seconds that any one wait may last. On Windows, Ctrl-C is heard only between waits."""

_EXIT = re.compile(r"\{\w+\((-?\d+)\)\}")
"""In loky's report of a death, as {SIGKILL(-9)} or {EXIT(7)}. On Windows there is none."""


class WorkerDied(Exception):
    """The process ended before it answered."""


def _start_resource_trackers() -> None:
    """They take no environment but this process's, so it is changed while they start, and then put back."""
    with _ENVIRONMENT:
        before = os.environ.get(SAFE_PATH)
        os.environ[SAFE_PATH] = "1"
        try:
            resource_tracker.ensure_running()
            if os.name == "posix":
                multiprocessing.resource_tracker.ensure_running()
        finally:
            if before is None:
                del os.environ[SAFE_PATH]
            else:
                os.environ[SAFE_PATH] = before


class Worker:
    """The parent's handle on one process. One thread at a time may call it; any thread may stop it."""

    def __init__(self, threads: int) -> None:
        # loky replaces a process whose memory has grown, as it does with compiled kernels. No job is harmed.
        warnings.filterwarnings("ignore", "A worker (stopped|was restarted) while", UserWarning, "loky")
        environment = dict.fromkeys(THREAD_VARIABLES, str(threads)) | SINGLE_THREADED | {SAFE_PATH: "1"}
        _start_resource_trackers()
        # Nothing is ever sent. The pipe's end tells the process to stop, and also comes if this one is killed.
        self._their_end, self._lifeline = get_context("loky").Pipe(duplex=False)
        self._pool = ProcessPoolExecutor(
            1,
            timeout=IDLE,
            context=get_context("loky"),
            initializer=_prepare,
            initargs=(self._their_end,),
            env=environment,
        )
        self._deadline: float | None = None

    def call(self, function: Callable[..., Answer], *arguments: Any) -> Answer:
        try:
            future = self._pool.submit(function, *arguments)
            while not wait([future], POLL).done:
                if self._deadline and time.monotonic() > self._deadline:
                    self._pool.shutdown(kill_workers=True)
                    raise WorkerDied("it did not stop when told to")
            return cast(Answer, future.result())
        except BrokenProcessPool as error:
            raise WorkerDied(_cause(error)) from None
        except KeyboardInterrupt:  # the job's own: calls are made on threads, which Ctrl-C does not reach
            raise WorkerDied("it was told to stop") from None

    def stop(self) -> None:
        """Ask the process to end, without waiting for it."""
        self._deadline = time.monotonic() + 2 * GRACE
        self._lifeline.close()

    def close(self) -> None:
        self._pool.shutdown()
        self._lifeline.close()
        self._their_end.close()


def _cause(error: BaseException) -> str:
    found = _EXIT.search(str(error))
    if not found:
        return "it ended without an answer"
    code = int(found[1])
    return f"exit code {code}" if code >= 0 else signal.strsignal(-code) or f"signal {-code}"


def _prepare(lifeline: Any) -> None:
    """Runs in the new process."""
    # Ctrl-C reaches the whole process group; the parent decides what follows from it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if not os.environ.get(DEBUG_VARIABLE):  # libraries' chatter would break up the parent's progress bar
        nowhere = os.open(os.devnull, os.O_WRONLY)
        for stream in (1, 2):
            os.dup2(nowhere, stream)
    threading.Thread(target=_stop_with, args=(lifeline,), daemon=True).start()


def _stop_with(lifeline: Any) -> None:
    # Polled and never read: on Windows, a thread that blocks in a read can hang the loading of a library.
    with suppress(OSError, EOFError):
        while not lifeline.poll(POLL):
            pass
    _thread.interrupt_main(signal.SIGTERM)
    time.sleep(GRACE)
    os._exit(1)
