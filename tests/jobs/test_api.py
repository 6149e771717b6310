import numpy as np
import pytest

from orka_video import SettingsError, separate
from tests.jobs.helpers import QUICK, moving_square


def test_an_array_gives_the_same_paths_whichever_axis_counts_frames():
    # In a small frame the bright square outweighs the backdrop, and becomes the additive background.
    frames = moving_square(height=128, width=192)[..., 0]
    first = separate(frames, mu="inf", **QUICK)
    last = separate(np.moveaxis(frames, 0, -1), mu=np.inf, time_axis=-1, **QUICK)
    assert np.array_equal(first.objects[0].path, last.objects[0].path)
    assert first.objects[0].path[-1].tolist() == [14, 0]


def test_a_keyword_beats_the_config_file(tmp_path):
    (tmp_path / "settings.yaml").write_text("objects: 3\nend: 5f\n")
    result = separate(moving_square(), config=tmp_path / "settings.yaml", **QUICK)
    assert (len(result.objects), result.frame_count) == (1, 5)


@pytest.mark.parametrize(("options", "advice"), [({"object": 1}, "'objects'"), ({"output": "out"}, "save")])
def test_an_unknown_keyword_gets_advice(options, advice):
    with pytest.raises(SettingsError, match=advice):
        separate(moving_square(), **options)
