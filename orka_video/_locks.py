"""Locks between runs, on the file systems that have them. The system drops one when its holder dies."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def locked(path: Path, wait: bool = True) -> Iterator[bool]:
    """Whether the lock is held. It never is where there are no locks, as on many clusters and shares."""
    from filelock import FileLock, Timeout

    if not _can_lock(path):
        yield False
        return
    lock = FileLock(path, timeout=-1 if wait else 0)
    try:
        lock.acquire()
    except Timeout:
        yield False
        return
    try:
        yield True
    finally:
        lock.release()


def _can_lock(path: Path) -> bool:
    """Asked directly, since filelock's versions answer a refusal with an error, an endless wait or a marker file."""
    if sys.platform == "win32":
        return True
    import fcntl

    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):  # another run holds it
        return True
    except OSError:
        return False
    finally:
        os.close(descriptor)
    return True
