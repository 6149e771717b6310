"""A folder of labelled footage, and the scores of a result against it.

A clip is GROUP/NAME/video.mp4 beside truth.npz, whose `labels` is (T, H, W): 0 background, 1 object,
2 not scored. A plate.png beside them is the true empty scene.
"""

import argparse
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean

import av
import numpy as np
from PIL import Image

OBJECT, NOT_SCORED = 1, 2
SCORES = ("F", "J", "AGE")


def add_footage_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("footage", type=Path, help="a folder of GROUP/NAME/{video.mp4,truth.npz}")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="only these groups or clips")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the results, in DIR/GROUP/NAME")


def find_clips(footage: Path, only: Sequence[str] | None) -> dict[str, list[Path]]:
    """The labelled clips' folders, by group."""
    groups: dict[str, list[Path]] = {}
    for clip in sorted(truth.parent for truth in footage.glob("*/*/truth.npz")):
        if not only or clip.name in only or clip.parent.name in only:
            groups.setdefault(clip.parent.name, []).append(clip)
    if not groups:
        raise SystemExit(f"No labelled clip (GROUP/NAME/truth.npz) in {footage} matches.")
    return groups


def score_masks(clip: Path, masks: Iterable[np.ndarray]) -> dict[str, float]:
    """F over all the clip's pixels, and J, the mean of each frame's intersection over union."""
    counts = []
    with np.load(clip / "truth.npz") as truth:
        for mask, labels in zip(masks, truth["labels"], strict=True):
            marked = mask > 0
            hits = np.count_nonzero(marked & (labels == OBJECT))
            errors = np.count_nonzero((marked != (labels == OBJECT)) & (labels != NOT_SCORED))
            counts.append((hits, errors))
    hits, errors = np.sum(counts, axis=0)
    return {"F": _agreement(2 * hits, errors), "J": fmean(_agreement(*frame) for frame in counts)}


def _agreement(hits: int, errors: int) -> float:
    """Finding nothing where there is nothing is a perfect answer."""
    return hits / (hits + errors) if errors else 1.0


def score_result(clip: Path, result: Path) -> dict[str, float]:
    """F and J; and where the true plate is known, AGE, the plate's mean error in grey levels."""
    with av.open(result / "labels.mkv") as labels:
        scores = score_masks(clip, (frame.to_ndarray() for frame in labels.decode(video=0)))
    if (clip / "plate.png").is_file():
        found, true = (np.array(Image.open(folder / "plate.png").convert("L"), int) for folder in (result, clip))
        # A panorama for a still camera is a wrong answer, not one to leave out of the mean.
        scores["AGE"] = np.abs(found - true).mean() if found.shape == true.shape else np.inf
    return scores


def mean_scores(rows: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """Each score's mean over the clips that have it."""
    columns = {name: [row[name] for row in rows if name in row] for name in SCORES}
    return {name: fmean(values) for name, values in columns.items() if values}
