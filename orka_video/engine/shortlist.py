"""Kernels that list the cheapest states of the next partition.

They live in one file because numba's cache does not notice a change to a kernel called from another.
Each keeps its candidates in a max-heap that starts full of placeholders at the bound, so the root is always
the cost that a newcomer has to beat.
"""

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
def list_successors(
    totals: Array, history: Array, costs: Array, moves: Array, heap: Array, labels: Array
) -> None:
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


def cheapest_completions(costs: Array, max_step: tuple[int, int]) -> Array:
    """Like `costs`, but each entry also counts the cheapest way to choose all the older moves."""
    completions = costs.copy()
    for lag in range(len(costs) - 1, 0, -1):
        _add_cheapest_next(completions[lag - 1], completions[lag], lag, max_step)
    return completions


@kernel
def list_entrants(
    costs: Array, completions: Array, moves: Array, steps: int, heap: Array, labels: Array
) -> None:
    """Put in the heap the states that are cheapest to enter from anywhere, labelled by their number.

    A state's number has the indices of its moves as digits, the newest first. Moves older than `steps` lie
    before the clip and are zero. The walk is depth first, and `completions` is exact, so it enters no branch
    without a state that beats the root.
    """
    last = len(costs) - 2
    digits, reach = np.empty(last + 1, np.int64), np.empty(last + 1, np.int64)
    spent = np.empty(last + 1, np.float64)
    lag, digits[0], reach[0], spent[0] = 0, -1, costs.shape[1] // 2, 0.0
    while lag >= 0:
        digit, row, here, allowed = digits[lag] + 1, completions[lag], reach[lag], heap[0] - spent[lag]
        while digit < len(moves) and (row[here + moves[digit]] >= allowed or (lag >= steps and moves[digit])):
            digit += 1
        digits[lag] = digit
        if digit == len(moves):
            lag -= 1
        elif lag < last:
            digits[lag + 1], reach[lag + 1] = -1, here + moves[digit]
            spent[lag + 1] = spent[lag] + costs[lag, here + moves[digit]]
            lag += 1
        else:
            number = 0
            for place in range(last + 1):
                number = number * len(moves) + digits[place]
            _replace_root(heap, labels, spent[lag] + row[here + moves[digit]], number)
