"""Putting right, with hindsight, each place at which two identities may have changed over."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from orka_video.models.cutout.identity.appearances import Appearances, Look
from orka_video.models.cutout.identity.fragments import Crossing, Fragment
from orka_video.models.cutout.identity.links import Chain, Links, may_follow

ROUNDS = 6
BEAM = 16
FEW = 30  # identities, of which every pair is tried whether or not they meet

Pair = tuple[Fragment | None, Fragment | None]


def exchanged(
    chains: list[Chain], crossings: Sequence[Crossing], links: Links, appearances: Appearances
) -> list[Chain]:
    """Appearances are first those of the best moment at which all are apart, and then those of the whole chains."""
    chains, looks = list(chains), _reference_looks(chains, appearances)
    for is_first in [True] * ROUNDS + [False] * ROUNDS:
        before = list(chains)
        for one, other in rivals(chains, crossings):
            chains[one], chains[other] = _best_of(
                (chains[one], chains[other]), (looks[one], looks[other]), links, appearances
            )
        if chains == before and not is_first:
            break
        if chains == before or not is_first:
            looks = [appearances.of(each) for each in chains]
    return [each for each in chains if each]


def rivals(chains: Sequence[Chain], crossings: Sequence[Crossing]) -> Iterator[tuple[int, int]]:
    """The pairs that may have changed over, and are in view at the same time."""
    starts: dict[tuple[object, int], int] = {
        (each.whole, each.head.frame): at for at, chain in enumerate(chains) for each in chain
    }
    met = ([starts.get((track, each.frame)) for track in each.tracks] for each in crossings)
    pairs = {(min(one, two), max(one, two)) for one, two in met if one is not None and two is not None and one != two}
    for one, other in combinations(range(len(chains)), 2) if len(chains) <= FEW else sorted(pairs):
        both = chains[one], chains[other]
        if all(both) and max(each[0].head.frame for each in both) <= min(each[-1].tail.frame for each in both):
            yield one, other


def _reference_looks(chains: Sequence[Chain], appearances: Appearances) -> list[Look | None]:
    fragments = [each for chain in chains for each in chain]
    worth = np.zeros(max(each.tail.frame for each in fragments) + 1)
    for each in fragments:
        worth[each.head.frame : each.tail.frame + 1] += np.log1p(len(each.appearances))
    best = int(worth.argmax())
    then = ([each for each in chain if best in each.track.frames and len(each.appearances) > 2] for chain in chains)
    return [appearances.of(own or chain) for own, chain in zip(then, chains, strict=True)]


def _best_of(
    chains: tuple[Chain, Chain], looks: tuple[Look | None, Look | None], links: Links, appearances: Appearances
) -> tuple[Chain, Chain]:
    """The cheapest way to deal two chains' fragments out again, by Viterbi's algorithm on the latest of each."""
    fragments = sorted([*chains[0], *chains[1]], key=lambda each: each.head.frame)
    was = dict.fromkeys(chains[0], 0)
    states: dict[Pair, tuple[float, int]] = {(None, None): (0.0, 0)}
    """The cost, and a bit for each fragment's side."""
    for at, fragment in enumerate(fragments):
        own = [appearances.cost(fragment, look) if all(looks) else 0 for look in looks]
        own[was.get(fragment, 1)] -= 1e-6  # a tie changes nothing
        onward: dict[Pair, tuple[float, int]] = {}
        for latest, (cost, sides) in states.items():
            for side, last in enumerate(latest):
                if last is None or may_follow(last, fragment):
                    state = (latest[0], fragment) if side else (fragment, latest[1])
                    way = cost + own[side] + (links.cost(last, fragment) if last else 0), sides | side << at
                    onward[state] = min(way, onward.get(state, way))
        states = dict(sorted(onward.items(), key=lambda item: item[1][0])[:BEAM])
    sides = min(states.values())[1]
    one, other = ([each for at, each in enumerate(fragments) if sides >> at & 1 == side] for side in (0, 1))
    return one, other
