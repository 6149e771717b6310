"""Where a seeded object has been found."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import RecordStore
from orka_video.imaging.patches import Patch

NO_STEP = np.full(2, np.nan)


class Sighting(NamedTuple):
    belief: Patch
    """Uint8: from 128 to 255 on the object, the surer the higher, and 0 elsewhere."""
    step: Array
    """(x, y): how far the search moved it since the frame before; NaN where it made no move."""


class Sightings(Mapping[int, Sighting]):
    """By frame, on the scratch disk."""

    def __init__(self) -> None:
        self._store: RecordStore[Sighting] = RecordStore()
        self._rows: dict[int, int] = {}

    def __setitem__(self, index: int, sighting: Sighting) -> None:
        self._rows[index] = len(self._store)
        self._store.append(sighting)

    def __getitem__(self, index: int) -> Sighting:
        return self._store[self._rows[index]]

    def __contains__(self, index: object) -> bool:
        return index in self._rows

    def __iter__(self) -> Iterator[int]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)
