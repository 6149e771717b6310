"""Images, TIFF stacks and arrays as clips."""

import imageio.v3 as iio
import numpy as np
import pytest
import tifffile

from orka_video.errors import InputError
from orka_video.media import open_clip, viewable, write_still


@pytest.mark.parametrize("pattern", ["", "*.png", "frame %d.png"])
def test_images_come_in_natural_order(tmp_path, pattern):
    (folder := tmp_path / "кадры [1]").mkdir()
    for number in (10, 2, 1, 100):
        iio.imwrite(folder / f"frame {number}.png", np.full((4, 6), number, np.uint8))
    (folder / "notes.txt").touch()
    clip = open_clip(folder / pattern, fps=5)
    assert [frame[0, 0] for frame in clip] == [1, 2, 10, 100]
    assert list(clip.times) == [0, 0.2, 0.4, 0.6]


@pytest.mark.parametrize("shape", [(5, 8, 9), (5, 8, 9, 3)], ids=["grey", "colour"])
@pytest.mark.parametrize("kind", ["png", "tif", "npy"])
def test_sixteen_bits_are_kept_and_scaled_for_viewing(tmp_path, rng, kind, shape):
    frames, path = rng.integers(300, 4000, shape, np.uint16), tmp_path / f"stack.{kind}"
    if kind == "png":
        path.mkdir()
        for index, frame in enumerate(frames):
            write_still(path / f"{index}.png", frame)
    else:
        (np.save if kind == "npy" else tifffile.imwrite)(path, frames)
    clip = open_clip(path)
    assert np.array_equal(list(clip), frames)
    shown = viewable(frames[0], clip.levels)
    assert shown.min() < 15 and shown.max() > 240


@pytest.mark.parametrize("options", [{"compression": "zlib"}, {"imagej": True}, {"byteorder": ">"}])
def test_any_layout_of_tiff_is_read(tmp_path, rng, options):
    frames = rng.random((7, 8, 9), np.float32)
    tifffile.imwrite(tmp_path / "stack.tif", frames, **options)
    assert np.array_equal(list(open_clip(tmp_path / "stack.tif")), frames)


def test_time_may_be_the_last_axis(tmp_path, rng):
    np.save(tmp_path / "tensor.npy", tensor := rng.random((4, 5, 6)))
    assert np.array_equal(list(open_clip(tmp_path / "tensor.npy", time_axis=-1)), np.moveaxis(tensor, 2, 0))


@pytest.mark.parametrize(
    ("shape", "named"), [((2, 20_000, 4), "16384 pixels a side"), ((20_000_000, 2, 2), "--start"), ((5,), "shape")]
)
def test_what_is_past_a_limit_is_refused_without_being_read(shape, named):
    with pytest.raises(InputError, match=named):
        open_clip(np.broadcast_to(np.uint8(0), shape))


def test_an_array_of_python_objects_is_not_unpickled(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{}, {}]), allow_pickle=True)
    with pytest.raises(InputError, match="numbers"):
        open_clip(tmp_path / "objects.npy")
