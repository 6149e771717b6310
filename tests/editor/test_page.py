"""The editor in headless Chromium, driven by mouse and keys."""

import shlex
import subprocess

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

from orka_video import separate
from orka_video.media import read_frames
from tests.editor.helpers import COUNT, STANDING, editor, write_scene
from tests.jobs.helpers import COMMAND, PATIENCE, snapshot
from tests.models.cutout.helpers import SIZE

NAME = """it's <img src=x onerror="document.title='run'"> $HOME.mp4"""


class Person:
    def __init__(self, browser, address):
        self.browser = browser
        browser.set_window_size(1300, 760)
        browser.get(address)
        self.wait_for_result()

    def until(self, expression):
        WebDriverWait(self.browser, PATIENCE, 0.02).until(lambda _: self.browser.execute_script(f"return {expression}"))

    def wait_for_picture(self):
        self.until("document.querySelector('#picture[aria-busy=false]')")

    def wait_for_result(self):
        self.until("document.querySelector('#objects').innerText.match(/frames|None/)")
        self.until("document.querySelector('#task[hidden]') && document.querySelector('#apply:disabled')")
        self.wait_for_picture()

    def wait_for_marks(self, count):
        self.until(f"document.querySelectorAll('#marks li:not(.none)').length == {count}")
        self.wait_for_picture()

    def texts(self, selector):
        return self.browser.execute_script(
            f"return [...document.querySelectorAll('{selector}')].map(e => e.textContent)"
        )

    def press(self, *keys, holding=()):
        chain = ActionChains(self.browser)
        for key in holding:
            chain.key_down(key)
        chain.send_keys(*keys)
        for key in holding:
            chain.key_up(key)
        chain.perform()
        self.wait_for_picture()

    def button(self, name):
        self.browser.find_element(By.ID, name).click()

    def drag(self, *points):
        """Through source pixels. One point is a click."""
        box = self.browser.find_element(By.ID, "stage").rect
        actions = ActionBuilder(self.browser, duration=0)
        for at, (x, y) in enumerate(points):
            actions.pointer_action.move_to_location(
                box["x"] + (x + 0.5) * box["width"] / SIZE[0], box["y"] + (y + 0.5) * box["height"] / SIZE[1]
            )
            if not at:
                actions.pointer_action.pointer_down()
        actions.pointer_action.pointer_up()
        actions.perform()

    def apply(self):
        self.press(Keys.ENTER)
        self.until("!document.querySelector('#marks .pending')")
        self.wait_for_result()

    def pixel(self, x, y):
        context = "document.querySelector('#picture').getContext('2d')"
        return np.array(self.browser.execute_script(f"return [...{context}.getImageData({x}, {y}, 1, 1).data]"))


@pytest.fixture
def truth(tmp_path):
    return write_scene(tmp_path / NAME)


def middle(mask):
    return tuple(np.argwhere(mask).mean(0)[::-1].round().astype(int).tolist())


def labels_in(folder):
    return np.array(list(read_frames(folder / "labels.mkv")))


def test_a_person_corrects_a_clip_and_the_exported_command_repeats_it(browser, tmp_path, truth):
    with editor(tmp_path, NAME, "-o", "out", "--format", "ffv1", "--mu", "inf,8") as address:
        person = Person(browser, address)
        assert person.texts("h1") == [NAME] and browser.title.startswith("it's <img")
        assert len(person.texts("#objects button")) == 2

        person.drag(middle(truth[0] == 2))  # drop the butterfly
        person.wait_for_marks(1)
        assert len(person.texts(".thing.left-out")) == 1
        person.drag((186, 76), (200, 90), (224, 123))  # add what stands still
        person.wait_for_marks(2)
        person.apply()
        assert len(person.texts("#objects button")) == 2

        person.press(Keys.RIGHT, holding=[Keys.SHIFT])
        person.press("b")
        person.drag((STANDING[0], 116), (STANDING[0], 126), (STANDING[0] + 12, 126))  # give it a foot
        person.wait_for_marks(3)
        person.press("m")
        person.drag(middle(truth[10] == 1))
        person.press(Keys.END)
        person.drag(middle(truth[-1] == 3))
        person.wait_for_marks(4)
        person.press("s")
        person.drag(middle(truth[-1] == 1))
        person.wait_for_marks(5)
        person.press("z", holding=[Keys.CONTROL])
        person.wait_for_marks(4)
        person.press("z", holding=[Keys.CONTROL, Keys.SHIFT])
        person.wait_for_marks(5)
        person.button("undo")
        person.wait_for_marks(4)
        person.apply()
        assert person.texts("#objects button") == [f"1 · frames 0–{COUNT - 1}"]

        browser.refresh()
        person.wait_for_result()
        assert person.texts("#marks button:first-child") == ["Drop in 0", "Add in 0", "Paint in 10", "Merge in 10"]
        assert person.texts("#position")[0].endswith(f"frame {COUNT - 1}")

        person.button("export")
        person.until("document.querySelector('#exported[open]')")
        (command,) = person.texts("#command")
        assert not [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]

    labels = labels_in(tmp_path / "out")
    assert (labels[(truth == 1) | (truth == 3)] == 1).mean() > 0.9 and not labels[truth == 2].any()
    assert labels[10, 126, STANDING[0] + 6] == 1
    subprocess.run([*COMMAND, *shlex.split(command)[1:]], check=True, capture_output=True, cwd=tmp_path / "out")
    assert np.array_equal(labels_in(tmp_path / "out-again"), labels)


def test_a_result_is_opened_looked_at_and_left_as_it_is_and_a_kill_loses_no_mark(browser, tmp_path, truth):
    separate(tmp_path / NAME).save(tmp_path / "first")
    before = snapshot(tmp_path / "first")
    with editor(tmp_path, "first") as address:
        person = Person(browser, address)
        point = middle(truth[0] == 1)
        source = person.pixel(*point)
        person.press("3")
        assert np.abs(person.pixel(*point) - source).max() < 12 and person.pixel(120, 70)[3] == 0
        person.press("4")
        assert np.abs(person.pixel(*point) - source).max() > 40
        person.press(" ")
        person.until(f"document.querySelector('#position').textContent.endsWith('frame {COUNT - 1}')")
        person.press("2", "i")
        person.drag((2, 70), (170, 70), (170, 134), (2, 134))
        person.wait_for_marks(1)
    with editor(tmp_path, "first") as address:
        person = Person(browser, address)
        assert person.texts("#marks button:first-child") == ["Ignore area"]
        assert len(person.texts("#objects button")) == 1
    assert snapshot(tmp_path / "first") == before
