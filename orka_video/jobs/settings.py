"""The one model of what a user can set, whether by flag, config file, batch file or Python.

Each source is checked into `Choices`, which hold only what it sets. `resolve` alone decides which wins.
"""

import difflib
import math
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Annotated, Any, Literal, get_type_hints

import msgspec
from msgspec import Meta, Struct

from orka_video.errors import SettingsError
from orka_video.jobs.places import pick_texts
from orka_video.media.lengths import parse_length
from orka_video.media.moment import parse_moment, parse_range
from orka_video.models.options import Finish, LayerOptions, ModelOptions

Choices = Mapping[str, Any]
"""Checked values by key, of the types that `Settings` declares."""

Place = tuple[str | int, ...]
"""The keys and list positions that lead to a value, such as ("layers", 1, "mu")."""

MAX_OBJECTS = 65535
"""The largest number that 16-bit labels hold."""

MAX_POPULATION = 200
"""In one arena."""

PATH_KEYS = ("given_masks", "marks")
"""In a YAML file, these are relative to its folder."""

# A description finishes the sentence "KEY must be ...".
_Mu = Annotated[float, Meta(ge=0)]
_Pixels = Annotated[int, Meta(ge=0)]
_MaxStep = Annotated[
    tuple[_Pixels, _Pixels] | None, Meta(description="a whole number of pixels, a pair x,y of them, or auto")
]
_Lookback = Annotated[
    Annotated[int, Meta(ge=1)] | None, Meta(description="a whole number of frames, 1 or more, or auto")
]
_Method = Literal["auto", "exact", "beam"]
_Moment = Annotated[str | None, Meta(description="seconds (12.5), [hh:]mm:ss (45:00) or a frame number (300f)")]
_Path = Annotated[str, Meta(pattern=r"^[^\x00]+$")]
_Switch = Annotated[bool, Meta(description="true or false")]


class LayerSettings(Struct, frozen=True, kw_only=True):
    """One entry of `layers`. None falls back on the setting of the same name in `Settings`."""

    mu: Annotated[_Mu | None, Meta(description="one number from 0 to inf")] = None
    max_step: _MaxStep = None
    lookback: _Lookback = None
    search: Annotated[_Method | None, Meta(description="auto, exact or beam")] = None


