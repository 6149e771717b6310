"""The time between a TIFF's frames, from whichever metadata it has."""

from contextlib import suppress
from typing import Any

from orka_video.media.tiff import ome, scanimage
from orka_video.media.tiff.layout import Layout
from orka_video.media.tiff.units import seconds

SHORTEST, LONGEST = 1e-6, 1e6
"""Seconds. An interval outside these is a placeholder, and no container's clock could hold it."""


def frame_interval(file: Any, layout: Layout) -> float | None:
    """Seconds, or None if the file does not say."""
    for reader in (_ome, _imagej, _scanimage, _micro_manager, _lsm, _shaped):
        # Metadata that cannot be read costs only the rate.
        with suppress(LookupError, TypeError, ValueError, ZeroDivisionError):
            if SHORTEST <= (found := reader(file, layout) or 0) <= LONGEST:
                return found
    return None


def _ome(file: Any, layout: Layout) -> float | None:
    description = ome.description_of(file)
    return None if description is None else ome.interval(description, layout.image)


def _imagej(file: Any, _: Layout) -> float | None:
    stated = file.imagej_metadata or {}
    return seconds(stated.get("finterval"), stated.get("tunit", "s")) or 1 / float(stated["fps"])


def _scanimage(file: Any, layout: Layout) -> float | None:
    return scanimage.interval(scanimage.settings_of(file), by_volume=layout.axes.startswith("TZ"))


def _micro_manager(file: Any, _: Layout) -> float | None:
    return seconds(file.micromanager_metadata["Summary"]["Interval_ms"], "ms")


def _lsm(file: Any, _: Layout) -> float | None:
    return seconds(file.lsm_metadata["TimeIntervall"], "s")


def _shaped(file: Any, _: Layout) -> float | None:
    """tifffile stores the keywords of the other formats as they are, if it is not asked for one of them."""
    stated = file.shaped_metadata[0]
    return seconds(stated.get("TimeIncrement", stated.get("finterval")), stated.get("TimeIncrementUnit", "s"))
