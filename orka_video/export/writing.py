"""One pass over a separation's frames, which writes every picture and table of a result."""

import shutil
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from itertools import repeat

import cv2
import numpy as np

from orka_video._frames import Array, Piece, Separation, SplitFrame, Track
from orka_video._progress import counted
from orka_video.export import measurements, tracks
from orka_video.export.headroom import background_overshoot
from orka_video.export.lanes import Lane
from orka_video.export.layer_files import Files, Spool, object_stem
from orka_video.export.options import OutputOptions
from orka_video.export.overlay import Overlay
from orka_video.export.pictures import around_grey, as_rgb, shifted, steadying_shifts, thumbnail
from orka_video.media import Clip, write_indexed, write_still

PREVIEW_SIDE = 640  # pixels; the report shows its videos no larger
COPIED_BYTES = 20e6  # a larger input takes less room as a preview
OBJECT_ENCODERS = 2


@dataclass(frozen=True)
class _Frame(SplitFrame):
    overshoot: Array | None = None
    """The source's levels beyond black and white, if the layers are to keep them."""


Sink = Callable[[int, _Frame], object]


def write_frames(separation: Separation, clip: Clip, outputs: OutputOptions, files: Files) -> None:
    with ExitStack() as stack:
        open_sink = _Sinks(stack, separation, clip, outputs, files)
        sinks = open_sink.layers() + (open_sink.views() if len(clip.shape) > 1 else [])
        # Writers were entered first, so the lanes have drained by the time that they close.
        lanes = [stack.enter_context(Lane()) for _ in sinks]
        follow = open_sink.objects()
        overshoots = stack.enter_context(closing(clip.overshoots())) if files.spec.headroom else repeat(None)
        for index, split in enumerate(counted(separation.renderer.frames(), "writing", clip.count)):
            frame = _Frame(**vars(split), overshoot=next(overshoots))
            for lane, sink in zip(lanes, sinks, strict=True):
                lane.submit(sink, index, frame)
            follow(index, frame)


def layer_frames(track: Track, count: int, outputs: OutputOptions) -> range:
    return range(count) if outputs.pad_layers else range(track.first, track.last + 1)


def thumbnail_name(number: int) -> str:
    return f"report/{number:03d}.png"


