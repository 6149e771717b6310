"""report.html: a result at a glance, in a page that works offline from disk."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from orka_video._frames import Array
from orka_video.export.manifest import Manifest
from orka_video.export.pages import write_page
from orka_video.export.tracks import read_paths

PLOT_SIZE = (520, 190)  # the drawing area, in the plot's own units
MOST_POINTS = 400  # of one line; more than the plot can show
BACKGROUND_COLOUR = "#9aa4b2"


@dataclass(frozen=True)
class Plot:
    """One axis of every path against the frame number."""

    title: str
    low: float
    high: float
    lines: list[tuple[str, str, str]]
    """Each layer's name, colour and SVG points."""

    @property
    def zero(self) -> float:
        return round(PLOT_SIZE[1] * self.high / (self.high - self.low), 1)


def write_report(folder: Path, manifest: Manifest, inputs: Iterable[Path] = ()) -> None:
    """`inputs` are the files that the result was made from, whose folders the page does not give away."""
    layers, paths = [manifest["background"], *manifest["objects"]], read_paths(folder)
    titles = ["Shift"] if len(manifest["input"]["shape"]) == 1 else ["Shift to the right", "Shift down"]
    plots = [
        _plot(title, [(layer, paths[layer["number"]][:, axis]) for layer in layers], manifest["frames"])
        for axis, title in enumerate(titles)
    ]
    write_page(
        folder / "report.html",
        "report.html",
        result=_without_folders(manifest, inputs),
        plots=plots,
        plot_size=PLOT_SIZE,
    )


def _without_folders(manifest: Manifest, inputs: Iterable[Path]) -> Manifest:
    """The page is made to be passed on, so every path in it is cut down to a name."""
    source, settings = manifest["input"], dict(manifest["settings"])
    named = {key: Path(settings[key]) for key in ("given_masks", "marks") if settings.get(key)}
    paths = {*inputs, *named.values(), *([Path(source["path"])] if source["path"] else [])}
    folders = {str(form) for folder in {path.parent for path in paths} for form in (folder, folder.absolute())}
    prefixes = sorted((folder + os.sep for folder in folders if Path(folder).name), key=len, reverse=True)
    # The lookahead never matches, and stands in where there is no folder.
    known = re.compile(r"(?<![\w.])(?:" + "|".join([*map(re.escape, prefixes), "(?!)"]) + ")")
    return {
        **manifest,
        "input": {key: value for key, value in source.items() if key not in ("path", "absolute_path", "listed")},
        "settings": settings | {key: path.name for key, path in named.items()},
        **{key: [known.sub("", text) for text in manifest[key]] for key in ("warnings", "notes")},
    }


def _plot(title: str, ways: list[tuple[dict[str, Any], Array]], frames: int) -> Plot:
    low = float(np.floor(min(-1, *(way.min() for _, way in ways))))
    high = float(np.ceil(max(1, *(way.max() for _, way in ways))))
    lines = []
    for layer, way in ways:
        shown = np.linspace(0, len(way) - 1, min(len(way), MOST_POINTS)).round().astype(int)
        across = (layer["first"] + shown) / (frames - 1) * PLOT_SIZE[0]
        down = (high - way[shown]) / (high - low) * PLOT_SIZE[1]
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across, down, strict=True))
        if layer["number"]:
            lines.append((f"Object {layer['number']}", layer["colour"], points))
        else:
            lines.append(("Background", BACKGROUND_COLOUR, points))
    return Plot(title, low, high, lines)
