"""On which frames the networks for cells run."""

import pytest

from orka_video.models.cutout.features import key_frames_of


@pytest.mark.parametrize(("count", "stride"), [(30, 4), (750, 16)])
def test_quick_has_fewer_before_a_fixed_camera_alone(count, stride):
    fixed, travelling = (key_frames_of(count, is_fixed, is_quick=True) for is_fixed in (True, False))
    assert fixed[:2] == [0, stride] and fixed[-1] == count - 1
    assert travelling == key_frames_of(count, is_fixed=False) and set(fixed) < set(travelling)
