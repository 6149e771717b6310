"""Tables cut into overlapping strips as wide as the window of moves, so that every window is one run of memory."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from orka_video._frames import Array
from orka_video.engine.graph import Graph


class Layout(NamedTuple):
    corners: Array
    """(depth, runs of middle moves): the entry of each lag's table at the corner of the newest move's window.

    For lag K that is at the first oldest move.
    """
    places: Array
    """From there to each other oldest move's."""
    starts: Array
    """Where the window with its corner at each entry begins in the strips."""


def layout_of(graph: Graph) -> Layout:
    (rows, stride), middles = graph.table_shape, graph.state_count // graph.move_count
    reaches = [np.array([rows * stride // 2 + graph.moves[0]])]
    for _ in range(graph.depth - 2):
        reaches.append(np.add.outer(reaches[-1], graph.moves).ravel())
    reaches.append(reaches[-1] + graph.moves[0])
    corners = np.array([reach.repeat(middles // len(reach)) for reach in reaches])
    y, x = np.divmod(np.arange(rows * stride), stride)
    return Layout(corners, graph.moves - graph.moves[0], (x * rows + y) * graph.sides[1])


def in_strips(tables: Array, columns: int) -> Array:
    """(n, rows, stride) tables as (n, strips, rows, columns): every run of `columns` columns, side by side."""
    return np.array(sliding_window_view(tables, columns, 2).swapaxes(1, 2), order="C")
