"""ScanImage's channels, planes and rate.

tifffile counts every volume of a recording as further planes, and does not read the settings of older versions.
"""

import math
import re
from collections.abc import Mapping
from typing import Any

from orka_video.media.tiff.pages import Page

Settings = Mapping[str, list[float]]
"""The numbers of each setting, by its name without the version's prefix. A switch is 0 or 1."""

_SETTING = re.compile(r"(?:scanimage\.SI\d*|SI|state)\.([\w.]+) *= *([^\r\n]*)")
_NUMBER = re.compile(r"\d+\.?\d*(?:e[+-]?\d+)?|true|false")


def has_whole_chain(file: Any) -> bool:
    """Old versions break their offsets past 2 GB, so tifffile guesses where their pages lie, and may miss the last."""
    return bool(file.is_scanimage and not file.is_bigtiff and file.filehandle.size < 2**31)


def settings_of(file: Any) -> Settings:
    """Empty for any other file, and for one that another program has saved again."""
    if not file.pages.first.is_scanimage or file.is_ome or file.is_imagej or file.is_shaped:
        return {}
    first = file.pages.first
    header = (file.scanimage_metadata or {}).get("FrameData", {})
    lines = [first.description, first.software, *(f"{name} = {value}" for name, value in header.items())]
    return {
        name: [float({"true": 1, "false": 0}.get(word, word)) for word in _NUMBER.findall(value.lower())]
        for name, value in _SETTING.findall("\n".join(lines))
    }


def arranged(settings: Settings, pages: list[Page | None]) -> tuple[str, tuple[int, ...], list[Page | None]]:
    """The axes over the pages, their lengths, and the pages that hold a picture."""
    saved = settings.get("hChannels.channelSave") or settings.get("channelsSave") or ()
    channels = len(saved) or int(_value(settings, "acq.numberOfChannelsSave"))
    planes = _planes(settings)
    frames = math.ceil(len(pages) / channels)
    if planes == 1:
        return "TC", (frames, channels), pages
    repeats = _value(settings, "hStackManager.framesPerSlice", "acq.numberOfFrames") / _averaged(settings)
    if repeats > 1 and not _value(settings, "hFastZ.enable", default=0):
        return "ZTC", (math.ceil(frames / int(repeats)), int(repeats), channels), pages
    # The frames that are scanned while the focus flies back show nothing.
    stride = max(planes, _frames_per_volume(settings))
    kept = [page for index, page in enumerate(pages) if index // channels % stride < planes]
    return "TZC", (math.ceil(frames / stride), planes, channels), kept


def interval(settings: Settings, by_volume: bool) -> float | None:
    """Seconds from one time point to the next."""
    rate = _value(settings, "hRoiManager.scanFrameRate", "scanFrameRate", "acq.frameRate", default=0)
    frames = max(_planes(settings), _frames_per_volume(settings)) if by_volume else 1
    return frames * _averaged(settings) / rate if rate else None


def _planes(settings: Settings) -> int:
    if settings.get("hStackManager.enable") == [0]:
        return 1
    names = ("hStackManager.actualNumSlices", "hStackManager.numSlices", "stackNumSlices", "acq.numberOfZSlices")
    return int(_value(settings, *names))


def _frames_per_volume(settings: Settings) -> int:
    return int(_value(settings, "hStackManager.numFramesPerVolumeWithFlyback", "hFastZ.numFramesPerVolume"))


def _averaged(settings: Settings) -> float:
    """Scanned frames to a saved one."""
    return _value(settings, "hScan2D.logAverageFactor")


def _value(settings: Settings, *names: str, default: float = 1) -> float:
    """Of the first of these settings that is given and above 0. Versions name them differently."""
    return next((values[0] for name in names if (values := settings.get(name)) and values[0] > 0), default)
