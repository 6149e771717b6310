"""Kernels that list the cheapest states of the next partition.

Each keeps its candidates in a max-heap that starts full of placeholders at the bound, so the root is always
the cost that a newcomer has to beat.
"""

from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import kernel

HASH_FACTOR = 0x2545F4914F6CDD1D
"""An odd number with well-mixed bits, for hashing a run of moves."""


@kernel
def _replace_root(costs: Array, labels: Array, cost: float, label: int) -> None:
    slot, size = 0, len(costs)
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        if child + 1 < size and costs[child + 1] > costs[child]:
            child += 1
        if costs[child] <= cost:
            break
        costs[slot], labels[slot] = costs[child], labels[child]
        slot = child
    costs[slot], labels[slot] = cost, label


@kernel
def _link_siblings(history: Array, follower: Array, leads: Array) -> None:
    """Chain the states that differ only in their oldest move, and so compete for the same successors."""
    count, shared = history.shape[0], history.shape[1] - 2
    latest = np.empty(2 * count, np.int64)
    for slot in range(latest.size):
        latest[slot] = -1
    for state in range(count):
        code = 0
        for lag in range(shared):
            code = (code + history[state, lag]) * HASH_FACTOR
        slot = (code >> 32) % latest.size
        while latest[slot] >= 0:
            lag = 0
            while lag < shared and history[latest[slot], lag] == history[state, lag]:
                lag += 1
            if lag == shared:
                follower[latest[slot]] = state
                break
            slot = (slot + 1) % latest.size
        leads[state], follower[state], latest[slot] = latest[slot] < 0, -1, state


@kernel
def list_successors(totals: Array, history: Array, costs: Array, moves: Array, heap: Array, labels: Array) -> None:
    """Put the cheapest successors of a beam in the heap, labelled `parent * len(moves) + index of the move`.

    `totals` (n,) ascends, `history` is (n, depth) with the newest move first, `costs` is (depth, entries),
    and `moves` ascends in its cost at lag 1. Both orders let a loop stop at its first hopeless item.
    """
    count, last = len(totals), len(costs) - 1
    centre = costs.shape[1] // 2
    follower, leads = np.empty(count, np.int64), np.empty(count, np.int64)
    _link_siblings(history, follower, leads)
    reach = np.empty(last, np.int64)
    for leader in range(count):
        if not leads[leader]:
            continue
        reach[0] = centre
        for lag in range(1, last):
            reach[lag] = reach[lag - 1] + history[leader, lag - 1]
        for index in range(len(moves)):
            move = moves[index]
            shared = costs[0, centre + move]
            if totals[leader] + shared >= heap[0]:
                break
            for lag in range(1, last):
                shared += costs[lag, reach[lag] + move]
            best, parent, sibling = heap[0], -1, leader
            while sibling >= 0 and totals[sibling] + shared < best:
                oldest = costs[last, reach[last - 1] + move + history[sibling, last - 1]]
                if totals[sibling] + shared + oldest < best:
                    best, parent = totals[sibling] + shared + oldest, sibling
                sibling = follower[sibling]
            if parent >= 0:
                _replace_root(heap, labels, best, parent * len(moves) + index)


@kernel
def _add_cheapest_next(table: Array, later: Array, lag: int, max_step: tuple[int, int]) -> None:
    """Add to each entry that `lag` moves reach the least entry of `later` within one more move of it."""
    reach_x, reach_y = max_step
    top, left = table.shape[0] // 2 - lag * reach_y, table.shape[1] // 2 - lag * reach_x
    columns = 2 * lag * reach_x + 1
    least = np.empty(columns + 2 * reach_x, np.float64)
    for y in range(top, top + 2 * lag * reach_y + 1):
        for x in range(len(least)):
            least[x] = np.inf
        for near in range(y - reach_y, y + reach_y + 1):
            row = later[near, left - reach_x :]
            for x in range(len(least)):
                least[x] = row[x] if row[x] < least[x] else least[x]
        # In place: each pass widens the run that an entry covers by one.
        for _ in range(2 * reach_x):
            for x in range(len(least) - 1):
                least[x] = least[x + 1] if least[x + 1] < least[x] else least[x]
        for x in range(columns):
            table[y, left + x] += least[x]


def add_completions(costs: Array, max_step: tuple[int, int]) -> None:
    """Turn costs into completions: each entry then also counts the cheapest choice of all the older moves."""
    for lag in range(len(costs) - 1, 0, -1):
        _add_cheapest_next(costs[lag - 1], costs[lag], lag, max_step)


class Recent(NamedTuple):
    """The last few steps, indexed by age: 0 is the step being taken, and the partition it starts from."""

    tables: Array
    """(slots, 2, depth, entries) each step's costs and its completions."""
    slots: Array
    """(ages,) where each step is in `tables`."""
    rises: Array
    """(ages,) what each step added to the least total; zero for the step being taken."""
    floors: Array
    """(ages,) how far behind the best, at least, a state is that the step's starting partition does not list."""
    starts: Array
    """(ages + 1,) where each starting partition's states begin in the next two arrays."""
    numbers: Array
    """The listed states, ascending within each partition."""
    deficits: Array
    """How far behind the best each is."""
    steps: int
    """Steps since the first frame, this one included. Older moves are zero."""


class Entrants(NamedTuple):
    """A heap of states that are reached through an unlisted one. Labels are rows of the other arrays."""

    totals: Array
    labels: Array
    trails: Array
    """(width, ages + depth) the indices of the moves, the newest first."""
    spans: Array
    """How many steps back the path leaves a listed state; 0 for an empty row."""
    sources: Array
    """That state, as an index into `Recent.numbers`; -1 where the path was not followed that far."""


