"""One clip over several workers, which are real processes."""

import os
import pickle
import sys
import threading
from dataclasses import replace

import numpy as np
import psutil
import pytest

from orka_video import SettingsError, separate
from orka_video._scratch import records_of
from orka_video.errors import InputError
from orka_video.jobs import spreading
from orka_video.jobs.plan import make_plan
from orka_video.jobs.settings import Settings
from orka_video.models.cutout.mattes import runs
from orka_video.models.cutout.shots import reading
from orka_video.scenes import Camera, crossing_scene
from tests.cli.test_batch import LOOPBACK
from tests.jobs.helpers import moving_square, read_json, wait_for, write_clip
from tests.jobs.test_resuming import contents
from tests.models.cutout.laboratory.dishes import Thing, line, recorded

SIZE = 240, 136
QUICK = {"quality": "quick", "format": "ffv1"}


@pytest.fixture(autouse=True)
def short_parts(monkeypatch):
    monkeypatch.setattr(reading, "SECTION_FRAMES", 24)
    monkeypatch.setattr(runs, "LONGEST_RUN", 19)


@pytest.fixture
def film(tmp_path):
    """A still shot and a panning one, each over more than one section."""
    still, panning = (np.array(list(crossing_scene(SIZE, 40, camera))) for camera in (Camera(), Camera(pan=(1.5, 0))))
    return write_clip(tmp_path / "film.mp4", np.concatenate([still, 255 - panning[:, ::-1]]))


def pictures_and_tables(result):
    """The stored analysis has unrounded floats, whose last digit depends on the threads of this process's BLAS."""
    files = {path: data for path, data in contents(result.folder).items() if path.name != "analysis.bin"}
    return files, read_json(result.folder / "manifest.json")["objects"]


def jobs_workers():
    children = psutil.Process().children(recursive=True)
    return [child for child in children if "popen_loky" in " ".join(child.cmdline())]


def test_a_cluster_gives_the_same_result_though_a_worker_is_killed(film, tmp_path):
    distributed = pytest.importorskip("distributed")
    alone = separate(film, **QUICK).save(tmp_path / "alone")
    shots = read_json(alone.folder / "manifest.json")["shots"]
    assert [shot["camera"] for shot in shots] == ["still", "panning"] and alone.objects
    assert any(len(layer) > 24 for layer in alone.objects)  # its number is joined over a border

    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as dask:
        killed = []

        def kill():
            killed.append(wait_for(jobs_workers, pause=0.05)[0].parent())
            killed[0].kill()

        killer = threading.Thread(target=kill)
        killer.start()
        spread = separate(film, scheduler=dask.scheduler_address, **QUICK).save(tmp_path / "spread")
        killer.join()
    assert killed and pictures_and_tables(spread) == pictures_and_tables(alone)


def test_the_segmenters_objects_do_not_depend_on_the_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "SECTION_FRAMES", 8)
    clip = write_clip(tmp_path / "clip.mp4", np.array(list(crossing_scene(SIZE, 40, Camera())))[4:17])
    alone, spread = (
        separate(clip, format="none", workers=workers).save(tmp_path / str(workers)) for workers in (None, 2)
    )
    assert any(len(layer) > 8 for layer in alone.objects)
    assert pictures_and_tables(spread) == pictures_and_tables(alone)
    assert not jobs_workers()


def test_a_plain_ground_with_marks_is_rendered_by_workers(tmp_path):
    things = [Thing(line((0, 20, 80), (49, 220, 100))), Thing(line((0, 220, 40), (49, 20, 30)), colour=90)]
    clip, marks = write_clip(tmp_path / "dish.mp4", recorded(things)[0]), tmp_path / "marks.yaml"
    marks.write_text("version: 1\nmarks:\n  - drop: 220,40@0f\n")
    alone, spread = (
        separate(clip, format="ffv1", marks=marks, shadows="keep", workers=workers).save(tmp_path / str(workers))
        for workers in (None, 1)
    )
    assert len(alone.objects) == 1 and pictures_and_tables(spread) == pictures_and_tables(alone)


def workers_of(clip, count=1):
    plan = make_plan(clip, Settings())
    assert plan.clip.times
    return spreading.spread(plan, clip, count, None, print).options.workers


def die_once(source, flag):
    if not flag.exists():
        flag.touch()
        os._exit(9)
    return next(source.frames_from(5))


def die(source, task):
    os._exit(9)


@pytest.fixture
def clip(tmp_path):
    return write_clip(tmp_path / "clip.mp4")


def test_a_worker_that_dies_costs_only_its_task_and_one_that_always_does_is_reported(clip, tmp_path):
    workers = workers_of(clip)
    skipped, frame = workers.map(die_once, [None, tmp_path / "flag"])
    assert skipped is None and np.array_equal(frame, list(workers.clip)[5])
    with pytest.raises(OSError, match=r"each worker that took it died \(exit code 9\).*lower --workers"):
        list(workers.map(die, [1]))
    assert not jobs_workers()


def test_a_worker_with_another_input_or_another_version_is_refused(clip):
    opening = workers_of(clip).opening
    with pytest.raises(SettingsError, match="another version"):
        spreading._open(replace(opening, model="other"))
    write_clip(clip, moving_square(count=12))
    with pytest.raises(InputError, match="another file"):
        spreading._open(opening)
    clip.unlink()
    with pytest.raises(InputError, match="under the same path"):
        spreading._open(opening)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"workers": 0}, "1 or more"), ({"workers": "two"}, "1 or more"), ({"workers": 2, "model": "additive"}, "batch")],
)
def test_workers_that_cannot_serve_are_refused(clip, options, message):
    with pytest.raises(SettingsError, match=message):
        separate(clip, **options)


def test_an_array_in_memory_is_refused():
    with pytest.raises(SettingsError, match=r"\.npy"):
        separate(moving_square(), workers=2)


def test_without_dask_the_scheduler_says_what_to_install(clip, monkeypatch):
    for name in ("distributed", "distributed.versions"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(SettingsError, match="pip install"):
        separate(clip, scheduler="unused")


def test_a_scratch_store_arrives_whole():
    store = pickle.loads(pickle.dumps(records_of(["one", {2: 3}])))
    store.append(4)
    assert list(store) == ["one", {2: 3}, 4]
