"""Draw the README's picture from the result of `orka-video demo`."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from orka_video import load
from orka_video.media import read_frames

FRAME = 30
CHECKS = 16  # pixels


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("result", type=Path, help="the demo's clip, separated with --format png")
    parser.add_argument("output", type=Path)
    arguments = parser.parse_args()
    result = load(arguments.result)
    background = result.background[FRAME]
    checks = 205 + 30 * (np.indices(background.shape[:2]) // CHECKS).sum(0)[..., None] % 60
    pictures = {"Overlay": next(read_frames(arguments.result / "overlay.mp4", FRAME)), "Background": background}
    for layer in result.objects:
        colours, alpha = np.split(layer[FRAME - layer.first], [3], axis=2)
        pictures[f"Object {layer.number}"] = (checks + alpha / 255 * (colours - checks)).astype(np.uint8)
    figure = Figure((14, 2.25), layout="constrained")
    for axes, (title, picture) in zip(figure.subplots(1, len(pictures)), pictures.items(), strict=True):
        axes.imshow(picture)
        axes.set_title(title)
        axes.axis("off")
    figure.savefig(arguments.output, dpi=110)


if __name__ == "__main__":
    main()
