"""Choosing a search, and refusing one that cannot fit."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Protocol

from orka_video._frames import Array
from orka_video.engine.graph import Graph
from orka_video.errors import SettingsError

METHODS = ("auto", "exact", "beam")

CHEAP_EDGES = 20_000_000
"""Edges per step up to which "auto" is exact: even unpruned, a step then costs about as much as its FFTs."""

MAX_LOOKBACK = 1000
"""Frames. Far more than any gap worth bridging; each one costs a spectrum in memory and an FFT per step."""

BYTES_PER_STATE = 32
"""The exact search at its worst: two totals and a back-pointer, and the indices with which it settles a path."""

EXACT_TABLES = 18
"""How many times more tables the exact search holds than the beam: those of the steps that it looks back on."""

ALWAYS_FITS = 256 * 2**20
"""Bytes that any machine can spare, so that a small search need not ask how much memory there is."""


class PathSearch(Protocol):
    """A search for the path with the highest score, fed one frame at a time."""

    @property
    def method(self) -> str:
        """Either "exact" or "beam"."""

    def advance(self, tables: Sequence[Array], magnitude: float = 0.0) -> None:
        """Take one more frame; call it for every frame after the first.

        `tables[k - 1]` is (2k·Cy + 1, 2k·Cx + 1) and finite. At [y + k·Cy, x + k·Cx] it holds the weighted score
        of having moved by (x, y) over the last k frames. Lags that are left out score zero. `magnitude` is the
        size that rounding errors in the tables are relative to, where that exceeds their own entries.
        """

    def recent_moves(self) -> Array:
        """The last min(K, steps) moves of the best path so far, as (n, 2) rows of (x, y), the newest first.

        Before the first step it is one move of zero.
        """

    def finish(self) -> Array:
        """The best path so far: (T, 2) rows of (x, y), starting at zero."""


def start_search(max_step: tuple[int, int], lookback: int, method: str = "auto") -> PathSearch:
    """Begin a search with at most `max_step` = (x, y) pixels per move, comparing frames `lookback` apart."""
    graph = Graph((int(max_step[0]), int(max_step[1])), int(lookback))
    if choose_method(graph, method) == "exact":
        from orka_video.engine.exact import ExactSearch

        return ExactSearch(graph)
    from orka_video.engine.beam import BeamSearch

    return BeamSearch(graph)


def choose_method(graph: Graph, method: str) -> str:
    """Resolve "auto", and raise SettingsError for a search that cannot run."""
    if method not in METHODS:
        raise SettingsError(f"search must be auto, exact or beam, not {method!r}")
    if min(graph.max_step) < 0:
        raise SettingsError(f"max_step must be 0 or more pixels, not {min(graph.max_step)}")
    if not 1 <= graph.lookback <= MAX_LOOKBACK:
        raise SettingsError(f"lookback must be from 1 to {MAX_LOOKBACK} frames, not {graph.lookback}")
    if method == "auto":
        method = "exact" if graph.edge_count <= CHEAP_EDGES else "beam"
    if not _fits(graph, method):
        raise SettingsError(_refusal(graph, method))
    return method


def search_memory(graph: Graph, method: str) -> int:
    """The most bytes that a search holds, however long the clip."""
    # The scores as they arrive, and the costs made from them.
    tables = 2 * 8 * graph.depth * math.prod(graph.table_shape)
    if method == "beam":
        return tables
    # The dense search's table of corners has a row for each lag, and as much again while it is made.
    corners = 2 * 8 * graph.depth * (graph.state_count // graph.move_count)
    # Its tables, and six of limits, are cut into strips that repeat each entry once for each column of a window.
    strips = 2 * 8 * (graph.depth + 6) * math.prod(graph.table_shape) * graph.sides[1]
    return EXACT_TABLES * tables + BYTES_PER_STATE * graph.state_count + corners + strips


def _fits(graph: Graph, method: str) -> bool:
    needed = search_memory(graph, method)
    if needed <= ALWAYS_FITS:
        return True
    import psutil

    return needed <= psutil.virtual_memory().available


def _refusal(graph: Graph, method: str) -> str:
    x, y = graph.max_step
    step = str(x) if y in (x, 0) else f"{x},{y}"
    lookback = 0
    while lookback + 1 < graph.lookback and _fits(replace(graph, lookback=lookback + 1), method):
        lookback += 1
    way_out = f"lower --lookback to {lookback}" if lookback else "lower --max-step"
    if method == "exact" and _fits(graph, "beam"):
        way_out += " or use --search beam"
    # The count can be too large for a float.
    gigabytes = Decimal(search_memory(graph, method)) / 10**9
    size = f"{gigabytes:,.1f}" if gigabytes < 10**6 else f"{gigabytes:.1e}"
    return f"{method} search at max_step={step}, lookback={graph.lookback} needs {size} GB of memory; {way_out}"
