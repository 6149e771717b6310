"""What microscopes write: axes, channels, intervals, sets of files, colour tables, alpha and codecs."""

import importlib.util
import uuid

import numpy as np
import pytest
import tifffile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from orka_video.errors import InputError, SettingsError
from orka_video.media import is_still, open_clip

HEIGHT, WIDTH = 10, 12


def recording(times=5, planes=1, channels=1, dtype=np.uint16):
    """(T, Z, C, Y, X)"""
    return np.random.default_rng(0).integers(0, 250, (times, planes, channels, HEIGHT, WIDTH)).astype(dtype)


def as_clip(data, z=0):
    flat = data.max(1) if z == "max" else data.mean(1, dtype=float) if z == "mean" else data[:, z]
    flat = (flat if data.dtype.kind == "f" else np.rint(flat)).astype(data.dtype)
    return flat[:, 0] if flat.shape[1] == 1 else np.moveaxis(flat, 1, -1)


def frames_of(path, **options):
    return np.array(list(open_clip(path, **options)))


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    lengths=st.tuples(st.integers(2, 5), st.integers(1, 3), st.integers(1, 4)),
    kind=st.sampled_from(["imagej", "ome", "shaped", "appended"]),
    order=st.permutations("TZC"),
    dtype=st.sampled_from([np.uint8, np.uint16, np.float32]),
    storage=st.sampled_from(
        [{}, {"byteorder": ">"}, {"compression": "zlib"}, {"compression": "lzw"}, {"rowsperstrip": 3}]
    ),
    z=st.sampled_from([0, -1, "max", "mean"]),
)
def test_any_layout_gives_the_frames_and_channels_that_were_recorded(tmp_path, lengths, kind, order, dtype, storage, z):
    data, path = recording(*lengths, dtype), tmp_path / "stack.tif"
    path.unlink(missing_ok=True)
    options = {"photometric": "minisblack", **storage}
    if kind == "appended":
        for volume in data:
            tifffile.imwrite(path, volume, append=True, metadata={"axes": "ZCYX"}, **options)
    else:
        axes = "TZCYX" if kind == "imagej" else "".join(order) + "YX"
        stored = data.transpose(["TZCYX".index(axis) for axis in axes])
        tifffile.imwrite(path, stored, imagej=kind == "imagej", ome=kind == "ome", metadata={"axes": axes}, **options)
    z = lengths[1] - 1 if z == -1 else z
    clip = open_clip(path, z=z if lengths[1] > 1 else None)
    assert np.array_equal(list(clip), as_clip(data, z))
    assert (clip.dtype, clip.warnings) == (dtype, ())


@pytest.mark.parametrize("axes", ["TYXC", "YXT", "CYXT"])
def test_time_and_channels_may_lie_within_the_pages(tmp_path, axes):
    data = recording(channels=2 if "C" in axes else 1)
    whole = "".join(axis for axis in "TZCYX" if axis not in axes) + axes
    stored = data.transpose(["TZCYX".index(axis) for axis in whole]).squeeze()
    tifffile.imwrite(tmp_path / "stack.tif", stored, metadata={"axes": axes})
    assert np.array_equal(frames_of(tmp_path / "stack.tif"), as_clip(data))


def test_unnamed_axes_are_time_and_then_channels(tmp_path):
    tifffile.imwrite(tmp_path / "stack.tif", (data := recording(channels=2))[:, 0])
    clip = open_clip(tmp_path / "stack.tif")
    assert np.array_equal(list(clip), as_clip(data)) and "taken as TCYX" in clip.warnings[0]


def test_pages_that_are_stored_in_different_ways_keep_their_order(tmp_path):
    frames = as_clip(recording())
    with tifffile.TiffWriter(tmp_path / "stack.tif") as file:
        for index, frame in enumerate(frames):
            file.write(frame, compression="zlib" if index % 2 else None, metadata=None)
        file.write(frames[0, ::2, ::2], subfiletype=1, metadata=None)
    assert np.array_equal(frames_of(tmp_path / "stack.tif"), frames)


def test_pages_of_mixed_sizes_are_refused(tmp_path):
    for height in (8, 8, 9):
        tifffile.imwrite(tmp_path / "stack.tif", np.zeros((height, 8), np.uint8), append=True)
    with pytest.raises(InputError, match="mixed sizes"):
        open_clip(tmp_path / "stack.tif")


@pytest.mark.parametrize("kind", ["imagej", "ome"])
def test_the_channels_of_one_moment_are_not_frames(tmp_path, kind):
    tifffile.imwrite(path := tmp_path / "one.tif", recording(1, 1, 2)[0, 0], metadata={"axes": "CYX"}, **{kind: True})
    assert is_still(path)
    with pytest.raises(InputError, match="one frame, of 2 channels"):
        open_clip(path)


