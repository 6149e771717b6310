"""Reading settings as people write them, and saying what is wrong with them."""

import difflib
import math
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any, get_type_hints

import msgspec
from msgspec import Struct

from orka_video.errors import SettingsError
from orka_video.jobs.places import pick_texts
from orka_video.jobs.settings import Choices, LayerSettings, Settings
from orka_video.media.lengths import parse_length
from orka_video.media.moment import parse_moment, parse_range
from orka_video.networks.classes import COCO_IDS

Place = tuple[str | int, ...]
"""The keys and list positions that lead to a value, such as ("layers", 1, "mu")."""

PATH_KEYS = ("given_masks", "marks", "models")
"""In a YAML file, these are relative to its folder."""


class BadSetting(SettingsError):
    """A fault in one value. `place` lets the reader of a file or of the flags say where it stands."""

    def __init__(self, message: str, place: Place = ()) -> None:
        super().__init__(message)
        self.place = place


def check(given: Any, place: Place = (), model: type[Struct] = Settings) -> Choices:
    """Check a mapping of keys to values, each given as itself or as text. None stands for the default."""
    if not isinstance(given, Mapping):
        raise BadSetting(f"expected settings as key: value, not {shown(given)}", place)
    choices = {}
    for written, value in given.items():
        key = known_key(written, model.__struct_fields__, place)
        if key in choices:
            raise BadSetting(f"{key} is given twice; remove one", (*place, written))
        choices[key] = _checked(model, key, value, (*place, written))
    return choices


def known_key(written: Any, keys: Iterable[str], place: Place) -> str:
    """The key that `written` spells, or else an error that suggests the nearest."""
    key, keys = plain_key(str(written)), list(keys)
    if key in keys:
        return key
    meant = _OTHER_NAMES.get(key.lower())
    hint = _suggestion(meant if meant in keys else key, keys) or f"; the keys here are {', '.join(keys)}"
    raise BadSetting(f"unknown key {shown(written)}{hint}", (*place, written))


def grid_of(written: str) -> tuple[int, int] | None:
    """The rows and columns of arenas, if that is what is written."""
    match = re.fullmatch(r"(\d{1,9}) ?[x×] ?(\d{1,9})", written.strip().lower(), re.ASCII)
    return (int(match[1]), int(match[2])) if match else None


def is_path(key: str, value: Any) -> bool:
    return bool(value) and (key in PATH_KEYS or (key == "arenas" and value != "auto" and not grid_of(value)))


def plain_key(written: str) -> str:
    return written.strip().replace("-", "_")


def shown(value: Any) -> str:
    """A user's value, short enough for a message."""
    text = "an empty value" if value is None else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def requirement(key: str, model: type[Struct] = Settings) -> str:
    """What a key accepts, in words."""
    return str(_types(model)[key].__metadata__[-1].description)


_OTHER_NAMES = {"c": "max_step", "k": "lookback", "μ": "mu", "µ": "mu"}
"""The paper's symbols, which are too far from the keys to be found by spelling."""

_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False, "auto": None}
_INFINITY = re.compile(r"\+?(∞|\.inf)")


@cache
def _types(model: type[Struct]) -> dict[str, Any]:
    return get_type_hints(model, include_extras=True)


def _checked(model: type[Struct], key: str, value: Any, place: Place) -> Any:
    if value is None:
        return getattr(model(), key)
    if key == "layers" and isinstance(value, list | tuple):
        entries = (check(entry, (*place, index), LayerSettings) for index, entry in enumerate(value))
        return tuple(LayerSettings(**entry) for entry in entries)
    if key == "classes":
        return _classes(value, place)
    try:
        read = _read(key, value, listed=key in ("max_step", "positions") or (key == "mu" and model is Settings))
        return msgspec.convert(read, _types(model)[key], strict=False)
    except (ValueError, OverflowError, msgspec.ValidationError):
        needed = requirement(key, model)
        words = re.findall(r"\w+", needed.replace(" or ", " ")) if key in _WORDED else []
        hint = _suggestion(value, words) if isinstance(value, str) else ""
        raise BadSetting(f"{key} must be {needed}, not {shown(value)}{hint}", place) from None


def _classes(value: Any, place: Place) -> tuple[str, ...]:
    """From a list or a text with commas. An underscore or a hyphen may stand for a space."""
    written = ",".join(map(str, value)) if isinstance(value, list | tuple | set) else str(value)
    names = [" ".join(re.split(r"[\s_-]+", name.strip().lower())) for name in written.split(",") if name.strip()]
    for name in (name for name in names if name not in COCO_IDS):
        hint = _suggestion(_CLASS_NAMES.get(name, name), COCO_IDS) or f"; it knows {', '.join(COCO_IDS)}"
        raise BadSetting(f"classes has {shown(name)}, which is no class of the detector's{hint}", place)
    return tuple(sorted(set(names)))


_CLASS_NAMES = {"people": "person", "pedestrian": "person", "ball": "sports ball", "bike": "bicycle", "lorry": "truck"}

_WORDED = (
    "model",
    "camera",
    "network",
    "quality",
    "device",
    "mask_ids",
    "search",
    "format",
    "shadows",
    "edges",
    "penalty",
)
"""The keys whose value is one of a few words."""


def _read(key: str, value: Any, listed: bool) -> Any:
    """Turn the ways in which people write a value into the one that its type expects."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if key == "network" and isinstance(switch := _scalar(value), bool):  # YAML 1.1 writes off as false
        return "auto" if switch else "off"
    if key in _WORDED:
        return value.strip().lower() if isinstance(value, str) else value
    if key == "arenas" and isinstance(value, list | tuple):
        value = "x".join(map(str, value))
    if key == "arenas" and isinstance(value, str) and (grid_of(value) or value.strip().lower() == "auto"):
        return "x".join(map(str, grid_of(value) or ["auto"]))
    if key == "pixel_size":
        return None if _scalar(value) is None else "{:.12g}{}".format(*parse_length(str(value)))
    if key == "array":
        return value
    if key == "gather_by":
        return None if _scalar(value) is None else str(value).strip()
    if key == "pick":
        return pick_texts(value)
    if key in (*PATH_KEYS, "arenas"):
        return os.fspath(value) if isinstance(value, os.PathLike) else value
    if key == "positions" and isinstance(value, str) and value.strip().lower() in ("even", "times", "offsets"):
        return value.strip().lower()
    if key in ("z", "first_mask", "start_number") and isinstance(value, str):
        return _scalar(value.strip().lower())
    if key == "range":
        parse_range(str(value))
        return "".join(str(value).split())
    if key in ("start", "end"):
        text = str(value).strip()
        parse_moment(text)
        return text
    if not listed:
        return _scalar(value)
    if isinstance(value, str):
        value = value.strip().strip("[]()").split(",")
    items = [_scalar(item) for item in (value if isinstance(value, list | tuple) else [value])]
    if items == [None]:
        return None
    return items * 2 if key == "max_step" and len(items) == 1 else items


def _scalar(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Fraction):
        return float(value)
    if not isinstance(value, str):
        return value
    text = value.strip().lower().replace("−", "-")
    if text in _WORDS:
        return _WORDS[text]
    if _INFINITY.fullmatch(text):
        return math.inf
    top, slash, bottom = text.partition("/")
    with suppress(ValueError, ZeroDivisionError):
        number = float(top) / float(bottom) if slash else float(top)
        return int(number) if number.is_integer() and abs(number) < 2**53 else number
    return value


def _suggestion(written: str, options: Iterable[str]) -> str:
    close = difflib.get_close_matches(written[:100].lower(), list(options), n=1)
    return f"; did you mean '{close[0]}'?" if close else ""
