"""Labels and lineage in the form of the Cell Tracking Challenge, which napari and TrackMate read."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from orka_video._frames import Array, Track
from orka_video.errors import OutputError
from orka_video.export.manifest import ctc_name
from orka_video.media.tiff.writing import write_labels

LINEAGE = "ctc/res_track.txt"
MOST_LABELS = 65_535


class Challenge:
    """Takes the frames in order. A track has no gaps there, so after one an object goes on under a new label."""

    def __init__(self, folder: Path, objects: Sequence[Track], count: int) -> None:
        self._folder, self._count = folder, count
        self._parents = {each.number: each.parent for each in objects}
        self._spare = max(self._parents, default=0) + 1
        self._labels = np.zeros(self._spare, np.uint16)
        """Each object's latest."""
        self._tracks: dict[int, list[int]] = {}
        """By label: the first frame, the last, and the parent's label."""

    def write(self, index: int, numbers: Array) -> None:
        for number in np.unique(numbers[numbers > 0]).tolist():
            label = int(self._labels[number])
            if not label:
                parent = int(self._labels[self._parents[number] or 0])
                self._labels[number], self._tracks[number] = number, [index, index, parent]
            elif self._tracks[label][1] < index - 1:
                if self._spare > MOST_LABELS:
                    raise OutputError(f"--ctc holds {MOST_LABELS:,} tracks; take a part with --start and --end")
                self._labels[number], self._tracks[self._spare] = self._spare, [index, index, label]
                self._spare += 1
            else:
                self._tracks[label][1] = index
        write_labels(self._folder / ctc_name(index, self._count), self._labels[numbers])

    def lineage(self) -> str:
        return "".join(
            f"{label} {first} {last} {parent}\n" for label, (first, last, parent) in sorted(self._tracks.items())
        )
