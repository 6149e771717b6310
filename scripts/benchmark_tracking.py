"""On clips with true identities: IDF1, how many of the switches the result lists as uncertain, and trackpy's IDF1."""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise, product
from pathlib import Path

import cv2
import numpy as np
from _footage import add_footage_arguments, find_clips, read_table
from _measure import Table, separate, workspace
from _scores import Row, identity_f1, is_hit

from orka_video.media import read_frames

STEADY = 5  # frames for which a number must stay on an animal to have been given to it
SLACK = 3  # frames round a listed contact


def switches(found: Sequence[Row], truth: Sequence[Row]) -> Iterator[tuple[set[float], float, float]]:
    """For each change of the number on an animal: both numbers, the old one's last frame and the new one's first."""
    boxes, seen = defaultdict(list), defaultdict(list)
    for box in found:
        boxes[box["frame"]].append(box)
    for row in sorted(truth, key=lambda row: row["frame"]):
        hits = [box["object"] for box in boxes[row["frame"]] if is_hit(box, row)]
        seen[row["id"]] += [(hits[0], row["frame"])] if len(hits) == 1 else []
    for own in seen.values():
        runs = (list(run) for _, run in groupby(own, key=lambda each: each[0]))
        for before, after in pairwise(run for run in runs if len(run) >= STEADY):
            if before[0][0] != after[0][0]:
                yield {before[0][0], after[0][0]}, before[-1][1], after[0][1]


def is_listed(numbers: set[float], start: float, stop: float, contacts: Sequence[dict]) -> bool:
    near = (each for each in contacts if each["first"] - SLACK <= stop and each["last"] + SLACK >= start)
    return any(numbers & set(each["objects"]) for each in near)


def by_trackpy(clip: Path, truth: Sequence[Row]) -> float:
    """At the best of 24 settings round the true size, as a user who tunes it by eye might reach."""
    import trackpy

    trackpy.quiet()
    radius, scores = np.median([row.get("radius") or row["width"] / 2 for row in truth]), []
    shrink = max(radius / 5, 1)  # it is slow on large things, and finds several peaks on each
    lumas = [cv2.cvtColor(each, cv2.COLOR_RGB2GRAY) if each.ndim == 3 else each for each in read_frames(clip)]
    frames = [cv2.resize(each, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA) for each in lumas]
    for times in (2, 3, 4):
        diameter = int(times * radius / shrink) | 1
        spots = trackpy.batch(frames, diameter, separation=1.5 * radius / shrink, processes=1)
        for share, reach in product((0.02, 0.05, 0.1, 0.25), (1, 2)):
            strong = spots[spots["mass"] > share * spots["mass"].quantile(0.99)]
            linked = trackpy.link(strong, reach * radius / shrink, memory=3, adaptive_stop=1)
            rows = trackpy.filter_stubs(linked, STEADY)[["frame", "particle", "x", "y"]].to_numpy()
            boxes = [
                {"frame": frame, "object": number + 1, "width": 2 * radius, "height": 2 * radius}
                | {"left": (x + 0.5) * shrink - radius, "top": (y + 0.5) * shrink - radius}
                for frame, number, x, y in rows
            ]
            scores.append(identity_f1(boxes, truth))
    return max(scores)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_footage_arguments(parser)
    parser.add_argument("--trackpy", action="store_true", help="also run it, for bright things; it must be installed")
    arguments = parser.parse_args()
    table = Table("clip", ["IDF1", "objects", "contacts", "switches", "listed", "trackpy IDF1"])
    clips = [clip for own in find_clips(arguments.footage, arguments.only).values() for clip in own]
    with workspace(arguments.keep) as folder:
        for clip in (each for each in clips if (each / "truth.csv").is_file()):
            separate(clip / "video.mp4", result := folder / clip.parent.name / clip.name, "--format", "none")
            truth, manifest = read_table(clip / "truth.csv"), json.loads((result / "manifest.json").read_bytes())
            boxes = [row for row in read_table(result / "tracks.csv") if row["object"] and "width" in row]
            listed = [is_listed(*each, manifest["contacts"]) for each in switches(boxes, truth)]
            row = {"IDF1": identity_f1(boxes, truth), "switches": len(listed), "listed": sum(listed)}
            row |= {name: len(manifest[name]) for name in ("objects", "contacts")}
            row |= {"trackpy IDF1": by_trackpy(clip / "video.mp4", truth)} if arguments.trackpy else {}
            table.add(f"{clip.parent.name}/{clip.name}", row)


if __name__ == "__main__":
    main()
