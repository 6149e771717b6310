"""Where a seeded object has been found."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import RecordStore
from orka_video.imaging.patches import Patch


class Find(NamedTuple):
    belief: Patch
    """Uint8: from 128 to 255 on the object, the surer the higher, and 0 elsewhere."""
    step: Array
    """(x, y): how far the search moved it since the frame before; NaN where it made no move."""

    @property
    def mask(self) -> Patch:
        return replace(self.belief, values=self.belief.values > 0)


def certain(mask: Patch) -> Patch:
    """As a belief."""
    return replace(mask, values=mask.values * np.uint8(255))


class Finds(Mapping[int, Find]):
    """By frame, on the scratch disk."""

    def __init__(self) -> None:
        self._store: RecordStore[Find] = RecordStore()
        self._rows: dict[int, int] = {}

    def __setitem__(self, index: int, find: Find) -> None:
        self._rows[index] = len(self._store)
        self._store.append(find)

    def __getitem__(self, index: int) -> Find:
        return self._store[self._rows[index]]

    def __contains__(self, index: object) -> bool:
        return index in self._rows

    def __iter__(self) -> Iterator[int]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)
