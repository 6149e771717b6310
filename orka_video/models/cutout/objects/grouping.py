"""From things to objects: first the things that are one, and then each whole thing with what it carries.

In that order, a scrap that touches one person and turns into another cannot make the two one object.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import product

from orka_video.models.cutout.objects.linking import find_doubles, find_stand_ins, link
from orka_video.models.cutout.objects.loads import find_loads
from orka_video.models.cutout.objects.things import Thing, united
from orka_video.models.cutout.segmentation.frames import Frames


def group(things: Sequence[Thing], frames: Frames) -> list[list[Thing]]:
    """Each object's whole things."""
    wholes = _united(things, [*find_doubles(things), *find_stand_ins(things), *link(things, frames)], frames)
    wholes = _united(wholes, find_doubles(wholes), frames)  # a part may have lain in each of two masks by turns
    return _connected(wholes, find_loads(wholes), lambda *_: True)


def _united(things: Sequence[Thing], same: Iterable[tuple[Thing, Thing]], frames: Frames) -> list[Thing]:
    return [united(parts, frames) for parts in _connected(things, same, Thing.may_be)]


def _connected(
    things: Sequence[Thing], pairs: Iterable[tuple[Thing, Thing]], agree: Callable[[Thing, Thing], bool]
) -> list[list[Thing]]:
    """The groups that the pairs connect, in turn, as long as all the members of each `agree`."""
    groups = {thing: [thing] for thing in things}
    for first, second in pairs:
        one, other = groups[first], groups[second]
        if one is not other and all(agree(*pair) for pair in product(one, other)):
            groups |= dict.fromkeys(both := one + other, both)
    return [members for thing, members in groups.items() if members[0] is thing]
