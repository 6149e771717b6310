"""A doubtful result says so, and a sound one does not."""

import pytest

from orka_video.scenes import Scene, balloon
from tests.models.cutout.helpers import PAN, SIZE, drawn, one_balloon, separated, walking


@pytest.mark.parametrize("camera", [None, PAN])
def test_a_sound_result_carries_no_warning(camera):
    separation = separated(drawn(one_balloon(camera))[0]).separation
    assert (separation.warnings, separation.doubts) == ((), ())


def test_what_was_seen_and_dropped_is_never_called_nothing():
    frames, _, _ = drawn(Scene(SIZE, 40))
    frames[20:23, 50:70, 100:120] = (250, 30, 200)
    separation = separated(frames).separation
    assert not separation.objects
    assert "frames 20 to 22" in separation.warnings[0]
    assert "nothing moves" not in " ".join(separation.warnings)


def test_a_stretch_in_which_much_is_left_out_is_named_with_a_way_out(rng):
    frames, _, _ = drawn(Scene(SIZE, 240, [walking(balloon, (20, 20), (220, 24), 240, 12)]))
    for frame in frames[100:160]:
        x, y = rng.integers((0, 50), (200, 100))
        frame[y : y + 30, x : x + 30] = rng.integers(0, 256, (30, 30, 3))
    separation = separated(frames, quality="quick").separation
    assert separation.doubts
    assert all(90 <= doubt.first <= doubt.last <= 170 for doubt in separation.doubts)
    for doubt in separation.doubts:
        (sentence,) = (each for each in separation.warnings if each.endswith(f" are doubtful: {doubt.cause}"))
        assert f"{doubt.first} to {doubt.last}" in sentence
        assert "try --" in doubt.cause
