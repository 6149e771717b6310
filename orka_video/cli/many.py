"""The `batch` command."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click
import msgspec
from tqdm import tqdm

from orka_video.cli.text import counted, print_table, printable
from orka_video.jobs.batch import check_output, count_statuses, run_jobs
from orka_video.jobs.batch_file import INDEX_FILE, SUMMARY_FILE, read_batch_file
from orka_video.jobs.cluster import run_on_cluster
from orka_video.jobs.folders import list_jobs
from orka_video.jobs.job import Job, Needs, Outcome, survey
from orka_video.jobs.machine import size_text
from orka_video.jobs.pool import run_locally
from orka_video.jobs.spreading import worker_count


def run_batch(
    path: str,
    workers: str | None,
    scheduler: str | None,
    models: str | None,
    dry_run: bool,
    overwrite: bool,
    quiet: bool,
) -> bool:
    """Returns whether no job failed."""
    at_once = worker_count(workers)
    batch = read_batch_file(Path(path))
    check_output(batch.output)
    jobs = list_jobs(batch, bool(overwrite))
    if models:
        folder = str(Path(models).absolute())
        jobs = [replace(job, settings=msgspec.structs.replace(job.settings, models=folder)) for job in jobs]
    if dry_run:
        return _preview(jobs, batch.output)

    runner = run_locally(jobs, at_once) if scheduler is None else run_on_cluster(jobs, scheduler, at_once, _say)
    with tqdm(total=len(jobs), unit="job", leave=False, dynamic_ncols=True, disable=quiet or None) as bar:

        def report(outcome: Outcome) -> None:
            bar.update()
            if outcome.error:
                _say(f"{outcome.name}: failed: {outcome.error}")
            elif outcome.status == "done" and not quiet:
                _say(f"{outcome.name}: done")

        outcomes = run_jobs(jobs, batch.output, runner, report)
    if not quiet:
        _print_summary(outcomes, batch.output)
    return not count_statuses(outcomes)["failed"]


def _say(message: str) -> None:
    tqdm.write(printable(message), file=sys.stderr)


def _preview(jobs: Sequence[Job], output: Path) -> bool:
    rows: list[Sequence[object]] = [("job", "input", "would", "memory", "disk", "why")]
    sound = True
    for job in jobs:
        found = survey(job)
        if isinstance(found, Needs):
            verdict = ("run", size_text(found.memory), size_text(found.disk), "")
        else:
            verdict = ("fail" if found.error else "skip", "", "", found.error or "unchanged")
            sound = sound and not found.error
        rows.append((job.folder.name, job.label, *verdict))
    print_table(rows)
    click.echo(f"\nResults would go to {printable(output)}. Nothing was written.")
    return sound


def _print_summary(outcomes: Sequence[Outcome], output: Path) -> None:
    rows: list[Sequence[object]] = [("job", "status", "objects", "seconds", "notes")]
    for outcome in outcomes:
        notes = outcome.error or "; ".join(outcome.warnings)
        seconds = None if outcome.seconds is None else f"{outcome.seconds:.1f}"
        rows.append((outcome.name, outcome.status, outcome.objects, seconds, notes))
    print_table(rows)
    counts = ", ".join(f"{count} {status}" for status, count in count_statuses(outcomes).items() if count)
    click.echo(f"\n{counted(len(outcomes), 'job')}: {counts}.")
    print_table([("Index:", output / INDEX_FILE), ("Summary:", output / SUMMARY_FILE)])