class _Sinks:
    """Opens the outputs, each as a function that takes the frames in order."""

    def __init__(
        self, stack: ExitStack, separation: Separation, clip: Clip, outputs: OutputOptions, files: Files
    ) -> None:
        self._stack, self._separation, self._clip = stack, separation, clip
        self._outputs, self._files, self._frames = outputs, files, range(clip.count)

    def layers(self) -> list[Sink]:
        sinks = [self._layer("background", lambda frame: frame.background, signed=False)]
        if self._separation.model == "additive":
            sinks.append(self._layer("residual", lambda frame: frame.residual))
            for number in range(1, len(self._separation.objects) + 1):
                sinks.append(
                    self._layer(object_stem(number), _pixels_of(number), number not in self._separation.unsigned)
                )
            return sinks
        labels = self._stack.enter_context(
            self._files.video("labels.mkv", self._files.spec.as_labels(), "ffv1", self._frames)
        )
        sinks.append(lambda _, frame: labels.write(np.asarray(frame.labels)))
        return [*sinks, self._masks()] if self._outputs.masks else sinks

    def views(self) -> list[Sink]:
        """The overlay, the stabilised video, and the report's own copies of what a browser cannot play."""
        spec, levels = self._files.spec.as_rgb(), self._clip.levels
        overlay, odd = Overlay(self._separation, spec.size), (spec.size[0] | spec.size[1]) & 1
        writer = self._stack.enter_context(
            self._files.video("overlay.mp4", spec, "mp4", self._frames, audio=True, quick=True)
        )
        source, copy = self._source_preview(), self._preview("overlay") if odd else None

        def show(index: int, frame: SplitFrame) -> None:
            picture = as_rgb(frame.source, levels)
            drawn = overlay.draw(index, picture, frame.pieces)
            writer.write(drawn)
            source(picture)
            if copy:
                copy(drawn)

        sinks: list[Sink] = [show]
        if odd or self._files.format != "mp4":
            background = self._preview("background")
            sinks.append(lambda _, frame: background(as_rgb(frame.background, levels)))
        if self._outputs.stabilised:
            shifts = steadying_shifts(self._separation, spec.size[0], self._clip.fps)
            steady = self._stack.enter_context(
                self._files.video("stabilised.mp4", spec, "mp4", self._frames, audio=True)
            )
            sinks.append(lambda index, frame: steady.write(shifted(as_rgb(frame.source, levels), shifts[index])))
        return sinks

    def objects(self) -> Sink:
        """The tables, the thumbnails, and the cutout layers."""
        files, separation, times = self._files, self._separation, self._clip.times
        table = self._stack.enter_context(files.add(tracks.NAME).open("w", newline=""))
        table.write(tracks.HEADER)
        mot = (
            self._stack.enter_context(files.add("tracks-mot.txt").open("w", newline="")) if self._outputs.mot else None
        )
        measured = None
        if separation.model == "cutout":
            sheet = self._stack.enter_context(files.add(measurements.NAME).open("w", newline=""))
            measured = measurements.Measurements(sheet)
        encoders = self._stack.enter_context(Lane(OBJECT_ENCODERS, 8 * OBJECT_ENCODERS))
        self._stack.push(lambda failure, *_: files.abandoned.set() if failure else None)
        coming = sorted(separation.objects, key=lambda track: -track.first)
        live: dict[int, Spool] = {}
        best: dict[int, tuple[float, Piece]] = {}

        @self._stack.callback
        def close_spools() -> None:
            for spool in live.values():
                spool.close()

        def follow(index: int, frame: _Frame) -> None:
            while coming and coming[-1].first == index:
                track = coming.pop()
                live[track.number] = Spool(track)
            tracks.write_row(table, index, times[index], separation.background, (0, 0, *files.spec.size))
            pieces = {piece.number: piece for piece in frame.pieces}
            for number in sorted(live):
                spool, piece = live[number], pieces.get(number)
                box = tracks.box_of(piece)
                tracks.write_row(table, index, times[index], spool.track, box)
                if mot and box:
                    tracks.write_mot_row(mot, index, number, box)
                merit = _fullness(piece, box) if piece and box else -abs(2 * index - len(times))
                if piece and (number not in best or merit > best[number][0]):
                    best[number] = merit, piece
                if measured:
                    measured.write(index, times[index], number, piece, frame)
                    spool.add(piece and (piece.shaded or piece), frame.overshoot)
                if index == spool.track.last:
                    self._finish(live.pop(number), best.pop(number, (0, None))[1], encoders)

        return follow

    def _finish(self, spool: Spool, view: Piece | None, encoders: Lane) -> None:
        if view and len(self._clip.shape) > 1:
            write_still(
                self._files.add(thumbnail_name(view.number)),
                thumbnail(view, self._clip.levels, view.number not in self._separation.unsigned),
            )
        if self._separation.model == "cutout":
            encoders.submit(spool.encode, self._files, layer_frames(spool.track, self._clip.count, self._outputs))
        else:
            spool.close()

    def _layer(self, stem: str, pick: Callable[[SplitFrame], Array | None], signed: bool = True) -> Sink:
        files, clip = self._files, self._clip
        name = files.layer_name(stem)
        if files.format == "npy":
            like = np.empty(clip.shape, np.float32 if self._separation.model == "additive" else clip.dtype)
            write = self._stack.enter_context(files.array(name, clip.count, like))
            return lambda _, frame: write(np.asarray(pick(frame)))
        writer = self._stack.enter_context(
            files.video(name, files.spec, files.format, self._frames, audio=stem == "background", quick=signed)
        )
        if stem == "background" and files.spec.headroom:
            return lambda _, frame: writer.write(
                frame.background, background_overshoot(frame, np.asarray(frame.overshoot))
            )
        if signed:
            return lambda _, frame: writer.write(around_grey(np.asarray(pick(frame)), clip.levels))
        return lambda _, frame: writer.write(np.asarray(pick(frame)))

    def _source_preview(self) -> Callable[[Array], None]:
        """A copy of the input where that will do, since it costs next to nothing."""
        clip = self._clip
        if not clip.plays_in_browser or clip.warnings or clip.files[0].stat().st_size > COPIED_BYTES:
            return self._preview("source")
        shutil.copyfile(clip.files[0], self._files.add("report/source.mp4"))
        return lambda _: None

    def _preview(self, stem: str) -> Callable[[Array], None]:
        spec = self._files.spec.as_rgb()
        scale = min(PREVIEW_SIDE / max(spec.size), 1)
        width, height = (max(round(side * scale / 2), 1) * 2 for side in spec.size)
        small = replace(spec, shape=(height, width, 3))
        writer = self._stack.enter_context(
            self._files.video(f"report/{stem}.mp4", small, "mp4", self._frames, quick=True)
        )
        return lambda picture: writer.write(cv2.resize(picture, (width, height)))

    def _masks(self) -> Sink:
        folder, aspect = self._files.add("masks", self._frames), self._clip.pixel_aspect
        if len(self._separation.objects) > 254:
            self._files.warnings.append("masks hold 254 numbers, so later objects reuse them; labels.mkv has them all")
        # The palette of PASCAL VOC and DAVIS deals a number's bits out to red, green and blue. 255 means void there.
        numbers = np.arange(256)[:, None]
        palette = np.sum([(numbers >> (3 * bit + np.arange(3)) & 1) << (7 - bit) for bit in range(3)], axis=0).astype(
            np.uint8
        )
        reused = np.r_[0, np.arange(len(self._separation.objects)) % 254 + 1].astype(np.uint8)
        name, first = f"{{:0{self._outputs.mask_digits}d}}.png".format, self._files.start_number
        return lambda index, frame: write_indexed(folder / name(first + index), reused[frame.labels], palette, aspect)


def _fullness(piece: Piece, box: tracks.Box) -> float:
    """How good a thumbnail a view makes: large, and without stray parts. An additive layer's is its middle frame."""
    area = np.count_nonzero(np.asarray(piece.alpha))
    return float(area * (area / (box[2] * box[3])) ** 2)


def _pixels_of(number: int) -> Callable[[SplitFrame], Array]:
    return lambda frame: frame.pieces[number - 1].pixels
