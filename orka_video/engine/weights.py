"""How much each pair of frames counts: the entries of (I + μT)⁻¹, without forming the matrix.

Eliminating the tridiagonal system from the first frame on leaves one number per frame: how many frames'
worth of evidence has built up there. Everything else is a product of ratios between 0 and 1, so no length
overflows, and μ = 0 and μ = ∞ need no formulas of their own.
"""

import math
from dataclasses import dataclass

import numpy as np

from orka_video._frames import Array


@dataclass(frozen=True)
class Weights:
    """For j < k, entry (j, k) is `own[k] * prod(carry[j:k])`. Every array is (T,)."""

    evidence: Array
    """The summed weight of frames 0..t as seen from frame t, which itself counts 1."""
    carry: Array
    """The share of that evidence that reaches frame t + 1."""
    own: Array
    """The diagonal."""

    def lags(self, frame: int, lookback: int) -> Array:
        """The weights of `frame` against the frames before it, the nearest first; at most `lookback`."""
        return self.own[frame] * np.cumprod(self.carry[max(frame - lookback, 0) : frame][::-1])


def pair_weights(count: int, mu: float, gaps: Array | None = None) -> Weights:
    """With `gaps`, the penalty between two frames is μ over their gap."""
    gaps = np.ones(count - 1) if gaps is None else gaps
    evidence, carry = _gathered(mu, gaps)
    return Weights(evidence, carry, 1 / (evidence + _gathered(mu, gaps[::-1])[0][::-1] - 1))


def _gathered(mu: float, gaps: Array) -> tuple[Array, Array]:
    evidence, carry = np.empty((2, len(gaps) + 1))
    gathered = 1.0
    for frame, gap in enumerate([*gaps.tolist(), 1.0]):
        share = 1 / (1 + gathered * gap / mu) if mu else 0.0
        evidence[frame], carry[frame] = gathered, share
        gathered = 1 + share * gathered
    return evidence, carry


def lag_weights(mu: float, lookback: int) -> Array:
    """The (lookback,) weights of lags 1..K far from a clip's ends, scaled so that lag 1 counts 1."""
    slack = 1 / mu if mu else math.inf
    decay = 2 / (2 + slack + math.sqrt(slack * (slack + 4)))
    return decay ** np.arange(lookback)
