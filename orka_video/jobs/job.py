"""One job of a batch. `survey` and `carry_out` run in a worker, and answer with errors as outcomes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import msgspec

from orka_video._locks import locked
from orka_video.export import Result, load, missing_files
from orka_video.jobs.failures import explain
from orka_video.jobs.record import Identity, deciding_settings, make_record, read_record
from orka_video.jobs.run import Plan, check_plan, make_plan, separate_into
from orka_video.jobs.settings import Settings

Status = Literal["done", "skipped", "failed", "pending"]


@dataclass(frozen=True)
class Outcome:
    """How a job stands. These are the keys of its record in summary.json."""

    name: str
    input: str
    status: Status
    objects: int | None = None
    warnings: tuple[str, ...] = ()
    seconds: float | None = None
    error: str | None = None


@dataclass(frozen=True)
class Job:
    label: str
    """The input as the batch file would write it."""
    input: Path
    folder: Path
    settings: Settings
    identity: Identity
    overwrite: bool
    later_parts: tuple[Path, ...] = ()

    def pending(self) -> Outcome:
        return Outcome(self.folder.name, self.label, "pending")

    def failed(self, error: str) -> Outcome:
        return Outcome(self.folder.name, self.label, "failed", error=error)

    def finished(self, status: Status, result: Result, seconds: float | None = None) -> Outcome:
        return Outcome(self.folder.name, self.label, status, len(result.objects), tuple(result.warnings), seconds)


@dataclass(frozen=True)
class Needs:
    """The bytes that a job which has to run expects to take."""

    memory: int
    disk: int


def survey(job: Job) -> Outcome | Needs:
    """What the job needs, or its outcome if there is nothing to run. Writes nothing."""
    try:
        plan = _plan_unless_done(job)
        if plan is None:
            return job.finished("skipped", load(job.folder))
        return Needs(plan.cost.memory, plan.cost.scratch + plan.result_size)
    except Exception as error:
        return job.failed(explain(error))


def carry_out(job: Job) -> Outcome:
    try:
        with _sole_claim(job.folder):
            began = time.monotonic()
            # Another run may have finished the job while this one waited for it.
            plan = _plan_unless_done(job)
            if plan is None:
                return job.finished("skipped", load(job.folder))
            record = make_record(job.identity, plan.clip.files, deciding_settings(plan))
            saved = separate_into(plan, job.folder, _may_replace(job), msgspec.to_builtins(record))
            return job.finished("done", saved, round(time.monotonic() - began, 2))
    except Exception as error:
        return job.failed(explain(error))


def _plan_unless_done(job: Job) -> Plan | None:
    plan = make_plan((job.input, *job.later_parts), job.settings)
    record = None if job.overwrite else read_record(job.folder)
    if record and record.covers(plan.clip.files, deciding_settings(plan)) and not missing_files(job.folder):
        return None
    check_plan(plan, job.folder, _may_replace(job))
    return plan


def _may_replace(job: Job) -> bool:
    return job.overwrite or read_record(job.folder) is not None


@contextmanager
def _sole_claim(folder: Path) -> Iterator[None]:
    """Wait for any other run of this job: a second batch, or a cluster at work for one that was killed.

    On a file system without locks, the worst that can follow is work done twice.
    """
    path = folder.with_name(f".{folder.name}.lock")
    with locked(path):
        try:
            yield
        finally:
            with suppress(OSError):
                path.unlink()
