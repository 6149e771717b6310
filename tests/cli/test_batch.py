"""Batches, run by real workers."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import closing, contextmanager

import numpy as np
import pytest
from filelock import FileLock

from orka_video.jobs import cluster
from orka_video.jobs.worker import Worker
from tests.jobs.helpers import (
    PATIENCE,
    QUICK,
    has_ended,
    moving_square,
    read_json,
    snapshot,
    start,
    wait_for,
    write_clip,
)

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}


def write_batch(folder, output="out", jobs="- clips/*"):
    path = folder / f"{output}.yaml"
    path.write_text(f"output: {output}\ndefaults: { {**QUICK, 'format': 'npy'} }\njobs:\n{jobs}\n")
    return path


def statuses(output):
    return {job["name"]: job["status"] for job in read_json(output / "summary.json")["jobs"]}


def worker_of(batch):
    """Its other children are the pool's own, and only clear up after it."""
    (worker,) = (child for child in batch.children() if "resource_tracker" not in " ".join(child.cmdline()))
    return worker


@pytest.fixture
def project(tmp_path):
    for seed, name in enumerate("abc"):
        write_clip(tmp_path / "clips" / f"{name}.mp4", moving_square(seed=seed))
    return tmp_path


@contextmanager
def held_up_at_b(project):
    """A batch in a process of its own that has finished job a and cannot get past job b."""
    (project / "out").mkdir()
    with FileLock(project / "out" / ".b.lock"):
        process = start(
            "batch",
            write_batch(project),
            "--workers=1",
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        assert process.stderr.readline() == "a: done\n"
        yield process


def test_a_broken_file_stops_nothing_and_a_cluster_gives_the_same_results(run, project):
    distributed = pytest.importorskip("distributed")
    (project / "clips" / "a <broken>.mp4").write_text("no video")
    here = run("batch", write_batch(project, "here"))
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as dask:
        there = run("batch", write_batch(project, "there"), "--scheduler", dask.scheduler_address)

    for outcome, output in ((here, project / "here"), (there, project / "there")):
        assert outcome.exit_code == 1
        assert "4 jobs: 3 done, 1 failed." in outcome.stdout
        assert statuses(output) == {"a": "done", "a <broken>": "failed", "b": "done", "c": "done"}
        assert {path.name for path in output.iterdir()} == {"a", "b", "c", "index.html", "summary.json"}
        assert "a &lt;broken&gt;.mp4" in (output / "index.html").read_text()
    for name in "abc":
        for file in ("tracks.csv", "background.npy", "objects/001.npy"):
            assert (project / "here" / name / file).read_bytes() == (project / "there" / name / file).read_bytes()


def test_a_rerun_redoes_only_what_changed(run, project):
    for name in "de":
        shutil.copy(project / "clips" / "a.mp4", project / "clips" / f"{name}.mp4")
    run("batch", write_batch(project), "--workers=1")
    out = project / "out"
    untouched, old_b = snapshot(out / "a"), np.load(out / "b" / "background.npy")

    (project / "clips" / "a.mp4").touch()
    write_clip(project / "clips" / "b.mp4", moving_square(seed=9))
    (out / "c" / "tracks.csv").unlink()
    write_clip(project / "added" / "a.mp4")
    jobs = "- added/a.mp4\n- clips/[a-d].mp4\n- {input: clips/e.mp4, objects: 2}"
    assert run("batch", write_batch(project, jobs=jobs), "--workers=1").exit_code == 0

    assert statuses(out) == {
        "a-2": "done",
        "a": "skipped",
        "b": "done",
        "c": "done",
        "d": "skipped",
        "e": "done",
    }
    assert snapshot(out / "a") == untouched
    assert not np.array_equal(np.load(out / "b" / "background.npy"), old_b)
    assert (out / "c" / "tracks.csv").exists()
    assert (out / "e" / "objects" / "002.npy").exists()


def test_only_overwrite_redoes_a_finished_job_or_replaces_a_result_from_elsewhere(run, project):
    run("separate", "clips/a.mp4", "--model=additive", "-o", "out/a")
    batch, theirs = write_batch(project, jobs="- clips/[ab].mp4"), snapshot(project / "out" / "a")
    assert run("batch", batch, "--workers=1").exit_code == 1
    assert statuses(project / "out") == {"a": "failed", "b": "done"}
    assert snapshot(project / "out" / "a") == theirs

    assert run("batch", batch, "--workers=1", "--overwrite").exit_code == 0
    assert statuses(project / "out") == {"a": "done", "b": "done"}


def test_a_killed_worker_is_replaced_and_its_job_still_done(project):
    with held_up_at_b(project) as process:
        worker = worker_of(process)
        assert worker.environ()["NUMBA_NUM_THREADS"] == worker.environ()["OMP_NUM_THREADS"]
        worker.kill()
    process.communicate(timeout=PATIENCE)
    assert process.returncode == 0
    assert statuses(project / "out") == {"a": "done", "b": "done", "c": "done"}


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL], ids=lambda sent: sent.name)
def test_a_stopped_batch_leaves_no_worker_and_a_rerun_completes_it(run, project, sent):
    with held_up_at_b(project) as process:
        worker = worker_of(process)
        process.send_signal(sent)
        process.communicate(timeout=PATIENCE)
        wait_for(lambda: has_ended(worker))
    assert process.returncode == (130 if sent == signal.SIGINT else -sent)
    assert statuses(project / "out")["c"] == "pending"

    first = snapshot(project / "out" / "a")
    assert run("batch", "out.yaml", "--workers=1").exit_code == 0
    assert statuses(project / "out") == {"a": "skipped", "b": "done", "c": "done"}
    assert snapshot(project / "out" / "a") == first


