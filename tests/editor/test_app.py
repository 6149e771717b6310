"""The editor's server: whom it answers, what it serves, and what it does with a user's files."""

import threading
import urllib.error
import urllib.request
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import cv2
import numpy as np
import psutil
import pytest

from orka_video import separate
from orka_video._progress import counted
from orka_video.editor import app
from orka_video.editor.app import make_app
from orka_video.editor.desk import Desk
from orka_video.editor.opening import open_project
from orka_video.editor.tasks import Live
from orka_video.errors import InputError, SettingsError
from orka_video.media import read_frames
from orka_video.models.cutout.shots import decoding
from tests.editor.helpers import DROP, HERE, editor, opened, write_scene
from tests.jobs.helpers import moving_square, snapshot, write_clip


@pytest.mark.parametrize(
    ("path", "headers"),
    [
        ("/api/add", {}),
        ("/guess/api/add", {}),
        ("/secret2/api/add", {}),
        ("/secret/api/add", {"Host": "other.example:8123"}),
        ("/secret/api/add", {"Host": "127.0.0.1:9"}),
        ("/secret/api/add", {"Origin": "http://other.example"}),
        ("/secret/api/add", {"Origin": "http://127.0.0.1:9"}),
        ("/secret/api/add", {"Origin": "null"}),
    ],
)
def test_a_stranger_can_neither_see_nor_change_anything(clip, path, headers):
    session, ask = opened()
    assert ask(path, DROP, **headers).status_code == 403
    assert ask(path.replace("api/add", "frames/0/source"), **headers).status_code == 403
    assert not session.history.entries
    assert ask("/secret/api/add", DROP, Origin=HERE).status_code == 200


def test_nothing_but_the_page_the_clip_and_the_result_is_served(clip, tmp_path):
    session, ask = opened()
    session.export(overwrite=False).wait()
    (result := tmp_path / "clip-layers").joinpath("mine.txt").write_text("private")
    (result / "tracks.csv").unlink()
    (result / "tracks.csv").symlink_to(clip)
    with ask("/secret/result/report.html") as report:
        assert report.status_code == 200
    outside = "../clip.mp4", "..%2fclip.mp4", "%2e%2e/clip.mp4", "..\\clip.mp4", str(clip), "mine.txt", "tracks.csv"
    for path in (*(f"result/{name}" for name in outside), "..%2fapp.py", "../app.py", "frames/20/source"):
        assert ask(f"/secret/{path}").status_code == 404, path


def test_the_real_server_listens_on_this_machine_alone_with_a_new_token_each_run(clip, tmp_path):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with editor(tmp_path, clip) as one, editor(tmp_path, clip) as other:
        assert urlsplit(one).path != urlsplit(other).path
        sockets = [each for child in psutil.Process().children() for each in child.net_connections()]
        assert {each.laddr.ip for each in sockets if each.laddr.port == urlsplit(one).port} == {"127.0.0.1"}
        with direct.open(one) as page:
            assert "default-src 'self'" in page.headers["Content-Security-Policy"]
        with pytest.raises(urllib.error.HTTPError, match="403") as refused:
            direct.open(one.replace(urlsplit(one).path, urlsplit(other).path))
        refused.value.close()


def test_a_bad_mark_is_explained_and_not_kept(clip):
    session, ask = opened()
    answer = ask("/secret/api/add", {"drop": "99,1"})
    assert answer.status_code == 400 and "outside the frame" in answer.json["error"]
    assert ask("/secret/api/add", [1]).status_code == 400
    assert not session.project.marks.exists()


def test_work_shows_its_progress_and_a_cancel_leaves_the_last_result(clip, monkeypatch):
    session, ask = opened()
    session.apply().wait()
    begun = threading.Event()

    def endless(*_):
        for _ in counted(iter(int, 1), "following", 10):
            begun.set()

    ask("/secret/api/add", DROP)
    with monkeypatch.context() as patch:
        patch.setattr(session.workbench, "revise", endless)
        ask("/secret/api/apply", {})
        begun.wait()
        assert ask("/secret/api/state").json["task"]["stage"] == "following"
        assert ask("/secret/api/apply", {}).status_code == 409
        ask("/secret/api/cancel", {})
        session.task.wait()
    state = ask("/secret/api/state").json
    assert (state["task"]["status"], state["isStale"], len(state["result"]["objects"])) == ("cancelled", True, 1)
    session.apply().wait()
    assert not ask("/secret/api/state").json["result"]["objects"]


