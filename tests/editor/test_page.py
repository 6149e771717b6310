"""The editor in headless Chromium and Firefox, driven by mouse and keys."""

import csv
import shlex
import subprocess

import numpy as np
import pytest
from selenium.webdriver import Keys

from orka_video import separate
from orka_video.media import read_frames
from tests.editor.browsers import Chromium, Person, firefox
from tests.editor.helpers import COUNT, STANDING, editor, write_scene
from tests.jobs.helpers import COMMAND, read_json, snapshot, write_clip
from tests.models.cutout.helpers import SIZE
from tests.models.cutout.laboratory import dishes

NAME = """it's <img src=x onerror="document.title='run'"> $HOME.mp4"""
MEETING = [
    dishes.line((0, x, 60), (20, 120 + way, 60), (35, 120 + way, 60), (55, 120 + 30 * way, 130))
    for x, way in ((30, -2), (210, 2))
]


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def either(request, tmp_path_factory):
    if request.param == "chromium":
        yield Chromium(request.getfixturevalue("browser"))
    else:
        with firefox(tmp_path_factory.mktemp("firefox")) as opened:
            yield opened


@pytest.fixture
def truth(tmp_path):
    return write_scene(tmp_path / NAME)


def middle(mask):
    return tuple(np.argwhere(mask).mean(0)[::-1].round().astype(int).tolist())


def frames_of(path):
    return np.array(list(read_frames(path)))


def test_a_person_cuts_out_a_thing_and_the_exported_command_repeats_it(either, tmp_path, truth):
    with editor(tmp_path, NAME, "--mu", "inf,8", "--quality", "quick") as address:
        person = Person(either, address, SIZE)
        assert person.texts("h1") == [NAME] and either.run("return document.title").startswith("it's <img")
        assert len(person.texts("#objects button")) == 2

        person.press("v")
        person.drag(middle(truth[0] == 2))  # a click chooses the butterfly, and it takes a button to drop it
        person.until("!document.querySelector('#naming').hidden")
        assert person.texts("#marks li:not(.none)") == []
        person.click("#drop-one")
        person.wait_for_marks(1)
        assert len(person.texts(".thing.left-out")) == 1 and person.texts("#message")[0].startswith("Dropped 2")
        person.press("p")
        person.drag((186, 76), (200, 90), (224, 123))  # add what stands still, which shows before it is applied
        person.wait_for_marks(2)
        assert len(person.texts(".thing:not(.left-out)")) == 2
        person.apply()

        person.press(Keys.RIGHT, holding=[Keys.SHIFT])
        person.press("b")
        person.drag((STANDING[0], 116), (STANDING[0], 126), (STANDING[0] + 12, 126))  # give it a foot
        person.wait_for_marks(3)
        person.press("a")
        person.drag(middle(truth[10] == 1))
        person.press(Keys.RIGHT, Keys.RIGHT)
        person.drag((5, 5))
        person.wait_for_marks(4)
        person.press("s")
        person.drag(middle(truth[12] == 3))
        person.wait_for_marks(5)
        person.press("z", holding=[Keys.CONTROL])
        person.wait_for_marks(4)
        person.press("z", holding=[Keys.CONTROL, Keys.SHIFT])
        person.wait_for_marks(5)
        person.click("#undo")
        person.wait_for_marks(4)
        person.apply()

        person.until("location.hash == '#12'")
        either.visit("about:blank")
        person = Person(either, f"{address}#12", SIZE)
        assert person.texts("#marks button:first-child") == [
            "Drop 2 in 0",
            "Add 3 in 0",
            "Paint 3 in 10",
            "Absent: 1 in 10–12",
        ]
        assert person.texts("#objects button") == [f"{number} · frames 0–{COUNT - 1}" for number in (1, 3)]
        assert person.texts("#position")[0].endswith("frame 12")
        person.press("3")
        person.fill("#feather", 4)
        person.until("document.querySelector('#feather-value').value == 4")
        person.export()
        command = person.export(format="ffv1", folder="out", last=19)

    assert read_json(tmp_path / "out/manifest.json")["settings"]["feather"] == 4
    assert [*tmp_path.glob("*-layers/objects/003.mov")], "the default has alpha"
    labels, truth = frames_of(tmp_path / "out/labels.mkv"), truth[:20]
    truth[10:13][truth[10:13] == 1] = 0
    assert (labels == truth)[(truth == 1) | (truth == 3)].mean() > 0.9 and not labels[truth == 2].any()
    assert labels[10, 126, STANDING[0] + 6] == 3 and 1 not in labels[10:13]
    subprocess.run([*COMMAND, *shlex.split(command)[1:]], check=True, capture_output=True, cwd=tmp_path / "out")
    assert np.array_equal(*(frames_of(tmp_path / each / "objects/003.mkv") for each in ("out", "out-again")))


