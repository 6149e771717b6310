import os
import threading
from contextlib import closing
from pathlib import Path

import pytest

from orka_video.jobs import pool
from orka_video.jobs.job import Job
from orka_video.jobs.pool import WORKER_MEMORY, MemoryBudget, Runner, pool_size
from orka_video.jobs.record import Identity
from orka_video.jobs.settings import Settings
from orka_video.jobs.worker import THREAD_VARIABLES, Worker, WorkerDied


@pytest.mark.parametrize(
    ("jobs", "asked", "room_for", "expected"),
    [
        (99, None, 99, (8, 1)),
        (2, None, 99, (2, 4)),
        (99, None, 3, (3, 2)),
        (99, None, 0, (1, 8)),
        (99, 12, 3, (12, 1)),
    ],
)
def test_eight_cores_are_shared_among_the_workers_that_fit(jobs, asked, room_for, expected):
    assert pool_size(jobs, asked, cores=8, memory=room_for * WORKER_MEMORY) == expected


def test_a_job_waits_for_memory_and_runs_alone_if_it_needs_more_than_all():
    budget, order = MemoryBudget(10), []

    def large():
        with budget.holding(50):
            order.append("large")

    with budget.holding(4), budget.holding(6):
        (waiting := threading.Thread(target=large)).start()
        waiting.join(0.05)
        order.append("small")
    waiting.join()
    assert order == ["small", "large"]


def test_a_worker_has_its_thread_limits_survives_printing_and_reports_its_death():
    with closing(Worker(threads=3)) as worker:
        assert {worker.call(os.getenv, name) for name in THREAD_VARIABLES} == {"3"}
        assert {worker.call(os.getenv, name) for name in ("OPENCV_FOR_THREADS_NUM", "OPENBLAS_NUM_THREADS")} == {"1"}
        assert worker.call(os.write, 1, b"noise") == 5
        with pytest.raises(WorkerDied, match="exit code 7"):
            worker.call(os._exit, 7)


def test_a_job_that_kills_every_worker_fails_instead_of_looping(monkeypatch):
    started = []

    class Doomed(Worker):
        def call(self, function, *arguments):
            started.append(self)
            return super().call(os._exit, 9)

    monkeypatch.setattr(pool, "Worker", Doomed)
    job = Job("a.mp4", Path("a.mp4"), Path("a"), Settings(), Identity("a.mp4", None), overwrite=False)
    outcome = Runner(threads=1).run(job)
    assert outcome.status == "failed"
    assert "worker died (exit code 9)" in outcome.error
    assert len(set(started)) == pool.ATTEMPTS


def test_a_worker_is_closed_once_no_job_waits_for_it(monkeypatch):
    closed, both_running, may_end = [], threading.Barrier(2), threading.Event()

    class Waiting(Runner):
        def run(self, job):
            self.job = job
            both_running.wait(10)
            if job == "long":
                may_end.wait(10)
            return job

        def close(self):
            closed.append(self.job)

    monkeypatch.setattr(pool, "Runner", Waiting)
    with pool.run_locally(["short", "long"], workers=2) as outcomes:
        assert (next(outcomes), closed) == ("short", ["short"])
        may_end.set()


def test_a_worker_leaves_the_callers_environment_as_it_was():
    before = dict(os.environ)
    with closing(Worker(1)) as worker:
        assert worker.call(os.getenv, "PYTHONSAFEPATH") == "1"
    assert dict(os.environ) == before