def test_an_earlier_result_is_replaced_only_when_that_is_asked_for(clip, tmp_path):
    separate(clip).save("clip-layers")
    before = snapshot(tmp_path)
    session, ask = opened()
    assert ask("/secret/api/export", {"overwrite": False}).status_code == 409
    assert snapshot(tmp_path) == before
    ask("/secret/api/export", {"overwrite": True})
    session.task.wait()
    assert (tmp_path / "clip-layers" / "marks.yaml").is_file()


def test_a_marks_file_that_someone_wrote_is_copied_before_it_is_changed(clip, tmp_path):
    text = "# why\nversion: 1\nmarks: [drop: all]\n"
    (tmp_path / "mine.yaml").write_text(text)
    session, _ = opened(marks="mine.yaml")
    session.add(DROP)
    session.add(DROP)
    assert [path.read_text() for path in tmp_path.glob("mine.*.yaml")] == [text]
    assert len(opened(marks="mine.yaml")[0].history.entries) == 3


def test_a_result_brings_its_settings_and_marks_and_finds_its_clip(clip, tmp_path, monkeypatch):
    session, _ = opened(start="2f", layers=[{"mu": "inf"}, {"mu": 4}])
    session.add(DROP)
    session.export(overwrite=False).wait()
    assert "--start 2f --config " in session.describe()["command"]
    monkeypatch.chdir(tmp_path / "clip-layers")
    again, _ = opened(".")
    assert (again.clip.count, again.history.entries) == (18, session.history.entries)
    assert again.project.output == tmp_path / "clip-layers-edited"
    clip.rename(tmp_path / "moved.mp4")
    with pytest.raises(InputError, match="--clip"):
        opened(".")
    assert open_project(".", "../moved.mp4", None, None, {}).plan.settings.layers[1].mu == 4


def test_an_additive_result_is_refused(clip):
    separate(clip, model="additive", objects=0, max_step=1).save("sum")
    with pytest.raises(SettingsError, match="cutout"):
        opened("sum")


@pytest.mark.parametrize("depth", [20, 900, 50_000])
def test_deeply_nested_json_is_a_bad_request(clip, depth):
    client = make_app(opened()[0], "secret", 8123).test_client()
    body = '{"drop": ' + "[" * depth + "]" * depth + "}"
    answer = client.post("/secret/api/add", base_url=HERE, data=body, content_type="application/json")
    assert answer.status_code == 400 and "nested" in answer.json["error"]


def test_a_range_is_cut_to_what_the_server_can_send_without_waiting(clip, monkeypatch):
    monkeypatch.setattr(app, "LONGEST_RANGE", 100)
    session, ask = opened()
    session.export(overwrite=False).wait()
    with ask("/secret/result/labels.mkv", Range="bytes=10-") as answer:
        assert (answer.status_code, answer.content_range.start, len(answer.data)) == (206, 10, 100)


@pytest.mark.parametrize(
    "choice", [{"format": "gif"}, {"folder": "clip.mp4/out"}, {"folder": " "}, {"range": "9f-2f"}, {"scale": 1}]
)
def test_a_bad_export_is_refused_before_it_starts(clip, choice):
    session, ask = opened()
    assert ask("/secret/api/export", {"overwrite": False, **choice}).status_code == 400 and session.task is None


def test_a_finished_result_is_opened_without_analysing_it_again_unless_that_would_differ(clip, monkeypatch):
    result = separate(clip).save("done")
    monkeypatch.setattr("orka_video.models.cutout.analysis.track_section", None)
    session, _ = opened("done")
    session.apply().wait()
    assert np.allclose(session.applied.revision.separation.objects[0].path, result.objects[0].path, atol=0.01)
    session, _ = opened("done", camera="still")
    session.apply().wait()
    assert session.task.describe()["status"] == "failed"