@kernel
def list_entrants(recent: Recent, moves: Array, patience: int, doubt: float, out: Entrants) -> int:
    """Find the cheapest states whose predecessor is not listed, by following paths back in time.

    The walk fixes one move at each level, the newest first, and tries the most promising first. A branch ends
    when it meets a listed state, which gives its total, or when a lower bound on that total is too high. The bound
    stands for the total once it is above `doubt`, after `patience` nodes, or at the oldest step at hand.
    Returns the number of nodes.
    """
    ages, size, count = len(recent.slots), recent.tables.shape[2] - 1, len(moves)
    levels = ages + size
    digits, reach, left = np.empty(levels, np.int64), np.empty(levels, np.int64), np.empty(levels, np.int64)
    trail, options = np.empty(levels, np.int64), np.empty((levels, count), np.int64)
    bounds, spent = np.empty((levels, count), np.float64), np.empty((levels + 1, ages), np.float64)
    for age in range(ages):
        spent[0, age] = -recent.rises[age]
    level, nodes, fresh, bound, best, span, source = 0, 0, True, 0.0, out.totals[0], 0, -1
    reach[0] = 0
    while level >= 0:
        if fresh:
            nodes, fresh = nodes + 1, False
            left[level] = _bound_moves(recent, moves, level, reach, spent[level], best, options[level], bounds[level])
            # From here on, each move completes a state `age + 1` steps back.
            age, kept = level - size, 0
            if age >= 0:
                prefix, paid = 0, 0.0
                for place in range(age + 1, level):
                    prefix = (prefix + digits[place]) * count
                for newer in range(age + 1):
                    paid += spent[level, newer]
                row, here = (
                    recent.tables[recent.slots[age], 0, size],
                    recent.tables.shape[3] // 2 + reach[level],
                )
                at, end = recent.starts[age], recent.starts[age + 1]
                at = _first_not_below(recent.numbers, prefix, at, end)
                for index in range(left[level]):
                    digit, total = options[level, index], max(bounds[level, index], bound)
                    while at < end and recent.numbers[at] < prefix + digit:
                        at += 1
                    listed = at < end and recent.numbers[at] == prefix + digit
                    behind = recent.deficits[at] if listed else recent.floors[age]
                    total = max(total, paid + row[here + moves[digit] - reach[age]] + behind)
                    if total >= best or (listed and age == 0):
                        continue
                    if listed or age == ages - 1 or nodes > patience or total > doubt:
                        best, span, source, digits[level] = total, age + 1, at if listed else -1, digit
                        for place in range(level + 1):
                            trail[place] = digits[place]
                    else:
                        options[level, kept], bounds[level, kept] = digit, total
                        kept += 1
                left[level] = kept
        pick = 0
        for index in range(left[level]):
            pick = index if bounds[level, index] < bounds[level, pick] else pick
        if left[level] and bounds[level, pick] < best:
            left[level] -= 1
            digits[level], bound = options[level, pick], bounds[level, pick]
            options[level, pick], bounds[level, pick] = (
                options[level, left[level]],
                bounds[level, left[level]],
            )
            reach[level + 1] = reach[level] + moves[digits[level]]
            for age in range(ages):
                spent[level + 1, age] = spent[level, age]
                if 0 <= level - age <= size:
                    entry = recent.tables.shape[3] // 2 + reach[level + 1] - reach[age]
                    spent[level + 1, age] += recent.tables[recent.slots[age], 0, level - age, entry]
            level, fresh = level + 1, True
            continue
        if level == size and best < out.totals[0]:
            label = out.labels[0]
            out.spans[label], out.sources[label] = span, source
            for place in range(span + size):
                out.trails[label, place] = trail[place]
            _replace_root(out.totals, out.labels, best, label)
            best = out.totals[0]
        level -= 1
    return nodes


@kernel
def _bound_moves(
    recent: Recent,
    moves: Array,
    level: int,
    reach: Array,
    spent: Array,
    limit: float,
    options: Array,
    bounds: Array,
) -> int:
    """List the moves at `level` for which a lower bound on the whole path's total is under `limit`.

    `spent[age]` is what the newer moves cost in that step, less the step's rise. Cutting the path off at any
    step gives a bound, since no state there beats the best; so does the first floor.
    """
    ages, size, centre = len(recent.slots), recent.tables.shape[2] - 1, recent.tables.shape[3] // 2
    newest, paid = max(level - size, 0), 0.0
    for age in range(newest + 1):
        paid += spent[age]
    floor = recent.floors[0] if newest == 0 else 0.0
    row, here = recent.tables[recent.slots[newest], 1, level - newest], centre + reach[level]
    found = 0
    for digit in range(len(moves)):
        total = paid + row[here + moves[digit] - reach[newest]]
        if total + floor >= limit or (level >= recent.steps and moves[digit]):
            continue
        behind, run = floor, 0.0
        for age in range(newest + 1, min(level + 1, ages)):
            run += spent[age] + recent.tables[recent.slots[age], 1, level - age, here + moves[digit] - reach[age]]
            behind = run if run > behind else behind
        if total + behind < limit:
            options[found], bounds[found] = digit, total + behind
            found += 1
    return found


@kernel
def _first_not_below(numbers: Array, number: int, low: int, high: int) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if numbers[middle] < number else (low, middle)
    return low