def test_a_dry_run_says_what_would_happen_and_writes_nothing(run, project):
    outcome = run("batch", write_batch(project, jobs="- clips/a.mp4\n- absent.mp4"), "--dry-run")
    rows = [line.split()[:3] for line in outcome.stdout.splitlines()[1:3]]
    assert rows == [["a", "clips/a.mp4", "run"], ["absent", "absent.mp4", "fail"]]
    assert outcome.exit_code == 1
    assert not (project / "out").exists()


def test_a_fault_in_the_last_job_stops_the_batch_before_the_first(run, project):
    outcome = run("batch", write_batch(project, jobs="- clips/a.mp4\n- {input: clips/b.mp4, lookbak: 2}"))
    assert outcome.exit_code == 2
    assert "out.yaml, line 5: unknown key 'lookbak'" in outcome.stderr
    assert not (project / "out").exists()


def test_someone_elses_index_page_is_not_replaced(run, project):
    (project / "out").mkdir()
    (project / "out" / "index.html").write_text("mine")
    assert run("batch", write_batch(project), "--overwrite").exit_code == 2
    assert (project / "out" / "index.html").read_text() == "mine"


def test_without_dask_the_scheduler_flag_says_what_to_install(run, project, monkeypatch):
    for name in ("distributed", "distributed.versions"):
        monkeypatch.setitem(sys.modules, name, None)
    outcome = run("batch", write_batch(project), "--scheduler", "unused")
    assert outcome.exit_code == 2
    assert "pip install" in outcome.stderr
    assert not (project / "out").exists()


def test_a_scheduler_of_another_version_is_named_before_any_job(run, project):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as dask:
        dask.scheduler.handlers["versions"] = lambda packages=None: {"packages": {"distributed": "2020.12.0"}}
        outcome = run("batch", write_batch(project), "--scheduler", dask.scheduler_address)
    assert outcome.exit_code == 2
    assert f"runs Dask 2020.12.0, and this program has {distributed.__version__}" in outcome.stderr
    assert not (project / "out").exists()


def test_a_job_under_dask_does_not_inherit_its_eager_freeing_of_memory(monkeypatch):
    monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")

    def look(runner, job):
        with closing(Worker(threads=1)) as worker:
            return worker.call(os.getenv, "MALLOC_TRIM_THRESHOLD_", "unset")

    monkeypatch.setattr(cluster.Runner, "run", look)
    assert cluster._run(None) == "unset"


def test_a_scheduler_that_does_not_answer_is_reported(run, project, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        outcome = run("batch", write_batch(project), f"--scheduler=tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert outcome.exit_code == 2
    assert "no Dask scheduler answers" in outcome.stderr
    assert not (project / "out").exists()


def test_no_module_in_the_current_folder_is_run(tmp_path):
    write_clip(tmp_path / "clips" / "a.mp4")
    for name in ("signal", "threading", "loky"):
        (tmp_path / f"{name}.py").write_text("open('was-run', 'w').close()\n")
    (tmp_path / "bin").mkdir()
    (program := tmp_path / "bin" / "program.py").write_text("from orka_video.cli import main\nmain()\n")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONSAFEPATH"}
    done = subprocess.run([sys.executable, program, "batch", write_batch(tmp_path)], cwd=tmp_path, env=environment)
    assert done.returncode == 0 and not (tmp_path / "was-run").exists()


def test_a_folder_or_a_list_is_one_recording_and_a_pattern_is_a_job_for_each_file(run, tmp_path):
    first, second = (write_clip(tmp_path / "parts" / name) for name in ("a.mp4", "b.mp4"))
    jobs = "- parts\n- parts/*\n- {input: [parts/b.mp4, parts/a.mp4], name: listed}"
    assert run("batch", write_batch(tmp_path, jobs=jobs), "--workers=1").exit_code == 0
    frames = {
        name: read_json(tmp_path / "out" / name / "manifest.json")["frames"] for name in statuses(tmp_path / "out")
    }
    assert frames == {"parts": 16, "a": 8, "b": 8, "listed": 16}
    assert "2 files, from b.mp4 to a.mp4" in run("separate", second, first, "--dry-run").stdout
