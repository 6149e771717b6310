"""The error and the flicker of the layers' alpha on drawn scenes, beside those of another checkout."""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np
from _mattes import matte_errors, matte_scenes
from _measure import Table, workspace

ROOT = Path(__file__).parents[1]


def alpha_by(checkout: Path, clip: Path, result: Path) -> np.ndarray:
    """(frames, H, W), summed over the layers. Python finds the package in its working folder first."""
    flags = "--format", "npy", "--pad-layers", "--overwrite", "-q"
    subprocess.run(
        [sys.executable, "-m", "orka_video", "separate", clip, "-o", result, *flags], cwd=checkout, check=True
    )
    total = np.zeros(np.load(clip, mmap_mode="r").shape[:3], np.float32)
    for layer in result.glob("objects/*.npy"):
        total += np.load(layer, mmap_mode="r")[..., 3] / 255
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="another version of this repository")
    other = parser.parse_args().against
    table = Table("scene", ["error", "flicker", *(["their error", "their flicker"] if other else [])])
    with workspace(None) as folder:
        for name, scene in matte_scenes().items():
            truths = [scene.draw(index) for index in range(len(scene))]
            np.save(folder / "clip.npy", [each.frame for each in truths])
            row = {}
            for prefix, checkout in [("", ROOT), *([("their ", other)] if other else [])]:
                found = alpha_by(checkout, folder / "clip.npy", folder / "result")
                errors = matte_errors(found, (each.alpha for each in truths), scene.actors[0].path)
                row |= {prefix + key: value for key, value in errors.items()}
            table.add(name, row)


if __name__ == "__main__":
    main()
