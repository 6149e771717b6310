"""Which objects touch."""

from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.patches import Patch
from orka_video.imaging.regions import regions, sums_by_region


class Contact(NamedTuple):
    """The keys, in each sweep, of the targets that hold one connected set of pixels."""

    forward: list[int]
    backward: list[int]

    @property
    def is_lone(self) -> bool:
        return len(self.forward) == len(self.backward) == 1


def contacts_among(forward: dict[int, Patch], backward: dict[int, Patch], foreground: Array) -> list[Contact]:
    """Targets are in contact if they have pixels in one region, or are linked by others that do."""
    numbers, stats = regions(foreground)
    groups: list[tuple[set[int], Contact]] = []
    for side, masks in enumerate((forward, backward)):
        for key, mask in masks.items():
            areas = sums_by_region(numbers, len(stats), np.ascontiguousarray(mask.values), mask.left, mask.top)
            held = set(areas.nonzero()[0].tolist())
            contact = Contact([], [])
            contact[side].append(key)
            for other in [group for group in groups if group[0] & held]:
                groups.remove(other)
                held |= other[0]
                contact.forward.extend(other[1].forward)
                contact.backward.extend(other[1].backward)
            groups.append((held, contact))
    return [contact for _, contact in groups]
