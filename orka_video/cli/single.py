"""The `separate` command."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from orka_video._progress import show_progress
from orka_video.cli.text import counted, print_table, printable, span_text
from orka_video.errors import SettingsError
from orka_video.jobs.checking import BadSetting, check
from orka_video.jobs.machine import size_text
from orka_video.jobs.names import input_name
from orka_video.jobs.plan import Plan, check_plan, estimate, make_plan
from orka_video.jobs.result import Result
from orka_video.jobs.run import separate_into
from orka_video.jobs.settings import Choices
from orka_video.jobs.sources import settings_from

LONG = 300  # seconds from which a job says beforehand how long it may take


def run_separate(
    inputs: tuple[str, ...],
    output: str | None,
    config: str | None,
    workers: str | None,
    scheduler: str | None,
    dry_run: bool,
    overwrite: bool,
    quiet: bool,
    **flags: Any,
) -> None:
    settings = settings_from(None if config is None else Path(config), checked_flags(flags))
    folder = Path(output or f"{input_name(Path(inputs[0]))}-layers")
    with show_progress(not quiet):
        plan = make_plan(inputs, settings)
    if workers is not None or scheduler is not None:
        from orka_video.jobs.spreading import spread

        plan = spread(plan, inputs, workers, scheduler, lambda message: click.echo(printable(message), err=True))
    for note in () if quiet else (*plan.clip.notes, *_device_note(flags["device"] and settings.device)):
        click.echo(f"Note: {printable(note)}")
    if dry_run:
        _print_plan(plan, folder)
    check_plan(plan, folder, bool(overwrite))
    if dry_run:
        click.echo("This is a dry run; nothing was written.")
        return
    if not quiet and plan.cost.seconds and plan.cost.seconds[1] > LONG:
        click.echo(f"Note: {_time_note(plan, plan.cost.seconds)}")
    with show_progress(not quiet):
        saved = separate_into(plan, folder, bool(overwrite))
    print_summary(saved, folder, quiet)


def print_summary(result: Result, folder: Path, quiet: bool) -> None:
    for warning in result.warnings:
        click.echo(f"Warning: {printable(warning)}", err=True)
    if quiet:
        return
    frames = counted(result.frame_count, "trace" if result.background.path.ndim == 1 else "frame")
    if result.objects or result.settings["objects"] == 0:
        click.echo(f"Separated {frames} into the background and {counted(len(result.objects), 'object')}.")
    else:
        click.echo(f"Found no objects in these {frames}.")
    print_table([("Result:", folder.absolute()), ("Report:", folder.absolute() / "report.html")])


def checked_flags(flags: dict[str, Any]) -> Choices:
    try:
        for pick in flags.get("pick", ()):  # each on its own, since a list of bare numbers would pass for one pick
            check({"pick": pick})
        return check({key: value for key, value in flags.items() if value not in (None, ())})
    except BadSetting as fault:
        key = str(fault.place[0])
        raise SettingsError(str(fault).replace(key, "--" + key.replace("_", "-"), 1)) from None


def _device_note(asked: str | None) -> list[str]:
    """Only for a user who wrote `--device auto`, and so hopes for a GPU."""
    if asked != "auto":
        return []
    from orka_video.networks.runtime import gpu_provider

    note = "this ONNX Runtime has no GPU provider, so the networks run on the CPU; onnxruntime-gpu has one for CUDA"
    return [] if gpu_provider() else [note]


def _time_note(plan: Plan, seconds: tuple[float, float]) -> str:
    note = f"these {plan.clip.count:,} frames will take {span_text(*seconds)}, by how much moves in them"
    if not plan.options.segments:
        return note
    quick = estimate(plan.clip, plan.settings, replace(plan.options, quality="quick", classes=())).seconds or seconds
    return f"{note}; with --quality quick, {span_text(*quick)}"


def _print_plan(plan: Plan, folder: Path) -> None:
    sections = {
        "Input": plan.clip.describe(),
        "Settings": plan.settings.describe(),
        "Expected": {
            "time": plan.cost.seconds and span_text(*plan.cost.seconds),
            "memory": size_text(plan.cost.memory),
            "scratch disk": size_text(plan.cost.scratch),
            "result on disk": size_text(plan.result_size),
            "result folder": folder.absolute(),
        },
    }
    for title, facts in sections.items():
        click.echo(title)
        missing = "auto" if title == "Settings" else "none"
        print_table([(key, missing if fact is None else fact) for key, fact in facts.items()], indent="  ")
    for warning in plan.clip.warnings:
        click.echo(f"Warning: {printable(warning)}", err=True)
