"""Lengths of time, as microscopes' metadata writes them."""

from typing import Any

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
    name = str(unit).strip().lower()
    try:
        return float(amount) * _SECONDS[name if name in _SECONDS else name.removesuffix("s")]
    except (TypeError, ValueError, KeyError):
        return None
