"""Running the job on a labelled clip, with weights that never saw it and with some of its truth, if that is asked."""

import argparse
import json
from pathlib import Path

from _fitting.library import FOLDS_FILE, held_out
from _footage import GUIDES, guide_flags
from _measure import Usage, separate, workspace

SHIPPED_FOLDS = Path(__file__).with_name("held_out")
"""Fitted as the package's weights are, each without one fold."""


def weights_without(clip: Path, work: Path) -> Path | None:
    """Those that never saw a clip, nor its scene, nor the clip of the same name that a composite was made from."""
    folds = json.loads((work / FOLDS_FILE).read_bytes())
    return held_out(work, folds[clip.name]) if clip.name in folds else None


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--held-out",
        type=Path,
        nargs="?",
        const=SHIPPED_FOLDS,
        metavar="WORK",
        help="cross-validate, by fit_weights.py's WORK or by the folds in held_out/",
    )
    parser.add_argument("--guide", choices=GUIDES, help="give the job this much of the truth")
    parser.add_argument("--flags", nargs=argparse.REMAINDER, default=[], help="the rest goes to `separate`")


def run_clip(clip: Path, result: Path, arguments: argparse.Namespace, *flags: str) -> Usage:
    with workspace(None) as scratch:
        guide = guide_flags(clip, arguments.guide, scratch) if arguments.guide else []
        weights = arguments.held_out and weights_without(clip, arguments.held_out)
        return separate(clip / "video.mp4", result, *flags, *guide, *arguments.flags, weights=weights)
