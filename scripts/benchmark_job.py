"""Time the default job against a MOG2 script, both as whole processes, and score those same runs."""

import argparse
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median

import numpy as np
from _footage import SCORES, add_footage_arguments, find_clips, mean_scores, score_masks, score_result, with_masks
from _measure import ORKA, Table, describe_machine, measure, warm_up, workspace
from _runs import add_run_arguments, run_clip

BASELINE = Path(__file__).with_name("baseline_job.py")
PEER = Path(__file__).with_name("run_peer.py")

START_UP_RUNS = 9
"""A start takes milliseconds, so one run is mostly noise."""

Groups = Mapping[str, Sequence[Path]]


def compare_start_up() -> None:
    commands = (*ORKA, "--help"), (sys.executable, "-c", "import click")
    runs = [[measure(*command).seconds for command in commands] for _ in range(START_UP_RUNS)]
    ours, bare = map(median, zip(*runs, strict=True))
    print(f"--help takes {ours:.3f} s, {ours / bare:.1f}× Python with click imported ({bare:.3f} s)")


def compare_jobs(groups: Groups, results: Path, scratch: Path, arguments: argparse.Namespace) -> None:
    """A group's row has the means of the scores and the sums of the times."""
    table = Table("clip", [*SCORES, "orka s", "MOG2 s", "ratio"])
    for group, clips in groups.items():
        scores, times = [], []
        for clip in clips:
            video, result = clip / "video.mp4", results / group / clip.name
            ours = run_clip(clip, result, arguments, "--model", arguments.model)
            baseline = measure(sys.executable, BASELINE, video, scratch / "baseline.mp4")
            times.append((ours.seconds, baseline.seconds))
            scores.append(score_result(clip, result) if arguments.model == "cutout" else {})
            table.add(f"{group}/{clip.name}", scores[-1] | _times(*times[-1]))
        table.add(f"**{group}**", mean_scores(scores) | _times(*np.sum(times, axis=0)))


def _times(ours: float, baseline: float) -> dict[str, float]:
    return {"orka s": ours, "MOG2 s": baseline, "ratio": ours / baseline}


def compare_peers(groups: Groups, pythons: Sequence[str], scratch: Path) -> None:
    """Each peer runs in the first Python that has it. Its time leaves out start-up and all codecs."""
    peers: dict[str, str] = {}
    for python in pythons:
        for name in subprocess.check_output([python, PEER], text=True).split():
            peers.setdefault(name, python)
    table, output = Table("peer", ["F", "J", "subtracting s", "frames/s"]), scratch / "masks.npz"
    for group, clips in with_masks(groups).items():
        for name, python in peers.items():
            scores, frames, seconds = [], 0, 0.0
            for clip in clips:
                measure(python, PEER, name, clip / "video.mp4", output)
                with np.load(output) as saved:
                    masks = saved["masks"]
                    seconds += float(saved["seconds"])
                frames += len(masks)
                scores.append(score_masks(clip, masks))
            speed = {"subtracting s": seconds, "frames/s": frames / seconds}
            table.add(f"{group}, {name}", mean_scores(scores) | speed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_footage_arguments(parser)
    parser.add_argument("--model", choices=("cutout", "additive"), default="cutout")
    parser.add_argument("--peers", action="store_true", help="also run OpenCV's MOG2 and KNN")
    parser.add_argument(
        "--peer-python",
        action="append",
        default=[],
        metavar="PYTHON",
        help="also run GSOC or SuBSENSE in this interpreter (see run_peer.py); may be repeated",
    )
    add_run_arguments(parser)
    arguments = parser.parse_args()
    groups = find_clips(arguments.footage, arguments.only)

    print(describe_machine())
    warm_up("--model", arguments.model, *arguments.flags)
    compare_start_up()
    with workspace(None) as scratch:
        compare_jobs(groups, arguments.keep or scratch, scratch, arguments)
        if arguments.peers or arguments.peer_python:
            compare_peers(groups, [sys.executable, *arguments.peer_python], scratch)


if __name__ == "__main__":
    main()
