"""Making one picture of a microscope's planes of focus."""

from collections.abc import Iterable
from functools import reduce
from typing import Literal

import numpy as np

from orka_video._frames import Array
from orka_video.errors import SettingsError

Focus = int | Literal["max", "mean"]
"""One plane, counted from 0, or a projection of all."""


def planes_for(name: str, count: int, z: Focus | None) -> range:
    """Which of `count` planes must be read."""
    if z is None:
        raise SettingsError(
            f"{name} has {count} planes of focus (Z) at each time; "
            f"choose one with --z 0 to --z {count - 1}, or project them with --z max or --z mean"
        )
    if isinstance(z, str):
        return range(count)
    if z >= count:
        raise SettingsError(f"--z is {z}, but the planes of {name} are 0 to {count - 1}")
    return range(z, z + 1)


def flattened(planes: Iterable[Array], z: Focus | None) -> Array:
    """The planes that `planes_for` chose, as one of the same type."""
    if z != "mean":
        return reduce(np.maximum, planes)
    stacked = np.array(list(planes))
    mean = stacked.mean(axis=0, dtype=np.float64)
    return (mean if stacked.dtype.kind == "f" else np.rint(mean)).astype(stacked.dtype)
