"""The `orka-video` command: it parses, runs, and turns errors into exit codes.

Each command imports what it needs when it runs, so that `--help` loads nothing but click.
"""

import atexit
import gc
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import click

from orka_video._version import __version__
from orka_video.cli.options import (
    BATCH_OPTIONS,
    DEMO_OPTIONS,
    EDIT_OPTIONS,
    MODELS_OPTIONS,
    RENDER_OPTIONS,
    SEPARATE_OPTIONS,
    TaskCommand,
    with_options,
)
from orka_video.errors import OrkaError
from orka_video.jobs.failures import explain, is_full_disk, is_interruption, stop_on_termination

FAILED, UNUSABLE, INTERRUPTED = 1, 2, 130


@contextmanager
def _exit_codes() -> Iterator[None]:
    from orka_video.jobs.machine import SINGLE_THREADED

    stop_on_termination()
    for variable, value in SINGLE_THREADED.items():
        os.environ.setdefault(variable, value)
    for stream in (sys.stdout, sys.stderr):
        # A name that the terminal's encoding cannot hold is no reason to fail.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    _spare_the_collector()
    try:
        yield
    except (click.ClickException, BrokenPipeError):
        raise
    except (Exception, KeyboardInterrupt) as error:
        if is_interruption(error):
            click.echo(
                "\nInterrupted. On a long clip, the same command goes on from the last finished section.",
                err=True,
            )
            sys.exit(INTERRUPTED)
        click.echo(f"Error: {explain(error)}", err=True)
        sys.exit(UNUSABLE if isinstance(error, OrkaError) and not is_full_disk(error) else FAILED)


@cache
def _spare_the_collector() -> None:
    """numba leaves a great many objects, and walking them, once more at the exit, takes a tenth of a short job."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


class _Program(click.Group):
    def main(self, args: Any = None, *arguments: Any, **keywords: Any) -> Any:
        """On Windows, click does a shell's work, and would turn even a quoted pattern into many inputs."""
        if args is None and sys.platform == "win32":
            args = [os.path.expandvars(os.path.expanduser(word)) for word in sys.argv[1:]]  # noqa: PTH111
        return super().main(args, *arguments, **keywords)


@click.group(cls=_Program, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="orka-video")
def main() -> None:
    """Split a video into a clean background and one layer per moving object.

    \b
    See it work:          orka-video demo
    Separate one clip:    orka-video separate clip.mp4
    Correct the result:   orka-video edit clip.mp4
    Finish a shot:        orka-video render clip-layers --behind blur
    Separate many:        orka-video batch jobs.yaml

    Exit codes: 0 done, 1 a job failed, 2 bad usage or unusable input, 130 interrupted.
    """


@main.command(cls=TaskCommand, context_settings={"allow_extra_args": True})
@click.argument("input")
@with_options(SEPARATE_OPTIONS)
def separate(input: str, **options: Any) -> None:
    """Separate one clip into its background and objects.

    INPUT is a video, a folder or quoted pattern of images, a TIFF stack, a SEG-Y file, or an array in a
    .npy, .npz or .mat file.
    A folder, a pattern or a list of several videos, stacks or arrays is one recording.

    \b
    Remove passers-by:    orka-video separate street.mp4
    Cut out an athlete:   orka-video separate run.mov --objects 1 --format prores --pad-layers
    Take only this one:   orka-video separate street.mp4 --pick 410,220@2.5
    Measure tracks:       orka-video separate road.mp4 --start 1:30 --end 2:00 --mot
    Track for hours:      orka-video separate tank.mp4 --population 4 --format none --pixel-size 0.4mm
    Use many machines:    orka-video separate match.mp4 --scheduler tcp://10.0.0.5:8786
    Split added signals:  orka-video separate cells.tif --model additive --mu inf,1 --format npy
    Split seismic waves:  orka-video separate shots.sgy --model additive --mu 500 -C 2 --format segy
    """
    extra = click.get_current_context().args
    if stray := [word for word in extra if not os.path.isfile(word)]:  # noqa: PTH113  (Path's own may raise)
        raise click.UsageError(
            f"{stray[0]!r} follows the INPUT {input!r}, and is no file that could continue it; quote a pattern of "
            "images or a path with spaces, name the result folder with -o, and use `batch` for several clips"
        )
    with _exit_codes():
        from orka_video.cli.single import run_separate

        run_separate((input, *extra), **options)


@main.command(cls=TaskCommand)
@click.argument("target", metavar="[CLIP_OR_RESULT]", required=False)
@with_options(EDIT_OPTIONS)
def edit(target: str | None, **options: Any) -> None:
    """Choose and correct objects in the browser.

    Opens a clip, or the clip and settings behind a result folder; with neither, a page on which to choose or
    drop one. The page is served to this machine alone.

    \b
    Start on a clip:      orka-video edit street.mp4
    Mend a result:        orka-video edit street-layers --format prores
    """
    with _exit_codes():
        from orka_video.cli.edit import run_edit

        run_edit(target, **options)


@main.command(cls=TaskCommand)
@click.argument("result")
@with_options(RENDER_OPTIONS)
def render(result: str, **options: Any) -> None:
    """Make a finished video from a result and its source.

    The objects are not sought again. The video keeps the source's sound, timestamps and colour tags.

    \b
    Remove a passer-by:   orka-video render street-layers --remove 2 -o clean.mp4
    Blur the bystanders:  orka-video render street-layers --hide blur --spare 1 -o private.mp4
    A new background:     orka-video render talk-layers --keep 1 --behind beach.jpg -o beach.mp4
    A cutout with alpha:  orka-video render talk-layers --keep 1 -o cutout.mov
    A jump in a picture:  orka-video render jump-layers --strobe 8 -o jump.png
    Crop for a phone:     orka-video render run-layers --follow 1 --aspect 9:16 -o phone.mp4
    """
    with _exit_codes():
        from orka_video.cli.render import run_rendering

        run_rendering(result, **options)


@main.command(cls=TaskCommand)
@click.argument("jobs", metavar="JOBS.yaml")
@with_options(BATCH_OPTIONS)
def batch(jobs: str, **options: Any) -> None:
    """Run the jobs of a YAML file, here or on a Dask cluster.

    A job that fails does not stop the rest. A rerun skips the jobs whose input and settings are unchanged.

    \b
    output: out
    defaults:
      objects: 2
    jobs:
      - input: clips/*
      - input: match.mov
        start: "45:00"
    """
    with _exit_codes():
        from orka_video.cli.many import run_batch

        if not run_batch(jobs, **options):
            sys.exit(FAILED)


@main.command(cls=TaskCommand)
@with_options(MODELS_OPTIONS)
def models(**options: Any) -> None:
    """List the pretrained weights, or fetch them ahead of time.

    A run fetches what it needs by itself. For a machine without a network, fetch them elsewhere and copy the folder.

    \b
    Where there is one:   orka-video models --download --models weights
    And then:             orka-video separate clip.mp4 --models weights
    """
    with _exit_codes():
        from orka_video.cli.weights import run_models

        run_models(**options)


@main.command(cls=TaskCommand)
@with_options(DEMO_OPTIONS)
def demo(**options: Any) -> None:
    """Draw a short clip, separate it, and say where the result is."""
    with _exit_codes():
        from orka_video.cli.demo import run_demo

        run_demo(**options)
