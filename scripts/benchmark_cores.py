"""Time a job on one core and on all, and say what its serial share predicts for 16. It needs Linux or Windows."""

import argparse
from pathlib import Path

import psutil
from _measure import Table, Usage, describe_machine, separate, warm_up, workspace

MANY = 16


def on_one_core(clip: Path, result: Path, flags: list[str]) -> Usage:
    """A child inherits the cores that it may use."""
    process = psutil.Process()
    cores = process.cpu_affinity()
    process.cpu_affinity(cores[:1])
    try:
        return separate(clip, result, *flags)
    finally:
        process.cpu_affinity(cores)


def serial_share(speed_up: float, cores: int) -> float:
    """By Amdahl's law, as Karp and Flatt have it."""
    return max((cores / speed_up - 1) / (cores - 1), 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Path, nargs="+")
    parser.add_argument("--workers", action="store_true", help="also give the share that workers cannot take over")
    parser.add_argument("--flags", nargs=argparse.REMAINDER, default=[], help="the rest goes to `separate`")
    arguments = parser.parse_args()
    if (cores := len(psutil.Process().cpu_affinity())) < 2:
        raise SystemExit("This takes two cores or more.")

    print(describe_machine())
    warm_up()
    table = Table("clip", ["one core s", "all cores s", "speed-up", "serial", f"on {MANY}", "workers s", "left here"])
    with workspace(None) as folder:
        for clip in arguments.clips:
            slow = on_one_core(clip, folder / "result", arguments.flags).seconds
            fast = separate(clip, folder / "result", *arguments.flags).seconds
            serial = serial_share(slow / fast, cores)
            row = {"one core s": slow, "all cores s": fast, "speed-up": slow / fast, "serial": serial}
            if arguments.workers:
                spread = separate(clip, folder / "result", "--workers", str(cores), *arguments.flags)
                row |= {"workers s": spread.seconds, "left here": spread.cpu_seconds / slow}
            table.add(f"{clip.parent.name}/{clip.name}", row | {f"on {MANY}": 1 / (serial + (1 - serial) / MANY)})


if __name__ == "__main__":
    main()
