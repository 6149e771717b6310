"""Finding the input behind a result."""

from orka_video import separate
from orka_video.editor.command import repeating_command
from orka_video.editor.opening import open_project
from tests.jobs.helpers import QUICK, write_clip


def test_a_listed_recording_is_opened_whole_even_after_it_has_moved_with_its_result(tmp_path):
    parts = [write_clip(tmp_path / "old" / name) for name in ("b.mp4", "a.mp4")]
    separate(parts, **QUICK).save(tmp_path / "old" / "result")
    new = (tmp_path / "old").rename(tmp_path / "new").resolve()
    project = open_project(str(new / "result"), None, None, None, {"model": "cutout"})
    assert project.inputs == (str(new / "b.mp4"), str(new / "a.mp4")) and project.plan.clip.count == 16
    assert "a.mp4" in repeating_command(project.inputs, project.plan.settings, project.output)
