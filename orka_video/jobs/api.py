"""The one call for Python users."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from orka_video._progress import show_progress
from orka_video.errors import SettingsError
from orka_video.jobs.checking import check
from orka_video.jobs.plan import check_plan, make_plan
from orka_video.jobs.result import Result
from orka_video.jobs.run import separate_clip
from orka_video.jobs.sources import settings_from


def separate(
    input: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | ArrayLike,
    *,
    config: str | os.PathLike[str] | None = None,
    quiet: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> Result:
    """Split a clip into its background and one layer per moving object. Only `Result.save` writes it.

    Args:
        input: A video, a folder or pattern of images, a TIFF stack, or a SEG-Y, .npy, .npz or .mat file; a
            folder, pattern or list of the parts of one recording; or an array of any real type: (T, H, W),
            (T, H, W, channels), or traces (T, M).
        config: A YAML file of settings or the name of a preset, which `options` beat.
        quiet: False shows progress bars.
        workers: The most processes among which to share a long clip's sections.
        scheduler: The address of a Dask cluster to share them over.
        **options: The settings of the command line, such as `objects=2`, `model="additive"`,
            `mu=[math.inf, 1]`, `max_step=(12, 2)`, `start="1:30"` or `pick=[(120, 80), "40,30@2.5"]`, and `layers`.

    Raises:
        InputError: The input cannot be used.
        SettingsError: A setting is unknown, impossible, or too costly to run.
        OutputError: The scratch disk has no room.
    """
    if misplaced := options.keys() & {"output", "overwrite"}:
        raise SettingsError(f"{min(misplaced)} belongs to saving: call result.save(folder, overwrite=...)")
    settings = settings_from(None if config is None else Path(config), check(options))
    plan = make_plan(input, settings)
    if workers is not None or scheduler is not None:
        from orka_video.jobs.spreading import spread

        plan = spread(plan, input, workers, scheduler, warnings.warn)
    check_plan(plan)
    with show_progress(not quiet):
        return separate_clip(plan)
