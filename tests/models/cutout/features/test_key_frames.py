"""On which frames the networks for cells run."""

import pytest

from orka_video.models.cutout.features import fixed_stride, key_frames_of


@pytest.mark.parametrize(("count", "is_quick", "stride"), [(30, False, 2), (30, True, 4), (750, True, 16)])
def test_a_fixed_camera_has_some_of_a_travelling_ones(count, is_quick, stride):
    fixed = key_frames_of(count, fixed_stride(count, is_quick))
    assert fixed[:2] == [0, stride] and fixed[-1] == count - 1
    assert set(fixed) <= set(key_frames_of(count))