def test_planes_beside_time_must_be_chosen_and_planes_alone_are_time(tmp_path):
    data, path = recording(planes=3), tmp_path / "stack.tif"
    tifffile.imwrite(path, data, imagej=True, metadata={"axes": "TZCYX"})
    with pytest.raises(SettingsError, match=r"--z 0 to --z 2.*--z max"):
        open_clip(path)
    with pytest.raises(SettingsError, match="0 to 2"):
        open_clip(path, z=3)
    tifffile.imwrite(path, data[0], imagej=True, metadata={"axes": "ZCYX"})
    assert np.array_equal(frames_of(path), data[0, :, 0])
    assert "--z" in open_clip(path, z=1).warnings[0]


@pytest.mark.parametrize(
    ("kind", "metadata", "fps"),
    [
        ("imagej", {"finterval": 0.5}, 2),
        ("imagej", {"finterval": 20, "tunit": "ms"}, 50),
        ("imagej", {"finterval": 5, "tunit": "min"}, 1 / 300),
        ("imagej", {"fps": 7}, 7),
        ("imagej", {"finterval": 0}, 25),
        ("ome", {"TimeIncrement": 250, "TimeIncrementUnit": "ms"}, 4),
        ("ome", {"Plane": {"DeltaT": [0, 0.1, 0.2, 0.3, 0.45]}}, 10),
        ("ome", {}, 25),
    ],
)
def test_the_frame_interval_sets_the_rate_unless_fps_is_given(tmp_path, kind, metadata, fps):
    tifffile.imwrite(
        path := tmp_path / "a.tif", as_clip(recording()), metadata={"axes": "TYX"} | metadata, **{kind: True}
    )
    assert open_clip(path).fps == pytest.approx(fps)
    assert open_clip(path, fps=3).fps == 3


@pytest.mark.parametrize(
    ("planes", "flyback", "stated"),
    [
        (
            1,
            0,
            "SI.hChannels.channelSave = [1;2]\nSI.hRoiManager.scanFrameRate = 30\n"
            "SI.hStackManager.framesPerSlice = Inf",
        ),
        (1, 0, "state.acq.numberOfChannelsSave=2\rstate.acq.frameRate=30"),
        (
            3,
            1,
            "SI.hChannels.channelSave = [1 3]\nSI.hRoiManager.scanFrameRate = 30\nSI.hStackManager.enable = true\n"
            "SI.hStackManager.actualNumSlices = 3\nSI.hStackManager.numFramesPerVolumeWithFlyback = 4",
        ),
    ],
    ids=["one plane", "version 3", "volumes"],
)
def test_scanimage_gives_its_channels_planes_and_rate(tmp_path, planes, flyback, stated):
    data = recording(5, planes + flyback, 2, np.int16)
    tags = {"software": stated, "description": "frameNumbers = 1"} if "SI." in stated else {"description": stated}
    with tifffile.TiffWriter(tmp_path / "scan.tif", bigtiff="SI." in stated) as file:
        for page in data.reshape(-1, HEIGHT, WIDTH):
            file.write(page, metadata=None, **tags)
    clip = open_clip(tmp_path / "scan.tif", z="max" if planes > 1 else None)
    assert np.array_equal(list(clip), as_clip(data[:, :planes], "max"))
    assert (clip.fps, clip.warnings) == (30 / (planes + flyback), ())


def write_set(folder, data, split, companion=False):
    """An OME set with one file for each entry of the axis `split`, T or C."""
    times, _, channels = data.shape[:3]
    files = [(f"set_{n}.ome.tif", uuid.UUID(int=n + 1).urn) for n in range(times if split == "T" else channels)]
    planes = "".join(
        f'<TiffData FirstT="{t}" FirstC="{c}" IFD="{c if split == "T" else t}" PlaneCount="1">'
        '<UUID FileName="{}">{}</UUID></TiffData>'.format(*files[t if split == "T" else c])
        for t, c in np.ndindex(times, channels)
    )
    image = (
        f'<Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYCZT" Type="uint16" SizeX="{WIDTH}" '
        f'SizeY="{HEIGHT}" SizeZ="1" SizeC="{channels}" SizeT="{times}" TimeIncrement="2">{planes}</Pixels></Image>'
    )
    document = '<?xml version="1.0"?><OME xmlns="urn:ome" UUID="{}">{}</OME>'.format
    if companion:
        (folder / "set.companion.ome").write_text(document(uuid.UUID(int=99).urn, image))
        image = '<BinaryOnly MetadataFile="set.companion.ome"/>'
    for index, (name, identity) in enumerate(files):
        pages = data[index, 0] if split == "T" else data[:, 0, index]
        tifffile.imwrite(folder / name, pages, description=document(identity, image), metadata=None)


@pytest.mark.parametrize("companion", [False, True])
@pytest.mark.parametrize("split", "TC")
@pytest.mark.parametrize("named", ["set_1.ome.tif", "*.tif", ""])
def test_a_set_of_files_opens_whole_by_any_member_or_its_folder(tmp_path, named, split, companion):
    write_set(tmp_path, data := recording(channels=2), split, companion)
    clip = open_clip(tmp_path / named)
    assert np.array_equal(list(clip), as_clip(data))
    assert (set(clip.files), clip.fps, clip.warnings) == (set(tmp_path.glob("*.tif")), 0.5, ())


