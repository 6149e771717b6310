"""An edit or an upgrade never runs old machine code. Each test works on a copy of the package."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

from orka_video.engine import kernel_cache
from orka_video.engine.kernel_cache import PACKAGE

KERNEL = "from orka_video.engine.kernels import kernel\n"
SOURCES = {
    "constant": "STEP = 1\n",
    "callee": KERNEL + "from .constant import STEP\n@kernel\ndef inner(x):\n    return x + STEP\n",
    "caller": KERNEL + "from orka_video.trial import callee\n@kernel\ndef outer(p):\n    return callee.inner(p[0])\n",
    "pair": "from collections import namedtuple\nPair = namedtuple('Pair', 'a b')\nvalue = Pair(10, 0)\n",
}
RUN = """
from orka_video.trial.caller import outer
from orka_video.trial.pair import value
print(outer(value), "loaded" if outer.stats.cache_hits else "compiled")
"""


@pytest.fixture
def trial(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "orka_video", ignore=shutil.ignore_patterns("__pycache__"))
    (folder := tmp_path / "orka_video" / "trial").mkdir()
    for name, text in {"__init__": "", **SOURCES}.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def run(trial, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, "-B", "-c", RUN]
    done = subprocess.run(command, cwd=trial.parents[1], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def edit(file, old, new):
    file.write_text(file.read_text().replace(old, new))


@pytest.mark.parametrize("elsewhere", [False, True])
def test_a_changed_callee_or_constant_gives_the_new_value_and_the_old_code_is_deleted(trial, tmp_path, elsewhere):
    variables = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} if elsewhere else {}
    assert run(trial, **variables) == "11 compiled"
    old = set(tmp_path.rglob("*.nb[ic]"))
    edit(trial / "callee.py", "x + STEP", "x - STEP")
    assert run(trial, **variables) == "9 compiled"
    edit(trial / "constant.py", "1", "5")
    assert run(trial, **variables) == "5 compiled"
    new = set(tmp_path.rglob("*.nb[ic]"))
    assert len(new) == len(old) == 4 and not new & old


def test_an_edit_elsewhere_compiles_nothing_and_a_renamed_tuple_type_does_not_crash(trial):
    assert run(trial) == "11 compiled"
    edit(trial / "pair.py", "10", "20")
    assert run(trial) == "21 loaded"
    edit(trial / "pair.py", "Pair", "Couple")
    assert run(trial) == "21 compiled"
    assert run(trial) == "21 loaded"


def test_what_an_earlier_release_left_is_deleted(trial):
    left = [trial / "__pycache__" / "caller.outer-3.py311.nbi", trial.parent / "gone" / "__pycache__" / "a.b-1.1.nbc"]
    for file in left:
        file.parent.mkdir(parents=True)
        file.write_bytes(b"old")
    assert run(trial) == "11 compiled"
    assert not any(file.exists() for file in left)


def test_the_pattern_finds_every_import_that_the_parser_does():
    for source in PACKAGE.rglob("*.py"):
        names = set()
        for node in ast.walk(ast.parse(source.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        modules = [PACKAGE.parent.joinpath(*name.split(".")) for name in names if name.startswith("orka_video")]
        assert set(map(kernel_cache._file_of, modules)) - {None} <= kernel_cache._imports(source), source


def test_no_module_uses_numbas_own_cache():
    assert [source for source in PACKAGE.rglob("*.py") if "cache=True" in source.read_text("utf-8")] == []
