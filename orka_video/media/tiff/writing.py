"""A picture of numbers as a TIFF."""

from pathlib import Path

import tifffile

from orka_video._frames import Array
from orka_video.media.stills import writing


def write_labels(path: Path, labels: Array) -> None:
    with writing(path):
        tifffile.imwrite(path, labels, compression="zlib", metadata=None)
