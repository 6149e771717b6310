"""One step of the pruned search: from the last few short lists of states to the next."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video.engine.beam import Beam, first_beam, next_beam
from orka_video.engine.graph import Graph
from orka_video.engine.shortlist import Entrants, Recent, list_entrants

HINDSIGHT = 16
"""Steps that a path is followed back in search of a listed state."""

DOUBT = 0.5
"""How far down the list, as a share of its range of totals, a path is worth following back."""

REAL = -1


class States(NamedTuple):
    """One row for each state. The first three fields are those of a `Beam`."""

    totals: Array
    history: Array
    parents: Array
    """Counted in the partition `spans` steps back."""
    numbers: Array
    trails: Array
    """(n, HINDSIGHT) the moves since the path last stood on a listed state, the newest first."""
    spans: Array
    """How many moves those are."""
    origins: Array
    """The step at which a ghost set out, or REAL."""


@dataclass(frozen=True)
class Partition:
    states: States
    """The cheapest first."""
    floor: float
    """A total that no unlisted state beats."""


def first_partition(graph: Graph) -> Partition:
    return Partition(_direct(graph, first_beam(graph), np.full(1, REAL)), math.inf)


def next_partition(
    graph: Graph, latest: Sequence[Partition], tables: Array, step: int, width: int, patience: int
) -> tuple[Partition, int]:
    """The `width` cheapest states after `step`, and how many nodes the walk back in time visited.

    `latest` has the newest partition first. `tables[s % HINDSIGHT]` is the costs and completions of step s.
    """
    before = latest[0].states
    beam = next_beam(graph, Beam(*before[:3]), tables[step % HINDSIGHT, 0], width)
    states = _direct(graph, beam, before.origins[beam.parents])
    orders = [partition.states.numbers.argsort() for partition in latest]
    out = Entrants(
        totals=np.full(width, _floor(states, width)),
        labels=np.arange(width),
        trails=np.zeros((width, HINDSIGHT + graph.depth), np.int64),
        spans=np.zeros(width, np.int64),
        sources=np.zeros(width, np.int64),
    )
    doubt = states.totals[0] + DOUBT * (states.totals[-1] - states.totals[0])
    nodes = list_entrants(_recent(latest, orders, tables, step), graph.moves, patience, doubt, out)
    if out.spans.any():
        states = _cheapest(states, _indirect(graph, latest, orders, out, step), width)
    return Partition(states, _floor(states, width)), nodes


def _floor(states: States, width: int) -> float:
    return float(states.totals[-1]) if len(states.totals) == width else math.inf


def _direct(graph: Graph, beam: Beam, origins: Array) -> States:
    """The states that follow straight from listed ones."""
    numbers = graph.moves.searchsorted(beam.history[:, :-1]) @ graph.places
    trails = np.zeros((len(numbers), HINDSIGHT), np.int64)
    trails[:, 0] = beam.history[:, 0]
    return States(beam.totals, beam.history, beam.parents, numbers, trails, np.ones_like(numbers), origins)


def _recent(latest: Sequence[Partition], orders: list[Array], tables: Array, step: int) -> Recent:
    least = np.array([0.0, *(partition.states.totals[0] for partition in latest)])
    sizes = [len(order) for order in orders]
    starts = np.cumsum([0, *sizes])
    order = np.concatenate(orders) + starts[:-1].repeat(sizes)
    totals = np.concatenate([partition.states.totals for partition in latest])
    return Recent(
        tables=tables.reshape(*tables.shape[:3], -1),
        slots=(step - np.arange(len(latest))) % HINDSIGHT,
        rises=least[:-1],
        floors=np.array([partition.floor for partition in latest]) - least[1:],
        starts=starts,
        numbers=np.concatenate([partition.states.numbers for partition in latest])[order],
        deficits=totals[order] - least[1:].repeat(sizes),
        steps=step,
    )


def _indirect(graph: Graph, latest: Sequence[Partition], orders: list[Array], out: Entrants, step: int) -> States:
    """The states that the walk back in time found."""
    found = out.spans[out.labels] > 0
    rows = out.labels[found]
    sources, moves = out.sources[rows], graph.moves[out.trails[rows]]
    origins = np.concatenate([old.states.origins[order] for old, order in zip(latest, orders, strict=True)])
    return States(
        totals=out.totals[found],
        history=moves[:, : graph.depth],
        parents=np.concatenate(orders)[sources],
        numbers=out.trails[rows, : graph.depth - 1] @ graph.places,
        trails=moves[:, :HINDSIGHT],
        spans=out.spans[rows],
        origins=np.where(sources < 0, step - 1, origins[sources]),
    )


def _cheapest(first: States, second: States, width: int) -> States:
    """The cheapest distinct states of two lists. Ties go to the first."""
    both = States(*map(np.concatenate, zip(first, second, strict=True)))
    order = both.totals.argsort(kind="stable")
    kept = order[np.sort(np.unique(both.numbers[order], return_index=True)[1])[:width]]
    return States(*(field[kept] for field in both))
