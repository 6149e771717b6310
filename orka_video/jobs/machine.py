"""What this machine can spare."""

from contextlib import suppress
from pathlib import Path

from orka_video._threads import usable_cores

SINGLE_THREADED = {"OPENCV_FOR_THREADS_NUM": "1", "OPENBLAS_NUM_THREADS": "1"}
"""For the environment: frames are shared among threads already, and these libraries' own would only wake and wait."""
_CONTROL_GROUP = Path("/sys/fs/cgroup")
"""Where a container's limits stand. The host's totals, which it also sees, are not its to use."""


def core_count() -> int:
    cores = usable_cores()
    with suppress(OSError, ValueError):
        quota, period = (_CONTROL_GROUP / "cpu.max").read_text().split()
        cores = min(cores, max(1, int(quota) // int(period)))
    return cores


def available_memory() -> int:
    """Bytes."""
    import psutil

    available = psutil.virtual_memory().available
    with suppress(OSError, ValueError):
        available = min(available, int((_CONTROL_GROUP / "memory.max").read_text()))
    return available


def size_text(size: float) -> str:
    """Bytes, as people read them."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 1):.0f} MB"
