import hashlib
import os
import pickle
import shutil
import threading
from collections import OrderedDict

import numpy as np
import pytest
from hypothesis import settings
from selenium import webdriver

from orka_video.networks import runtime
from orka_video.networks.detr import Detector
from orka_video.networks.resnet import Backbone
from orka_video.networks.sam import Segmenter

# The same examples on every run. No deadline, since an example may be the one that compiles a kernel.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

REMEMBERED = 1200  # answers, of which a third have one to three megabytes
SEGMENTER_CALLS = ["encode", "decode", "remember"]
QUIET = "--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update"


@pytest.fixture(scope="session", autouse=True)
def remembered_answers():
    """Many tests draw the same frames, so the pretrained networks answer a repeated call from memory."""
    answers, lock = OrderedDict(), threading.Lock()

    def remembering(call):
        def remembered(network, *given, **named):
            key = network, call, hashlib.sha256(pickle.dumps((given, named), pickle.HIGHEST_PROTOCOL)).digest()
            with lock:
                answer = answers.pop(key, None)
            answer = call(network, *given, **named) if answer is None else answer
            with lock:
                answers[key] = answer
                if len(answers) > REMEMBERED:
                    answers.popitem(last=False)
            return answer

        return remembered

    with pytest.MonkeyPatch.context() as patch:
        for kind, names in {Backbone: ["__call__"], Detector: ["__call__"], Segmenter: SEGMENTER_CALLS}.items():
            for name in names:
                patch.setattr(kind, name, remembering(getattr(kind, name)))
        yield


@pytest.fixture(scope="session", autouse=True)
def one_thread_for_each_network():
    """While tests run side by side every core is busy, and sharing a call among threads only costs time."""
    with pytest.MonkeyPatch.context() as patch:
        if "PYTEST_XDIST_WORKER" in os.environ:
            patch.setattr(runtime, "thread_count", lambda: 1)
        yield


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def browser():
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for argument in [*QUIET.split(), "--disable-sync", "--disable-dev-shm-usage", *["--no-sandbox"] * is_root]:
        options.add_argument(argument)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened
