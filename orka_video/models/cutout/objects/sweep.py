"""One pass over a section, forwards or backwards, that follows each object along its own path.

The search says where each object has gone. This module starts an object on foreground that no path explains,
and ends an object that has been gone too long.
"""

from collections.abc import Callable
from dataclasses import dataclass

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import RecordStore
from orka_video.imaging.patches import Patch
from orka_video.models.cutout.objects.assignment import assign
from orka_video.models.cutout.objects.footage import Footage
from orka_video.models.cutout.objects.splitting import split_by_motion
from orka_video.models.cutout.objects.target import Target
from orka_video.models.cutout.search import Search

MOST_AT_ONCE = 200  # objects; the smallest regions beyond this stay in the background


@dataclass(frozen=True)
class Sweep:
    masks: RecordStore[dict[int, Patch]]
    """For each frame in the order of the pass: the targets' pixels, by keys from 1."""
    places: dict[int, dict[int, Array]]
    """By key and frame: the (x, y) path that the search found, moved onto the target's first centroid."""
    order: range

    def masks_in(self, index: int) -> dict[int, Patch]:
        return self.masks[self.order.index(index)]


def sweep(footage: Footage, order: range, search_for: Callable[[int], Search]) -> Sweep:
    """`search_for(n)` gives the settings for the nth target, counted from 1."""
    records: RecordStore[dict[int, Patch]] = RecordStore(compress=False)
    places: dict[int, dict[int, Array]] = {}
    births: dict[int, tuple[int, Array]] = {}
    targets: list[Target] = []

    def born(mask: Patch, position: int) -> Target:
        key = len(births) + 1
        births[key] = position, mask.centroid
        return Target(key, mask, search_for(key))

    def close(target: Target, whole: bool) -> None:
        position, centroid = births[target.key]
        path = centroid + target.finder.path()
        # A path that was not followed to the end has one more place, where the target was no longer found.
        places[target.key] = dict(zip(order[position:], path if whole else path[:-1], strict=False))

    for position, index in enumerate(counted(order, "tracking", len(order))):
        frame = footage.frame(index, order[max(position - 1, 0)])
        for target in targets:
            target.advance(frame)
        masks, in_contact, unclaimed, parts = assign(targets, frame)
        for mask in unclaimed[: max(MOST_AT_ONCE - len(targets), 0)]:
            masks[born(mask, position)] = mask
        parts += split_by_motion(masks, frame)
        for mask in parts:
            target = born(mask, position)
            target.restart(mask)
            masks[target] = mask
        for target, pixels in masks.items():
            just_split = target.is_cut_out and not target.seen
            target.update(frame, pixels, just_split or target in in_contact)
        records.append({target.key: mask for target, mask in masks.items() if mask is not None})
        for target in dict.fromkeys([*targets, *masks]):
            if target not in masks or target.is_lost:
                close(target, whole=False)
        targets = [target for target in masks if not target.is_lost]
    for target in targets:
        close(target, whole=True)
    return Sweep(records, places, order)
