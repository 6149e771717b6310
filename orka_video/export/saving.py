"""A result folder from end to end: the frames, the plates, the manifest and the report."""

import math
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from orka_video._frames import Separation, Track
from orka_video._version import __version__
from orka_video.export import manifest, measurements, timeline
from orka_video.export.destination import staged
from orka_video.export.layer_files import Files, object_stem
from orka_video.export.options import OutputOptions, check_outputs
from orka_video.export.overlay import hex_colour
from orka_video.export.report import write_report
from orka_video.export.writing import layer_frames, thumbnail_name, write_frames
from orka_video.media import WITH_HEADROOM, Clip, viewable, write_still


@dataclass(frozen=True)
class Run:
    """A separation, with what it was made from."""

    separation: Separation
    clip: Clip
    settings: Mapping[str, Any]
    outputs: OutputOptions
    job: Mapping[str, Any] | None
    """A batch's record, which lands in the same rename as the result."""
    texts: Mapping[str, str]
    """Small files that go with it, such as its marks, by name."""
    inputs: tuple[Path, ...]

    @property
    def main_shot(self) -> int:
        """The longest, whose plate is plate.png."""
        return int(np.argmax([shot.last - shot.first for shot in self.separation.shots]))


def save(run: Run, folder: Path, overwrite: bool) -> None:
    check_outputs(run.clip, run.separation.model, run.outputs)
    with staged(folder, run.inputs, overwrite) as partial:
        started = time.perf_counter()
        files = _files(run, partial)
        write_frames(run.separation, run.clip, run.outputs, files)
        if run.settings.get("shadows") == "keep" and files.format == "mp4":
            files.warnings.append(
                "mp4 has no alpha, so a shadow does not show on its black; use --format prores or png"
            )
        plates = _write_plates(run, files)
        for name, text in run.texts.items():
            files.add(name).write_bytes(text.encode())
        files.names += ["report.html", manifest.NAME]
        if run.separation.model == "cutout" and files.format in timeline.FORMATS:
            if timeline.is_available():
                files.add(timeline.NAME)
            else:
                files.warnings.append(timeline.MISSING)
        facts = _describe(run, files, plates, time.perf_counter() - started)
        if facts["timeline"]:
            timeline.write_timeline(partial, facts, files.spec, facts["background"]["file"] in files.with_sound)
        write_report(partial, facts, run.inputs)
        manifest.write_manifest(partial, facts)


def _files(run: Run, folder: Path) -> Files:
    clip, start = run.clip, run.outputs.start_number
    format = "npy" if len(clip.shape) == 1 else run.outputs.format
    spec = replace(clip.spec, headroom=format in WITH_HEADROOM and clip.exceeds_range)
    if start != "source":
        return Files(folder, spec, format, start)
    own = (clip.file_numbers or range(clip.first_number + clip.count))[clip.first_number :][: clip.count]
    files = Files(folder, spec, format, own[0])
    if own[-1] - own[0] >= clip.count:
        files.warnings.append(f"the input's numbers have gaps, and the result's run on from {own[0]} without them")
    return files


def _write_plates(run: Run, files: Files) -> list[str]:
    names = []
    for shot in range(len(run.separation.shots)):
        plate = run.separation.renderer.plate(shot)
        levels = (0, 65535) if plate.dtype == np.uint16 else run.clip.levels
        picture = viewable(plate, levels, np.uint8 if plate.dtype.itemsize == 1 else np.uint16)
        names.append("plate.png" if len(run.separation.shots) == 1 else f"plates/{shot + 1:03d}.png")
        for name in {names[-1], "plate.png"} if shot == run.main_shot else names[-1:]:
            write_still(files.add(name), picture, run.clip.pixel_aspect)
    return names


def _describe(run: Run, files: Files, plates: list[str], seconds: float) -> manifest.Manifest:
    separation, clip, written = run.separation, run.clip, set(files.names)
    times = [*clip.times, clip.duration]

    def if_written(*names: str) -> str | None:
        return next((name for name in names if name in written), None)

    def layer(track: Track) -> dict[str, Any]:
        return {
            "number": track.number,
            "file": files.layer_name(object_stem(track.number) if track.number else "background"),
            "first": track.first,
            "last": track.last,
            "file_first": layer_frames(track, clip.count, run.outputs).start,
            "start": round(times[track.first], 6),
            "end": round(times[track.last + 1], 6),
            "search": track.search,
            "mu": "inf" if math.isinf(track.mu) else track.mu,
            "max_step": [int(step) for step in track.max_step],
            "lookback": track.lookback,
            "signed": separation.model == "additive" and track.number not in {0, *separation.unsigned},
            "colour": hex_colour(track.number),
            "thumbnail": if_written(thumbnail_name(track.number)),
        }

    source = clip.describe()
    previews = {stem: if_written(f"report/{stem}.mp4", f"{stem}.mp4") for stem in ("source", "background", "overlay")}
    return {
        "format_version": manifest.FORMAT_VERSION,
        "version": __version__,
        "model": separation.model,
        "format": files.format,
        "input": {
            "name": Path(source["path"]).name if source["path"] else "array",
            **source,
            "absolute_path": source["path"] and str(Path(source["path"]).absolute()),
            "shape": list(clip.shape),
        },
        "frames": clip.count,
        "duration": round(times[-1], 6),
        "settings": {**run.settings, **asdict(run.outputs), "format": files.format},
        "background": layer(separation.background),
        "objects": [layer(track) for track in separation.objects],
        "residual": if_written(files.layer_name("residual")),
        "overlay": if_written("overlay.mp4"),
        "labels": if_written("labels.mkv"),
        "plate": if_written("plate.png"),
        "measurements": if_written(measurements.NAME),
        "timeline": if_written(timeline.NAME),
        "marks": if_written(manifest.MARKS),
        "shots": [asdict(shot) | {"plate": name} for shot, name in zip(separation.shots, plates, strict=True)],
        "previews": {stem: name for stem, name in previews.items() if name},
        "timings": {stage: round(value, 3) for stage, value in {**separation.timings, "write": seconds}.items()},
        "warnings": list(dict.fromkeys([*clip.warnings, *separation.warnings, *sorted(files.warnings)])),
        "notes": list(clip.notes),
        "doubts": [
            asdict(doubt) | {"start": round(times[doubt.first], 6), "end": round(times[doubt.last + 1], 6)}
            for doubt in separation.doubts
        ],
        "files": sorted(written),
        "sequences": dict(sorted(files.sequences.items())),
        **({"job": run.job} if run.job else {}),
    }
