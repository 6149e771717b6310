"""The one model of what a user can set, whether by flag, config file, batch file or Python.

Each source is checked into `Choices`, which hold only what it sets. `resolve` alone decides which wins.
"""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from orka_video.models.options import Finish, LayerOptions, ModelOptions

Choices = Mapping[str, Any]
"""Checked values by key, of the types that `Settings` declares."""

MAX_OBJECTS = 65535
"""The largest number that 16-bit labels hold."""

MAX_POPULATION = 200
"""In one arena."""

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
_Name = Annotated[str, Meta(min_length=1)]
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
    soft_masks: _Switch = False
    marks: Annotated[_Path | None, Meta(description="the path of a marks file")] = None
    camera: Annotated[Literal["auto", "still", "moving"], Meta(description="auto, still or moving")] = "auto"
    network: Annotated[Literal["auto", "off"], Meta(description="auto or off")] = "auto"
    quality: Annotated[Literal["full", "quick"], Meta(description="full or quick")] = "full"
    classes: Annotated[tuple[str, ...], Meta(description="a list of the detector's classes, such as person,car")] = ()
    models: Annotated[_Path | None, Meta(description="the path of a folder of pretrained weights")] = None
    device: Annotated[Literal["auto", "cpu"], Meta(description="auto or cpu")] = "auto"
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
    array: Annotated[_Name | None, Meta(description="the name of an array in a .npz or .mat file")] = None
    gather_by: Annotated[
        _Name | None,
        Meta(
            description="a field of the SEG-Y trace header, such as FieldRecord, cdp or its first byte; none; or auto"
        ),
    ] = None
    sample_interval: Annotated[
        Annotated[float, Meta(gt=0, le=1e9)] | None, Meta(description="milliseconds, above 0, such as 4, or auto")
    ] = None
    mu: Annotated[
        Annotated[tuple[_Mu | None, ...], Meta(min_length=1)] | None,
        Meta(description="a number from 0 to inf, or one for each layer, such as inf,1"),
    ] = None
    max_step: _MaxStep = None
    lookback: _Lookback = None
    search: Annotated[_Method, Meta(description="auto, exact or beam")] = "auto"
    edges: Annotated[Literal["wrap", "open"], Meta(description="wrap or open")] = "wrap"
    penalty: Annotated[Literal["squares", "absolute"], Meta(description="squares or absolute")] = "squares"
    refit: _Switch = False
    denoise: _Switch = False
    positions: Annotated[
        Literal["even", "times", "offsets"] | Annotated[tuple[float, ...], Meta(min_length=2)],
        Meta(description="even, times, offsets, or a list with a number for each frame or trace, such as 0,25,50,100"),
    ] = "even"
    layers: Annotated[
        tuple[LayerSettings, ...],
        Meta(description="a list with an entry for each layer, such as [{mu: inf}, {mu: 1}]"),
    ] = ()
    format: Annotated[
        Literal["mp4", "prores", "webm", "ffv1", "png", "exr", "npy", "segy", "none"],
        Meta(description="mp4, prores, webm, ffv1, png, exr, npy, segy or none"),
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
    coco: _Switch = False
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
            Finish(
                self.shadows == "keep",
                self.feather,
                self.choke,
                self.soft_masks,
                self.quality == "full" or self.soft_masks,
            ),
            self.edges,
            self.refit,
            self.denoise,
            network=self.network != "off",
            still_objects=self.still_objects,
            pictures=self.format != "none",
            quality=self.quality,
            classes=self.classes,
            models=Path(self.models) if self.models else None,
            only_prompted=bool(self.pick or self.given_masks) and not self.marks,
            penalty=self.penalty,
            device=self.device,
        )

    def describe(self) -> dict[str, Any]:
        """Every setting in a form that strict JSON holds and that `--config` reads back."""
        return {key: _plain(value) for key, value in msgspec.structs.asdict(self).items()}


def resolve(*sources: Choices) -> Settings:
    """Combine the defaults with sources given from the weakest to the strongest."""
    chosen: dict[str, Any] = {}
    for source in sources:
        # Otherwise a file's `layers` would outlast the flag that is meant to beat it.
        beaten = dict.fromkeys(source.keys() & LayerSettings.__struct_fields__)
        layers = tuple(msgspec.structs.replace(layer, **beaten) for layer in chosen.get("layers", ()))
        chosen = {**chosen, "layers": layers, **source}
    return Settings(**chosen)


def _plain(value: Any) -> Any:
    if isinstance(value, LayerSettings):
        return {key: _plain(own) for key, own in msgspec.structs.asdict(value).items() if own is not None}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return "inf" if value == math.inf else value
