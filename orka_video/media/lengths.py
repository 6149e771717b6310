"""A pixel's size in the world, as people and microscopes write it."""

import re
from typing import NamedTuple

from orka_video.errors import SettingsError

METRES = {"nm": 1e-9, "um": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "km": 1e3, "in": 0.0254, "ft": 0.3048}

_SPELLINGS = {
    **dict.fromkeys(("µm", "μm", "\\u00b5m", "micron", "micrometer", "micrometre"), "um"),
    **{
        f"{prefix}met{ending}": f"{prefix[:1]}m" for prefix in ("nano", "milli", "centi", "") for ending in ("er", "re")
    },
    **{"inch": "in", "inches": "in", "foot": "ft", "feet": "ft"},
}
_LENGTH = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?) ?(\D+)")


class PixelSize(NamedTuple):
    width: float
    height: float
    unit: str
    """One of METRES, or px."""


def unit_of(written: object) -> str | None:
    name = str(written).strip().lower()
    name = _SPELLINGS.get(name) or _SPELLINGS.get(name.removesuffix("s"), name)
    return name if name in METRES else None


def parse_length(text: str) -> tuple[float, str]:
    match = _LENGTH.fullmatch(text.strip().lower())
    if not (match and (unit := unit_of(match[2])) and 1e-12 <= float(match[1]) <= 1e12):
        raise SettingsError(f"{text!r} is not a length; write a number above 0 and a unit, such as 0.5um or 1mm")
    return float(match[1]), unit