def test_a_missing_member_of_a_set_is_left_out_and_not_made_black(tmp_path):
    write_set(tmp_path, data := recording(channels=2), "T")
    (tmp_path / "set_4.ome.tif").unlink()
    clip = open_clip(tmp_path / "set_0.ome.tif")
    assert np.array_equal(list(clip), as_clip(data)[:4]) and "missing" in clip.warnings[0]


def test_of_several_positions_one_is_used_and_named(tmp_path):
    frames = as_clip(recording())
    with tifffile.TiffWriter(tmp_path / "wells.ome.tif") as file:
        for well in (frames, frames + 1):
            file.write(well, metadata={"axes": "TYX"})
    clip = open_clip(tmp_path / "wells.ome.tif")
    assert np.array_equal(list(clip), frames) and "2 separate images" in clip.warnings[0]


@pytest.mark.parametrize("options", [{"imagej": True}, {}, {"compression": "zlib"}], ids=str)
def test_a_truncated_stack_keeps_its_channels_and_its_whole_frames(tmp_path, options):
    data, path = recording(20, 1, 2), tmp_path / "stack.tif"
    tifffile.imwrite(path, data[:, 0], metadata={"axes": "TCYX"}, **options)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    clip = open_clip(path)
    assert 8 <= clip.count < 20 and "truncated" in clip.warnings[0]
    assert np.array_equal(list(clip), as_clip(data)[: clip.count])


def test_an_imagej_stack_with_only_a_first_page_is_whole(tmp_path):
    data = recording(channels=2)
    tifffile.imwrite(tmp_path / "huge.tif", data, imagej=True, truncate=True, metadata={"axes": "TZCYX"})
    clip = open_clip(tmp_path / "huge.tif")
    assert np.array_equal(list(clip), as_clip(data)) and not clip.warnings


@pytest.mark.parametrize("imagej", [False, True])
def test_a_display_table_leaves_the_intensities(tmp_path, imagej):
    frames, green = as_clip(recording(dtype=np.uint8)), np.outer([0, 256, 0], range(256)).astype(np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", frames, colormap=green, imagej=imagej, metadata={"axes": "TYX"})
    assert np.array_equal(frames_of(tmp_path / "a.tif"), frames)


def test_indexed_colour_becomes_rgb(tmp_path, rng):
    frames, palette = as_clip(recording(dtype=np.uint8)), rng.integers(0, 256, (256, 3), np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", frames, colormap=palette.T * 257)
    assert np.array_equal(frames_of(tmp_path / "a.tif"), palette[frames])


@pytest.mark.parametrize("compression", [None, "lzw"])
@pytest.mark.parametrize(("alpha", "stored"), [("unassalpha", 200), ("assocalpha", 40)])
def test_alpha_is_applied_once(tmp_path, alpha, stored, compression):
    frames = np.full((2, 8, 8, 4), (stored, stored, stored, 51), np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", frames, photometric="rgb", extrasamples=[alpha], compression=compression)
    assert np.array_equal(frames_of(tmp_path / "a.tif"), np.full((2, 8, 8, 3), 40))


def test_inverted_grey_and_an_orientation_tag_are_undone(tmp_path):
    frames = as_clip(recording(dtype=np.uint8))
    tifffile.imwrite(tmp_path / "a.tif", frames, photometric="miniswhite", extratags=[(274, "H", 1, 6)])
    assert np.array_equal(frames_of(tmp_path / "a.tif"), np.rot90(255 - frames, -1, (1, 2)))


@pytest.mark.parametrize("compression", ["zstd", "packbits", "jpeg2000", "png", "lzma"])
def test_compressed_pages_are_read(tmp_path, compression):
    tifffile.imwrite(tmp_path / "a.tif", frames := as_clip(recording()), compression=compression)
    assert np.array_equal(frames_of(tmp_path / "a.tif"), frames)


def test_a_codec_that_cannot_be_had_is_named(tmp_path, monkeypatch):
    tifffile.imwrite(path := tmp_path / "a.tif", as_clip(recording()), compression="zlib")
    with tifffile.TiffFile(path, mode="r+b") as file:
        for page in file.pages:
            page.tags["Compression"].overwrite(tifffile.COMPRESSION.PIXARLOG)
    with pytest.raises(InputError, match="PIXARLOG"):
        open_clip(path)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install imagecodecs"):
        open_clip(path)


@pytest.mark.parametrize(
    ("amount", "unit"),
    [(5, "ds"), (50, "cs"), (0.05, "das"), (0.005, "hs"), (5e-4, "ks"), (5e-7, "Ms"), (500, "ms"), (5e11, "ps")],
)
def test_every_prefix_of_omes_seconds_is_read(tmp_path, amount, unit):
    metadata = {"axes": "TYX", "TimeIncrement": amount, "TimeIncrementUnit": unit}
    tifffile.imwrite(path := tmp_path / "a.ome.tif", np.zeros((5, 8, 10), np.uint8), metadata=metadata)
    assert open_clip(path).fps == pytest.approx(2)
