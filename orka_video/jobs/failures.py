"""Stopping cleanly, and putting any failure into one sentence."""

import os
import signal
from collections.abc import Iterator

from orka_video._disk import NO_ROOM
from orka_video.errors import OrkaError

DEBUG_VARIABLE = "ORKA_VIDEO_DEBUG"


def stop_on_termination() -> None:
    """Treat a request to end like Ctrl-C, so that half-written files are cleared away."""
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        # nohup ignores SIGHUP on purpose.
        if number and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)


def is_full_disk(error: BaseException) -> bool:
    return any(getattr(cause, "errno", None) in NO_ROOM for cause in _chain(error))


def is_interruption(error: BaseException) -> bool:
    """Compiled code that Ctrl-C lands in reports it as another error, with the interruption as its cause."""
    return any(isinstance(cause, KeyboardInterrupt) for cause in _chain(error))


def explain(error: BaseException) -> str:
    if isinstance(error, OrkaError):
        return str(error)
    if isinstance(error, MemoryError):
        return "the machine ran out of memory; close other programs, or lower --scale, --max-step or --lookback"
    if os.environ.get(DEBUG_VARIABLE):
        import traceback

        return "".join(traceback.format_exception(error)).rstrip()
    if isinstance(error, ImportError):
        return (
            "a library is missing or of a version that does not fit; install orka-video again with "
            f"`pip install --upgrade --upgrade-strategy eager .` ({error})"
        )
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return (
        f"orka-video met a fault of its own; run it again with {DEBUG_VARIABLE}=1 to see where, and report that "
        f"({type(error).__name__}: {error})"
    )


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
