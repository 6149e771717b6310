"""Colours that are stored in the less usual ways."""

import numpy as np
import pytest
import tifffile
from PIL import Image

from orka_video.media import open_clip
from tests.media.clips import COLOURS, encode, flat_colours, needs_ffmpeg, quarters

STAND_INS = {8: 6, 10: 9, 11: 6, 12: 6, 13: 6, 14: 6}


@needs_ffmpeg
@pytest.mark.parametrize("pixel_format", ["yuv420p", "yuv444p10le"])
@pytest.mark.parametrize("matrix", STAND_INS)
def test_a_matrix_that_the_scaler_refuses_is_read_by_its_stand_in(tmp_path, matrix, pixel_format):
    odd, usual = (
        open_clip(
            encode(tmp_path / f"{tag}.mp4", f"-pix_fmt {pixel_format} -bsf:v h264_metadata=matrix_coefficients={tag}")
        )
        for tag in (matrix, STAND_INS[matrix])
    )
    assert np.array_equal(list(odd), list(usual))
    assert f"colour matrix {matrix}" in odd.warnings[0] and not usual.warnings


@pytest.mark.parametrize("compression", [None, "tiff_lzw", "jpeg"])
@pytest.mark.parametrize("mode", ["CMYK", "YCbCr"])
def test_a_stack_in_inks_or_in_luma_and_chroma_gives_rgb(tmp_path, mode, compression):
    first, *rest = (Image.fromarray(frame).convert(mode) for frame in quarters())
    first.save(path := tmp_path / "a.tif", save_all=True, append_images=rest, compression=compression)
    frames = list(open_clip(path))
    assert len(frames) == 6 and np.abs(flat_colours(frames[-1]) - COLOURS).max() <= 2


def test_black_ink_darkens_at_any_depth_and_in_any_layout(tmp_path):
    inks = np.broadcast_to(np.uint16([0, 65535, 32768, 32768])[:, None, None], (3, 4, 8, 10))
    tifffile.imwrite(path := tmp_path / "a.tif", inks, photometric="separated", planarconfig="separate")
    assert np.abs(np.array(list(open_clip(path))) - np.array([32767, 0, 16383])).max() <= 1


@needs_ffmpeg
@pytest.mark.parametrize("compression", ["raw", "lzw"])
@pytest.mark.parametrize("pixel_format", ["yuv420p", "yuv422p", "yuv444p"])
def test_the_subsampled_limited_range_tiffs_that_ffmpeg_writes(tmp_path, pixel_format, compression):
    encode(tmp_path / "%d.tif", f"-pix_fmt {pixel_format} -compression_algo {compression}")
    assert np.abs(flat_colours(list(open_clip(tmp_path))[-1]) - COLOURS).max() <= 2