def test_a_person_drops_a_clip_steps_to_a_doubt_swaps_two_animals_and_exports_their_names(either, tmp_path):
    (work := tmp_path / "work").mkdir()
    clip = write_clip(tmp_path / "tank.mp4", dishes.recorded([*map(dishes.Thing, MEETING)])[0])
    with editor(work) as address:
        person = Person(either, address)
        person.until("document.querySelector('#folder').textContent")
        either.choose_file(clip)
        person.size = dishes.SIZE
        person.wait_for_result()
        person.export(format="none", folder="before")

        person.press("d")
        assert "% sure that they did not" in person.texts("#doubt-text")[0] and person.texts("#doubt-count") == [
            "1 of 1"
        ]
        person.press(Keys.END, *[Keys.LEFT] * 12, "w")
        for path in MEETING:
            person.drag(path[43])
        person.wait_for_marks(1)
        person.wait_for_result()
        assert person.texts("#marks button:first-child")[0] in ("Swap 1 and 2 in 43", "Swap 2 and 1 in 43")
        assert not person.texts("#next-doubt:enabled") and len(person.texts(".trail")) == 2
        assert either.run("return document.querySelector('#doubt').hidden")

        person.click("#objects button")
        person.until("document.activeElement.id == 'object-name'")
        person.press("<b>Anna", Keys.ENTER)
        person.wait_for_marks(2)
        person.press("z")
        person.drag((2, 2), (110, 2), (110, 100), (2, 100))
        person.answer("left")
        person.wait_for_marks(3)
        person.wait_for_result()
        assert person.texts("#objects button")[0].startswith("1 <b>Anna")
        person.export(folder="after")

        person.click("#marks button:last-child")  # without the swap, the name stays where it was
        person.wait_for_marks(2)
        person.wait_for_result()
        assert person.texts("#objects button")[0].startswith("1 <b>Anna")
        person.click("#object-name")
        person.press(*[Keys.BACKSPACE, Keys.DELETE] * 7, Keys.ENTER)
        person.until("document.querySelector('#objects button').textContent.startsWith('1 ·')")

    before, after = (frames_of(work / each / "labels.mkv") for each in ("before", "after"))
    assert np.array_equal(after[:43], before[:43]) and np.array_equal(after[43:], np.array([0, 2, 1])[before[43:]])
    rows = list(csv.DictReader((work / "after/summary.csv").read_text("utf-8").splitlines()))
    assert rows[0]["name"] == "<b>Anna" and max(float(row["time_in_left"]) for row in rows) > 1.5
    assert (work / "orka-clips/tank.mp4").read_bytes() == clip.read_bytes()


