"""Lengths of time, as microscopes' metadata writes them."""

from typing import Any

_POWERS = {"Y": 24, "Z": 21, "E": 18, "P": 15, "T": 12, "G": 9, "M": 6, "k": 3, "h": 2, "da": 1, "d": -1, "c": -2}
_POWERS |= {"p": -12, "f": -15, "a": -18, "z": -21, "y": -24}
_PREFIXED = {f"{prefix}s": 10.0**power for prefix, power in _POWERS.items()}
"""OME's units, in which case counts: Ms is not ms, and ds is no plural of d."""

_SECONDS = {
    **dict.fromkeys(("ns", "nsec", "nanosecond"), 1e-9),
    **dict.fromkeys(("us", "µs", "μs", "\\u00b5s", "usec", "µsec", "microsecond"), 1e-6),
    **dict.fromkeys(("ms", "msec", "millisecond"), 1e-3),
    **dict.fromkeys(("s", "sec", "second"), 1.0),
    **dict.fromkeys(("m", "min", "minute"), 60.0),
    **dict.fromkeys(("h", "hr", "hour"), 3600.0),
    **dict.fromkeys(("d", "day"), 86400.0),
}


def seconds(amount: Any, unit: Any) -> float | None:
    """None unless both can be read."""
    written = str(unit).strip()
    name = written.lower()
    try:
        return float(amount) * (
            _PREFIXED.get(written) or _SECONDS[name if name in _SECONDS else name.removesuffix("s")]
        )
    except (TypeError, ValueError, KeyError):
        return None
