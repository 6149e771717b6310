"""Real units, summary.csv, the Cell Tracking Challenge's form, and results without pictures."""

import csv
import json
from fractions import Fraction

import av
import numpy as np
import pytest
import tifffile

import orka_video
from orka_video.errors import InputError, SettingsError
from orka_video.media import read_frames
from tests.models.cutout.laboratory.dishes import GONE, Thing, keeps_identities, line, recorded

ACROSS, DOWN = line((0, 30, 40), (29, 88, 40)), line((0, 180, 30), (29, 180, 146))


def saved(clip, folder, **options):
    orka_video.separate(clip, format="none", **options).save(folder / "out")
    return folder / "out"


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def speeds(folder, number=1):
    rows = table(folder / "measurements.csv")
    return np.array([float(row["world_speed"]) for row in rows if row["world_speed"] and row["object"] == str(number)])


def manifest(folder):
    return json.loads((folder / "manifest.json").read_bytes())


def test_a_pixel_size_and_a_capture_rate_change_the_measurements_and_not_the_clock(tmp_path):
    folder = saved(recorded([Thing(ACROSS)])[0], tmp_path, fps=30, pixel_size="0.5 µm", capture_rate=240)
    assert speeds(folder) == pytest.approx(2 * 0.5 * 240, rel=0.1)
    last = table(folder / "measurements.csv")[-1]
    assert [float(last[key]) for key in ("time", "world_time", "world_x")] == pytest.approx(
        [29 / 30, 29 / 240, 44], rel=0.01
    )
    assert float(last["world_area"]) == pytest.approx(float(last["area"]) / 4, rel=1e-3)
    assert manifest(folder)["units"] == {"length": "um", "time": "s", "pixel_width": 0.5, "pixel_height": 0.5}


@pytest.mark.parametrize(
    "stated",
    [
        {"imagej": True, "resolution": (2, 4), "metadata": {"axes": "TYX", "unit": "micron", "finterval": 2}},
        {
            "ome": True,
            "metadata": {
                "axes": "TYX",
                "PhysicalSizeX": 0.5,
                "PhysicalSizeY": 250,
                "PhysicalSizeYUnit": "nm",
                "TimeIncrement": 2,
            },
        },
    ],
    ids=["ImageJ", "OME"],
)
def test_a_microscopes_metadata_gives_the_units(tmp_path, stated):
    tifffile.imwrite(tmp_path / "stack.tif", recorded([Thing(ACROSS), Thing(DOWN, (9, 6))])[0][..., 0], **stated)
    folder = saved(tmp_path / "stack.tif", tmp_path)
    assert [np.median(speeds(folder, number)) for number in (1, 2)] == pytest.approx([0.5, 0.5], rel=0.03)
    assert manifest(folder)["units"]["length"] == "um"


def test_a_printers_resolution_is_no_pixel_size(tmp_path):
    tifffile.imwrite(
        tmp_path / "stack.tif", recorded([Thing(ACROSS)])[0][..., 0], resolution=(72, 72), photometric="minisblack"
    )
    assert manifest(saved(tmp_path / "stack.tif", tmp_path))["units"]["length"] == "px"


def test_wide_pixels_count_as_wide(tmp_path):
    with av.open(tmp_path / "wide.mp4", "w") as file:
        stream = file.add_stream("libx264", rate=25, width=240, height=180, options={"crf": "12"})
        stream.sample_aspect_ratio = stream.codec_context.sample_aspect_ratio = Fraction(2)
        for frame in (*recorded([Thing(ACROSS), Thing(DOWN, (9, 6))])[0], None):
            file.mux(stream.encode(None if frame is None else av.VideoFrame.from_ndarray(frame, "rgb24")))
    folder = saved(tmp_path / "wide.mp4", tmp_path, pixel_size="1mm")
    assert [float(row["mean_speed"]) for row in table(folder / "summary.csv")] == pytest.approx([100, 100], rel=0.06)


