"""A process that runs jobs, so that a crash costs one job and thread limits hold from its first import.

It reads pickled calls from its standard input and answers on its standard output. The end of its input
tells it to stop. That also comes when its parent is killed, so no worker outlives a batch. (A multiprocessing
pool can neither give its processes an environment of their own nor be started inside a Dask worker.)
"""

import _thread
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, TypeVar, cast

Answer = TypeVar("Answer")

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "OPENCV_FOR_THREADS_NUM",
)

GRACE = 3.0
"""Seconds that a worker has to clear away its half-written result once it is told to stop."""


class WorkerDied(Exception):
    """The process ended before it answered."""


class Worker:
    """The parent's handle on one process. One thread at a time may call it; any thread may stop it."""

    def __init__(self, threads: int) -> None:
        environment = {**os.environ, **dict.fromkeys(THREAD_VARIABLES, str(threads))}
        environment["PYTHONPATH"] = os.pathsep.join(sys.path)
        # Libraries' chatter would break up the parent's progress bar, but it may explain a crash.
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=environment,
        )
        self._calls = cast(IO[bytes], self._process.stdin)
        self._answers = cast(IO[bytes], self._process.stdout)

    def call(self, function: Callable[..., Answer], *arguments: Any) -> Answer:
        try:
            pickle.dump((function, arguments), self._calls)
            self._calls.flush()
            return cast(Answer, pickle.load(self._answers))
        except (OSError, ValueError, EOFError, pickle.UnpicklingError):
            raise WorkerDied(self._cause()) from None

    def stop(self) -> None:
        """Ask the process to end, without waiting for it."""
        with suppress(OSError):
            self._calls.close()

    def close(self) -> None:
        self._wait()
        self._answers.close()
        self._log.close()

    def _wait(self) -> int:
        self.stop()
        try:
            return self._process.wait(2 * GRACE)
        except subprocess.TimeoutExpired:
            self._process.kill()
            return self._process.wait()

    def _cause(self) -> str:
        code = self._wait()
        if code < 0:
            return signal.strsignal(-code) or f"signal {-code}"
        self._log.seek(0)
        last_words = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        return f"exit code {code}" + (f": {last_words}" if last_words else "")


def _listen(calls: queue.SimpleQueue[Any]) -> None:
    try:
        while True:
            calls.put(pickle.load(sys.stdin.buffer))
    finally:
        _thread.interrupt_main(signal.SIGTERM)
        calls.put(None)
        time.sleep(GRACE)
        os._exit(1)


def _serve() -> None:
    # Ctrl-C reaches the whole process group; the parent decides what follows from it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(calls,), daemon=True).start()
    try:
        for function, arguments in iter(calls.get, None):
            pickle.dump(function(*arguments), answers)
            answers.flush()
    except BaseException as error:
        print(repr(error), file=sys.stderr, flush=True)
    finally:
        # A normal exit would abort on the lock of the input that the listener is still reading.
        os._exit(1)


if __name__ == "__main__":
    _serve()
