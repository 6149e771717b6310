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
def _replace_root(costs: Array, labels: Array, size: int, cost: float, label: int) -> None:
    slot = 0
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
                _replace_root(heap, labels, len(heap), best, parent * len(moves) + index)
