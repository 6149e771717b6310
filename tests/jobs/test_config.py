import math
import re
from pathlib import Path

import pytest

from orka_video import SettingsError
from orka_video.jobs.config import read_config
from orka_video.jobs.settings import LayerSettings, Settings, resolve
from orka_video.jobs.yaml_file import MAX_BYTES

TEXT = """\
# μ is the rigidity
model: additive
start: 45:00
max-step: [5, 2]
mu: [.inf, 1e3]
layers:
  - {mu: ∞, lookback: 4}
  - search: beam
"""
SETTINGS = Settings(
    model="additive",
    start="45:00",
    max_step=(5, 2),
    mu=(math.inf, 1000.0),
    layers=(LayerSettings(mu=math.inf, lookback=4), LayerSettings(search="beam")),
)


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "settings.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return resolve(read_config(path))

    return read


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_every_way_of_saving_gives_the_same_settings(read, encoding, mark, newline):
    assert read((mark + TEXT.replace("\n", newline)).encode(encoding)) == SETTINGS


@pytest.mark.parametrize("content", ["", "# nothing yet\n", "---\n", "objects:\n", "{}"])
def test_a_file_that_sets_nothing_gives_the_defaults(read, content):
    assert read(content) == Settings()


def test_anchors_and_merges_work_and_a_key_beats_a_merged_one(read):
    settings = read("layers:\n- &first {mu: 1, max_step: 2}\n- {max-step: 3, <<: *first}\n- *first\n")
    assert [(layer.mu, layer.max_step) for layer in settings.layers] == [
        (1, (2, 2)),
        (1, (3, 3)),
        (1, (2, 2)),
    ]


@pytest.mark.parametrize(
    ("content", "line", "message"),
    [
        ("objects: 2\n\nlookbak: 3\n", 3, "unknown key 'lookbak'; did you mean 'lookback'?"),
        ("layers:\n  - mu: 1\n  - mu: 1\n    lookback: none\n", 4, "lookback must be"),
        ("objects: 2\r\nmu:\r\n  - -1\r\n", 2, "mu must be"),
        ("objects: 2\nmu: 1\nobjects: 3\n", 3, "duplicate key 'objects': line 1"),
        ("max_step: 2\nmax-step: 3\n", 2, "duplicate key 'max-step': line 1 sets 'max_step'"),
        ("layers:\n- {mu: 1, mu: 2}\n", 2, "duplicate key 'mu'"),
        ("layers:\n\t- mu: 1\n", 2, "spaces, not tabs"),
        ("mu: [1, 2\nobjects: 2\n", 2, "brackets from line 1"),
        ("objects: 2\nmu: 1,000\n", 2, "could be one number or several"),
        ("mu: 0,5\n", 1, "could be one number or several"),
        ("start: \u201c1:00\u201d\n", 1, "curly quotes"),
        ("objects:\u00a02\n", 1, "no-break space"),
        ("mu: 1\n---\nmu: 2\n", 3, "second document"),
        ("- objects: 2\n", 1, "expected settings as key: value"),
        ("[a]: 2\n", 1, "a key must be a word"),
        ("mu: 1\njobs: []\n", 2, "orka-video batch"),
        ("mu: 1\n# café\n".encode("cp1252"), 2, "save the file as UTF-8"),
        ("mu: 1\nobjects: \x01\n", 2, "control character"),
        ("mu: !!python/tuple [1, 2]\n", 1, "is not allowed"),
        ("mu: &self [*self]\n", 1, "not an alias defined above"),
        ("mu: " + "[" * 5000, 1, "nested deeper"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_is_reported_with_its_file_line_and_cause(read, content, line, message):
    with pytest.raises(SettingsError, match=rf"settings\.yaml, line {line}: .*{re.escape(message)}"):
        read(content)


@pytest.mark.parametrize(("copies", "levels", "limit"), [(10, 12, "aliases expand"), (1, 2000, "nested deeper")])
def test_aliases_cannot_expand_without_limit(read, copies, levels, limit):
    lines = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * copies)}]" for n in range(1, levels)]
    with pytest.raises(SettingsError, match=limit):
        read("\n".join(["a0: &a0 [1]", *lines]))


def test_a_huge_file_is_refused_unread(read):
    with pytest.raises(SettingsError, match="larger than the limit"):
        read(b"#" * (MAX_BYTES + 1))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(SettingsError, match=r"cannot read .*absent\.yaml"):
        read_config(tmp_path / "absent.yaml")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("paper-runner", [(math.inf, (5, 5), 4), (1, (5, 5), 4)]),
        ("paper-football", [(500, (12, 12), 3)] * 3),
    ],
)
def test_the_papers_examples_hold_the_papers_settings(name, expected):
    options = resolve(read_config(Path(__file__).parents[2] / "configs" / f"{name}.yaml")).model_options()
    found = [options.layer(number) for number in range(options.objects + 1)]
    assert [(layer.mu, layer.max_step, layer.lookback) for layer in found] == expected