def test_a_person_confirms_a_doubt_draws_a_line_and_the_ground_and_previews_a_shot(either, tmp_path):
    write_clip(tmp_path / "tank.mp4", dishes.recorded([*map(dishes.Thing, MEETING)])[0])
    with editor(tmp_path, "tank.mp4", "--format", "none") as address:
        person = Person(either, address, dishes.SIZE)
        person.press("dr")
        either.run("window.shown = []; setInterval(() => shown.push(+document.querySelector('#scrubber').value), 50)")
        person.until("shown.some((frame, at) => frame < shown[at - 1] - 10)")
        assert len(either.run("return shown")) > 20, "the replay is slow, and starts again"
        person.press("y")
        person.wait_for_marks(1)
        person.press(Keys.HOME, "m")
        for path in MEETING:
            person.drag(path[0])
        person.until("document.querySelector('#asking[open]')?.innerText.includes('in view together in 56 frames')")
        person.click("#asking [data-closes]")
        person.press("c")
        person.drag((20, 100), (220, 100))
        person.answer("gate")
        person.wait_for_marks(2)
        person.press("g")
        for corner in (20, 170), (220, 170), (200, 20), (40, 20):
            person.drag(corner)
        person.answer("2m x 3m")
        person.wait_for_marks(3)
        assert person.texts("#marks button:first-child")[1:] == ["Line gate", "Ground area"]
        person.wait_for_result()
        person.click("#export")
        person.click("[name=shot]")
        person.click("[name=aspect]")
        person.press("1:1")
        person.until(
            "(image => image.naturalWidth == 180)(document.querySelector('#shot-preview[aria-busy=false]') ?? {})"
        )
        person.click("#write")
        person.until("document.querySelector('#exported[open]')")
    assert frames_of(tmp_path / "tank-shot.mp4").shape == (56, 180, 180, 3)
    manifest = read_json(tmp_path / "tank-layers/manifest.json")
    assert (manifest["contacts"], len(manifest["confirmed"]), manifest["units"]["length"]) == ([], 1, "m")
    assert "checked, and right" in (tmp_path / "tank-layers/report.html").read_text("utf-8")
    assert len((tmp_path / "tank-layers/crossings.csv").read_text().splitlines()) == 3


def test_further_clicks_mend_one_pick_until_the_next_thing(browser, tmp_path, truth):
    with editor(tmp_path, NAME, "--network", "off") as address:
        person = Person(Chromium(browser), address, SIZE)
        person.drag((186, 76), (200, 90), (224, 123))
        person.until("!document.querySelector('#next-thing').hidden")
        person.drag((STANDING[0], 126))
        person.until("document.querySelectorAll('#shapes text').length == 1")
        person.press("n")
        person.drag(middle(truth[0] == 1))
        person.wait_for_marks(2)
    assert next(tmp_path.glob("*.marks.yaml")).read_text().count(f"plus: {STANDING[0]},126") == 1


def test_a_result_is_opened_looked_at_and_left_as_it_is_and_a_kill_loses_no_mark(browser, tmp_path, truth):
    separate(tmp_path / NAME, objects=9).save(tmp_path / "first")
    before = snapshot(tmp_path / "first")
    with editor(tmp_path, "first") as address:
        browser.get_log("browser")
        person = Person(Chromium(browser), address, SIZE)
        assert (
            browser.execute_script("return document.querySelector('#warnings li').getBoundingClientRect().bottom") < 300
        )
        point = middle(truth[0] == 1)
        source = person.pixel(*point)
        person.press("3")
        assert np.abs(person.pixel(*point) - source).max() < 12 and person.pixel(120, 70)[3] == 0
        person.press("4")
        assert np.abs(person.pixel(*point) - source).max() > 40
        for _ in range(2):
            browser.execute_script("performance.clearResourceTimings()")
            person.press(Keys.HOME, " ")
            person.until(f"document.querySelector('#picture').dataset.frame == {COUNT - 1}")
        assert not browser.execute_script("return performance.getEntriesByType('resource').length"), "it was kept"
        person.press("2", "i")
        person.drag((2, 70), (170, 70), (170, 134), (2, 134))
        person.wait_for_marks(1)
        assert not [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]
    with editor(tmp_path, "first") as address:
        person = Person(Chromium(browser), address, SIZE)
        assert person.texts("#marks button:first-child") == ["Ignore area"]
        assert len(person.texts("#objects button")) == 1
    assert snapshot(tmp_path / "first") == before