def test_repeated_frames_leave_speeds_steady_and_are_reported(tmp_path):
    frames = recorded([Thing(line((0, 20, 90), (39, 215, 90)))])[0][np.arange(48) * 25 // 30]
    folder = saved(frames, tmp_path, fps=30)
    assert speeds(folder) == pytest.approx(125, rel=0.06)
    assert "repeat" in manifest(folder)["warnings"][0]


def test_the_summary_has_distance_rest_and_zones_and_jitter_adds_nothing(tmp_path, rng):
    path = line((0, 30, 90), (25, 130, 90), (100, 130, 90), (125, 205, 90))
    path[26:100] += rng.uniform(-0.4, 0.4, (74, 2))
    (tmp_path / "marks.yaml").write_text(
        "version: 2\nmarks:\n- {zone: '110,60 150,60 150,120 110,120', name: 'nest, \"left\"'}\n"
        "- {name: =cmd(), object: '30,90'}\n"
    )
    folder = saved(recorded([Thing(path)])[0], tmp_path, fps=25, pixel_size="2mm", marks=tmp_path / "marks.yaml")
    (row,) = table(folder / "summary.csv")
    keys = "time_seen", "distance", "top_speed", "time_at_rest", 'time_in_nest, "left"'
    assert [float(row[key]) for key in keys] == pytest.approx([5.04, 350, 200, 3.04, 3.48], rel=0.04)
    assert row["name"] == table(folder / "measurements.csv")[0]["name"] == "'=cmd()"
    assert manifest(folder)["objects"][0]["name"] == "=cmd()"


def test_a_result_without_pictures_has_labels_tables_and_maps_and_opens(tmp_path):
    frames, truth = recorded([Thing(ACROSS), Thing(DOWN)])
    folder = saved(frames, tmp_path, scale=0.7)
    assert keeps_identities(np.array(list(read_frames(folder / "labels.mkv"))), truth, 1)
    assert not [*folder.rglob("*.mp4")] and manifest(folder)["format_version"] == 2
    page = (folder / "report.html").read_text("utf-8")
    assert all(
        f"report/{stem}.png" in page and (folder / f"report/{stem}.png").is_file() for stem in ("trajectories", "heat")
    )
    result = orka_video.load(folder)
    assert len(result.objects) == 2 and np.ptp(result.plate) < 12
    with pytest.raises(InputError, match="--format none"):
        result.background[0]


def test_the_challenges_form_has_no_gaps_and_its_labels_are_those_of_its_lineage(tmp_path):
    path = line((0, 30, 90), (29, 150, 90))
    path[12:16] = GONE
    folder = saved(recorded([Thing(path), Thing(DOWN)])[0], tmp_path, ctc=True)
    lineage = np.loadtxt(folder / "ctc/res_track.txt", int)
    assert sorted(lineage[:, 1:3].tolist()) == [[0, 11], [0, 29], [16, 29]]
    assert lineage[-1, 3] == lineage[lineage[:, 2] == 11][0, 0]
    for index in range(30):
        present = lineage[(lineage[:, 1] <= index) & (index <= lineage[:, 2]), 0]
        assert np.unique(tifffile.imread(folder / f"ctc/mask{index:03d}.tif")).tolist() == [0, *present]
    orka_video.separate(recorded([Thing(DOWN)])[0], format="none").save(folder, overwrite=True)
    assert not (folder / "ctc").exists()


def test_a_range_is_those_frames_of_the_whole_result(tmp_path):
    frames, _ = recorded([Thing(ACROSS), Thing(DOWN)])
    for name, options in ("whole", {}), ("part", {"range": "10f-20f"}):
        orka_video.separate(frames, format="ffv1", **options).save(tmp_path / name)
    for file in "labels.mkv", "background.mkv", "objects/002.mkv":
        whole, part = (np.array(list(read_frames(tmp_path / name / file))) for name in ("whole", "part"))
        assert np.array_equal(whole[10:20], part)


def test_choke_and_feather_change_the_layer_and_not_the_labels():
    frames, _ = recorded([Thing(ACROSS, (20, 14))])
    plain, choked, spread, soft = (
        orka_video.separate(frames, **options).objects[0][10]
        for options in ({}, {"choke": 3}, {"choke": -3}, {"feather": 6})
    )
    areas = [each[..., 3].sum() / 255 for each in (choked, plain, spread, soft)]
    assert areas == pytest.approx(np.pi * np.array([17 * 11, 20 * 14, 23 * 17, 20 * 14]), rel=0.13)
    edge = (soft[..., 3] > 10) & (soft[..., 3] < 245)
    assert edge.sum() > 3 * ((plain[..., 3] > 10) & (plain[..., 3] < 245)).sum() and soft[edge][:, :3].mean() < 80


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"pixel_size": "0.5"}, "with its unit"),
        ({"pixel_size": "0mm"}, "above 0"),
        ({"pixel_size": "3 parsecs"}, "such as 0.5um"),
        ({"capture_rate": 0}, "above 0"),
        ({"capture_rate": "nan"}, "frames per second"),
        ({"arenas": "0x3"}, "do not fit"),
        ({"arenas": "20x40"}, "do not fit"),
        ({"arenas": "2 by 3"}, "no layout and no file"),
        ({"arenas": "2x3", "camera": "moving"}, "fixed camera"),
        ({"range": "5f-3f"}, "fewer than two"),
        ({"format": "none", "model": "additive"}, "--model cutout"),
    ],
)
def test_a_bad_layout_length_or_rate_is_refused_with_its_cause(options, cause):
    with pytest.raises(SettingsError, match=cause):
        orka_video.separate(np.zeros((8, 90, 120), np.uint8), **options)
