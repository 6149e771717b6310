import subprocess
import sys

import numpy as np

from orka_video import load
from tests.jobs.helpers import QUICK_FLAGS, moving_square, read_json, write_clip


def test_only_the_input_is_needed(run, tmp_path):
    outcome = run("separate", write_clip(tmp_path / "my clip 映像.mp4", moving_square(count=20)))
    assert outcome.exit_code == 0
    assert "20 frames into the background and 1 object." in outcome.stdout
    assert str(tmp_path / "my clip 映像-layers" / "report.html") in outcome.stdout
    assert load("my clip 映像-layers").model == "cutout"


def test_a_clip_where_nothing_moves_says_so(run):
    np.save("still.npy", moving_square(count=1).repeat(8, axis=0))
    assert "Found no objects" in run("separate", "still.npy").stdout


def test_flags_and_the_config_file_reach_the_result(run, tmp_path):
    (tmp_path / "settings.yaml").write_text("objects: 3\nformat: npy\nend: 6f\n")
    clip = write_clip(tmp_path / "clip.mp4")
    outcome = run("separate", clip, "--config=settings.yaml", *QUICK_FLAGS, "--mu=inf,1", "-o", "out", "-q")
    assert outcome.output == ""
    assert read_json(tmp_path / "out" / "manifest.json")["settings"]["mu"] == ["inf", 1]
    assert [path.name for path in (tmp_path / "out" / "objects").glob("*.npy")] == ["001.npy"]
    assert np.load("out/background.npy").shape == (6, 48, 64, 3)


def test_a_dry_run_prints_the_input_settings_and_cost_and_writes_nothing(run, tmp_path):
    clip = write_clip(tmp_path / "clip.mp4")
    outcome = run("separate", clip, "--dry-run", "-K", 7)
    lines = [line.split() for line in outcome.stdout.splitlines()]
    assert outcome.exit_code == 0
    assert ["lookback", "7"] in lines
    assert {"Input", "memory", "scratch"} <= {line[0] for line in lines}
    assert list(tmp_path.iterdir()) == [clip]


def test_help_loads_no_library_but_click():
    code = (
        "import sys, click; before = set(sys.modules)\n"
        "from orka_video.cli import main\n"
        "main(['separate', '--help'], standalone_mode=False)\n"
        "loaded = {name.split('.')[0] for name in set(sys.modules) - before}\n"
        "print(loaded - sys.stdlib_module_names - {'click'})"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "Tune the search:" in printed
    assert printed.endswith("{'orka_video'}\n")


def test_the_demo_finds_its_two_objects_and_can_be_run_again(run, tmp_path, monkeypatch):
    outcome = run("demo")
    assert outcome.exit_code == 0
    assert str(tmp_path / "orka-demo" / "report.html") in outcome.stdout
    assert len(load("orka-demo").objects) == 2
    monkeypatch.setattr("orka_video.cli.demo.demo_scene", moving_square)
    assert run("demo").exit_code == 0
    assert load("orka-demo").frame_count == len(moving_square())
