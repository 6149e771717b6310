"""report.html: a result at a glance, in a page that works offline from disk."""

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


def write_report(folder: Path, manifest: Manifest) -> None:
    layers, paths = [manifest["background"], *manifest["objects"]], read_paths(folder)
    titles = ["Shift"] if len(manifest["input"]["shape"]) == 1 else ["Shift to the right", "Shift down"]
    plots = [
        _plot(title, [(layer, paths[layer["number"]][:, axis]) for layer in layers], manifest["frames"])
        for axis, title in enumerate(titles)
    ]
    write_page(folder / "report.html", "report.html", result=manifest, plots=plots, plot_size=PLOT_SIZE)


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
