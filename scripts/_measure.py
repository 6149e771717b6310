"""What the whole-job benchmarks share: measuring a process, and printing a table."""

import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from orka_video.media import write_video
from orka_video.scenes import Camera, crossing_scene

ORKA = (sys.executable, "-m", "orka_video")
FRAME_RATE = 25

POLL_SECONDS = 0.05
"""How often memory is read: frames are held for far longer, and reading costs next to nothing."""


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_bytes: int
    """Resident memory. On Linux it is the kernel's own high-water mark, elsewhere the largest sample."""
    scratch_bytes: int
    """The most that its nameless files held at once. Only Linux tells, and elsewhere it is zero."""
    cpu_seconds: float
    """Its own, without those of any workers, at the last sample."""


def measure(*command: str | Path) -> Usage:
    """Run a whole process, start-up included. A failure ends the benchmark."""
    start, peak, scratch, cpu = time.perf_counter(), 0, 0, 0.0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process, ThreadPoolExecutor(1) as pool:
        ended = pool.submit(lambda: (process.wait(), time.perf_counter()))
        while not wait([ended], POLL_SECONDS).done:
            peak = max(peak, _resident_bytes(process.pid))
            scratch = max(scratch, _scratch_bytes(process.pid))
            with suppress(psutil.Error):  # The process has just ended.
                cpu = sum(psutil.Process(process.pid).cpu_times()[:2])
    code, end = ended.result()
    if code:
        sys.exit(f"Exit code {code} from: {' '.join(map(str, command))}")
    return Usage(end - start, peak, scratch, cpu)


def _scratch_bytes(pid: int) -> int:
    try:
        files = [each.stat() for each in Path(f"/proc/{pid}/fd").iterdir()]
    except OSError:  # A file has just been closed.
        return 0
    return sum(each.st_size for each in files if not each.st_nlink)


def _resident_bytes(pid: int) -> int:
    try:
        if sys.platform != "linux":
            return psutil.Process(pid).memory_info().rss
        mark = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
        return 1024 * int(mark[1]) if mark else 0
    except (OSError, psutil.Error):  # The process has just ended.
        return 0


def separate(clip: Path, result: Path, *flags: str, weights: Path | None = None) -> Usage:
    """`weights` is a folder of fitted weights to use in place of the package's."""
    command = (sys.executable, Path(__file__).with_name("_with_weights.py"), weights) if weights else ORKA
    return measure(*command, "separate", clip, "-o", result, "--overwrite", "--quiet", *flags)


def warm_up(*flags: str) -> None:
    """Compile the kernels for a still and a moving camera, so that no measured run pays for that."""
    with workspace(None) as folder:
        for camera in Camera(), Camera(pan=(1.5, 0)):
            write_video(folder / "clip.mp4", crossing_scene((320, 180), 30, camera), FRAME_RATE)
            separate(folder / "clip.mp4", folder / "result", *flags)


@contextmanager
def workspace(keep: Path | None) -> Iterator[Path]:
    """The folder `keep`, or else a temporary one."""
    if keep:
        keep.mkdir(parents=True, exist_ok=True)
        yield keep
    else:
        with tempfile.TemporaryDirectory(prefix="orka-benchmark-") as folder:
            yield Path(folder)


def describe_machine() -> str:
    memory = psutil.virtual_memory().total / 1e9
    system = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    return f"{os.cpu_count()} cores, {memory:.0f} GB, {system}"


class Table:
    """Markdown, printed a row at a time so that a long run shows its progress."""

    def __init__(self, label: str, columns: Sequence[str]) -> None:
        self._columns = columns
        print()
        self._print(label, columns)
        self._print("---", ["---:"] * len(columns))

    def add(self, label: str, values: Mapping[str, float]) -> None:
        self._print(label, [_number(values[name]) if name in values else "" for name in self._columns])

    def _print(self, label: str, cells: Sequence[str]) -> None:
        padded = (cell.rjust(max(len(name), 6)) for cell, name in zip(cells, self._columns, strict=True))
        print(f"| {label:<28} | {' | '.join(padded)} |", flush=True)


def _number(value: float) -> str:
    if isinstance(value, int):
        return str(value)
    return f"{value:.{3 if value < 1 else 2 if value < 100 else 0}f}"