def test_a_clip_that_is_too_long_to_keep_is_shown_by_seeking(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frames = np.array(list(read_frames(write_clip(tmp_path / "clip.mp4", moving_square(count=90)))))
    for name, value in {"KEPT_BYTES": 0, "CACHED_BYTES": 0, "LEAST_CACHED": 12, "LEAD": 4}.items():
        monkeypatch.setattr(decoding, name, value)
    session, _ = opened(start="0.5")
    assert all(np.array_equal(session.workbench.source_frame(at), frames[at + 5]) for at in (80, 3, 4, 84, 40, 39, 0))


def test_without_a_clip_only_those_of_the_working_folder_are_offered_and_a_copy_stays_in_its_own(clip, tmp_path):
    (tmp_path / "notes.txt").write_text("private")
    desk = Desk(lambda target: open_project(target, None, None, None, {}))
    client = make_app(desk, "secret", 8123).test_client()
    assert client.get("/secret/desk", base_url=HERE).json["files"] == ["clip.mp4"]
    assert client.get("/secret/api/state", base_url=HERE).status_code == 409
    for name in "notes.txt", str(clip), "../clip.mp4":
        assert client.post("/secret/desk", base_url=HERE, json={"name": name}).status_code == 400
    assert client.put("/guess/desk/0", base_url=HERE, data=b"abc").status_code == 403
    client.post("/secret/desk", base_url=HERE, json={"name": "../clip.mp4", "size": 6})
    statuses = [client.put(f"/secret/desk/{at}", base_url=HERE, data=b"abc").status_code for at in (0, 0, 3)]
    assert statuses == [200, 409, 200]
    desk.close()
    assert desk.describe()["task"]["error"].startswith(str(Path("orka-clips", "_clip.mp4")))


def picture_of(answer):
    return cv2.imdecode(np.frombuffer(answer.data, np.uint8), cv2.IMREAD_UNCHANGED).astype(int)


def test_a_pick_shows_in_every_view_and_apply_shows_its_frames_and_can_be_cancelled(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    truth = write_scene(tmp_path / "clip.mp4")
    session, ask = opened(network="off", pixel_size="1mm")
    session.apply().wait()
    before = picture_of(ask("/secret/frames/5/background"))
    assert ask("/secret/frames/5/ready").status_code == 200
    state = ask("/secret/api/add", {"pick": "186,76,38,47@5f", "minus": "2,2"}).json
    (number,), standing = state["marks"][0]["objects"], truth[5] == 3
    assert (picture_of(ask(f"/secret/frames/5/layer?object={number}"))[..., 3] > 127).sum() > 0.7 * standing.sum()
    assert np.abs(picture_of(ask("/secret/frames/5/background")) - before)[standing].mean() > 20

    reached, may_go_on, watch = threading.Event(), threading.Event(), Live.__call__

    def held(live, index, mask):
        watch(live, index, mask)
        reached.set()
        may_go_on.wait()

    monkeypatch.setattr(Live, "__call__", held)
    session.apply()
    reached.wait()
    latest = ask("/secret/api/state").json["task"]["latest"]
    assert latest != 5 and number in [each["number"] for each in ask(f"/secret/frames/{latest}/outlines").json]
    ask("/secret/api/cancel", {})
    may_go_on.set()
    session.task.wait()
    task = ask("/secret/api/state").json["task"]
    assert task["status"] == "cancelled" and task["frames"] <= 2


def test_a_mark_that_would_do_nothing_is_refused_with_the_reason(clip):
    session, ask = opened()
    session.apply().wait()
    answer = ask("/secret/api/add", {"swap": DROP["drop"], "with": DROP["drop"]})
    assert answer.status_code == 400 and "one object twice" in answer.json["error"] and not session.history.entries


def test_a_shot_is_previewed_as_it_is_then_made(clip, tmp_path):
    session, ask = opened()
    session.apply().wait()
    shot = {"file": "shot.mkv", "behind": "#204060", "strobe": "6", "follow": "1", "aspect": "4:3", "hide": ""}
    preview = picture_of(ask(f"/secret/frames/14/shot?{urlencode(shot)}"))[..., ::-1]
    assert "no object's number" in ask("/secret/frames/14/shot?file=a.mp4&remove=7").json["error"]
    ask("/secret/api/export", {"overwrite": False, "shot": shot})
    session.task.wait()
    assert np.abs(list(read_frames(tmp_path / "shot.mkv"))[14][..., :3] - preview).mean() < 3
    assert np.abs(preview[0, 0] - (0x20, 0x40, 0x60)).max() < 4
    assert "--strobe 6" in session.describe()["command"].splitlines()[1]
    assert ask("/secret/api/export", {"overwrite": False, "folder": "other", "shot": shot}).status_code == 409
