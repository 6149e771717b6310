"""Uneven sampling: the paper's remark that the change penalty and C should follow the gap between two frames.

Gaps are in units of the median gap. Across a gap g, the penalty is μ / g, as suits a look that drifts at random,
and a move may be C·g, rounded up.
"""

import numpy as np

from orka_video._frames import Array
from orka_video.errors import InputError

JITTER = 0.05  # pixels by which C·g may pass a whole number and still count as it, since clocks are rounded


def relative_gaps(positions: Array, count: int) -> Array:
    """(count − 1,), from each frame's time or place."""
    if positions.shape != (count,):
        raise InputError(f"{count} frames need {count} positions, not {positions.size}; give one number for each")
    gaps = np.diff(positions.astype(float))
    if not np.isfinite(positions).all() or not ((gaps > 0).all() or (gaps < 0).all()):
        raise InputError("positions must be finite, and must all rise or all fall; sort the frames by position")
    return gaps / np.median(gaps) if count > 1 else gaps


def step_limits(max_step: tuple[int, int], gaps: Array) -> Array:
    """(gaps, 2): the largest (x, y) move across each."""
    steps = np.minimum(np.outer(gaps, np.array(max_step, float)), 2**31)
    return np.maximum(np.ceil(steps - JITTER), 0).astype(np.int64)


def widest(limits: Array) -> tuple[int, int]:
    x, y = limits.max(0, initial=0).tolist()
    return x, y
