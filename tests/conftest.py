import os
import shutil

import numpy as np
import pytest
from hypothesis import settings
from selenium import webdriver

# The same examples on every run. No deadline, since an example may be the one that compiles a kernel.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

QUIET = "--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update"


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