class Settings(Struct, frozen=True, kw_only=True):
    """Everything that decides a result. None, written "auto", leaves the choice to the model or the clip."""

    model: Annotated[Literal["cutout", "additive"], Meta(description="cutout or additive")] = "cutout"
    objects: Annotated[
        Annotated[int, Meta(ge=0, le=MAX_OBJECTS)] | None,
        Meta(description=f"a whole number from 0 to {MAX_OBJECTS}, or auto"),
    ] = None
    population: Annotated[
        Annotated[int, Meta(ge=1, le=MAX_POPULATION)] | None,
        Meta(description=f"a whole number from 1 to {MAX_POPULATION}, or auto"),
    ] = None
    arenas: Annotated[
        _Path | None, Meta(description="rows and columns such as 2x3, auto, or the path of a file of zones or labels")
    ] = None
    pick: Annotated[
        tuple[str, ...],
        Meta(description="a point X,Y or a box X,Y,W,H, with @T if it is not in the first frame; or a list of them"),
    ] = ()
    given_masks: Annotated[_Path | None, Meta(description="the path of a folder, pattern, video or stack of masks")] = (
        None
    )
    first_mask: Annotated[
        Annotated[int, Meta(ge=-(10**15), le=10**15)] | Literal["source"] | None,
        Meta(description="the number that the mask of the clip's first frame has, or source, or auto"),
    ] = None
    mask_ids: Annotated[Literal["auto", "keep", "match"], Meta(description="auto, keep or match")] = "auto"
    marks: Annotated[_Path | None, Meta(description="the path of a marks file")] = None
    camera: Annotated[Literal["auto", "still", "moving"], Meta(description="auto, still or moving")] = "auto"
    network: Annotated[Literal["auto", "off"], Meta(description="auto or off")] = "auto"
    still_objects: _Switch = False
    scale: Annotated[
        Annotated[float, Meta(gt=0, le=1)] | None, Meta(description="a number above 0 and at most 1, or auto")
    ] = None
    start: _Moment = None
    end: _Moment = None
    fps: Annotated[
        Annotated[float, Meta(gt=0, le=1e6)] | None,
        Meta(description="frames per second, above 0 and at most 1000000, such as 25 or 30000/1001"),
    ] = None
    pixel_size: Annotated[str | None, Meta(description="a length above 0 with its unit, such as 0.5um or 1mm")] = None
    capture_rate: Annotated[
        Annotated[float, Meta(gt=1e-9, le=1e9)] | None,
        Meta(description="frames per second, above 0, such as 240, or 1/300 for a frame every five minutes"),
    ] = None
    time_axis: Annotated[int, Meta(ge=-4, le=3, description="an axis of the array, from -4 to 3")] = 0
    z: Annotated[
        Annotated[int, Meta(ge=0)] | Literal["max", "mean"] | None,
        Meta(description="the number of a plane of focus, counted from 0, or max or mean"),
    ] = None
    mu: Annotated[
        Annotated[tuple[_Mu | None, ...], Meta(min_length=1)] | None,
        Meta(description="a number from 0 to inf, or one for each layer, such as inf,1"),
    ] = None
    max_step: _MaxStep = None
    lookback: _Lookback = None
    search: Annotated[_Method, Meta(description="auto, exact or beam")] = "auto"
    edges: Annotated[Literal["wrap", "open"], Meta(description="wrap or open")] = "wrap"
    refit: _Switch = False
    denoise: _Switch = False
    positions: Annotated[
        Literal["even", "times"] | Annotated[tuple[float, ...], Meta(min_length=2)],
        Meta(description="even, times, or a list with a number for each frame or trace, such as 0,25,50,100"),
    ] = "even"
    layers: Annotated[
        tuple[LayerSettings, ...],
        Meta(description="a list with an entry for each layer, such as [{mu: inf}, {mu: 1}]"),
    ] = ()
    format: Annotated[
        Literal["mp4", "prores", "webm", "ffv1", "png", "exr", "npy", "none"],
        Meta(description="mp4, prores, webm, ffv1, png, exr, npy or none"),
    ] = "mp4"
    shadows: Annotated[Literal["drop", "keep"], Meta(description="drop or keep")] = "drop"
    feather: Annotated[float, Meta(ge=0, le=100, description="pixels, from 0 to 100")] = 0.0
    choke: Annotated[float, Meta(ge=-50, le=50, description="pixels, from -50 to 50")] = 0.0
    range: Annotated[str | None, Meta(description="a start and an end, such as 10f-40f or 1:30-2:00")] = None
    pad_layers: _Switch = False
    masks: _Switch = False
    mask_digits: Annotated[int, Meta(ge=1, le=9, description="a whole number from 1 to 9")] = 6
    start_number: Annotated[
        Annotated[int, Meta(ge=0, le=10**9)] | Literal["source"],
        Meta(description="a whole number from 0 to 1000000000, or source"),
    ] = 0
    mot: _Switch = False
    ctc: _Switch = False
    stabilised: _Switch = False

    def model_options(self) -> ModelOptions:
        """Each layer's own setting, or else the general one. The last entry of a list repeats."""
        mus, entries = self.mu or (None,), self.layers or (LayerSettings(),)
        layers = []
        for number in range(max(len(mus), len(entries))):
            own, mu = entries[min(number, len(entries) - 1)], mus[min(number, len(mus) - 1)]
            layers.append(
                LayerOptions(
                    mu=mu if own.mu is None else own.mu,
                    max_step=own.max_step or self.max_step,
                    lookback=own.lookback or self.lookback,
                    search=own.search or self.search,
                )
            )
        return ModelOptions(
            self.objects,
            tuple(layers),
            self.camera,
            self.scale,
            self.population,
            Finish(self.shadows == "keep", self.feather, self.choke),
            self.edges,
            self.refit,
            self.denoise,
            network=self.network != "off",
            still_objects=self.still_objects,
            pictures=self.format != "none",
        )

    def describe(self) -> dict[str, Any]:
        """Every setting in a form that strict JSON holds and that `--config` reads back."""
        return {key: _plain(value) for key, value in msgspec.structs.asdict(self).items()}


class BadSetting(SettingsError):
    """A fault in one value. `place` lets the reader of a file or of the flags say where it stands."""

    def __init__(self, message: str, place: Place = ()) -> None:
        super().__init__(message)
        self.place = place


def resolve(*sources: Choices) -> Settings:
    """Combine the defaults with sources given from the weakest to the strongest."""
    chosen: dict[str, Any] = {}
    for source in sources:
        # Otherwise a file's `layers` would outlast the flag that is meant to beat it.
        beaten = dict.fromkeys(source.keys() & LayerSettings.__struct_fields__)
        layers = tuple(msgspec.structs.replace(layer, **beaten) for layer in chosen.get("layers", ()))
        chosen = {**chosen, "layers": layers, **source}
    return Settings(**chosen)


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
    try:
        read = _read(key, value, listed=key in ("max_step", "positions") or (key == "mu" and model is Settings))
        return msgspec.convert(read, _types(model)[key], strict=False)
    except (ValueError, OverflowError, msgspec.ValidationError):
        needed = requirement(key, model)
        words = re.findall(r"\w+", needed.replace(" or ", " ")) if key in _WORDED else []
        hint = _suggestion(value, words) if isinstance(value, str) else ""
        raise BadSetting(f"{key} must be {needed}, not {shown(value)}{hint}", place) from None


_WORDED = ("model", "camera", "network", "mask_ids", "search", "format", "shadows", "edges")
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
    if key == "pick":
        return pick_texts(value)
    if key in (*PATH_KEYS, "arenas"):
        return os.fspath(value) if isinstance(value, os.PathLike) else value
    if key == "positions" and isinstance(value, str) and value.strip().lower() in ("even", "times"):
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


def _plain(value: Any) -> Any:
    if isinstance(value, LayerSettings):
        return {key: _plain(own) for key, own in msgspec.structs.asdict(value).items() if own is not None}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return "inf" if value == math.inf else value
