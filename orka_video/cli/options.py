"""The flags, grouped by task. Values stay text here: the settings model reads and checks them."""

from collections.abc import Callable
from typing import Any

import click


class TaskCommand(click.Command):
    """A command whose help lists each option under the task that it serves."""

    def sections(self, ctx: click.Context) -> dict[str, list[tuple[str, str]]]:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "task", RUNNING), []).append(record)
        return sections

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for task, records in self.sections(ctx).items():
            with formatter.section(task):
                formatter.write_dl(records)


class _TaskOption(click.Option):
    def __init__(self, *arguments: Any, task: str, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.task = task


EDITING = "Edit"
FINDING = "Choose what to find"
READING = "Read the input"
MEASURING = "Measure in real units"
WRITING = "Write the result"
TUNING = "Tune the search"
ADDING = "Go beyond the paper, in the additive model"
CHOOSING = "Choose objects, by number, name or class"
FINISHING = "Finish the shot"
RUNNING = "Control the run"


def option(task: str, names: str, value: str | None, text: str, repeated: bool = False) -> Callable[[Any], Any]:
    """An option that takes a `value`, or a switch. Left out, it is None or empty, so a config file shows through."""
    kind: dict[str, Any] = {"metavar": value, "multiple": repeated} if value else {"is_flag": True}
    return click.option(*names.split(), cls=_TaskOption, task=task, default=None, help=text, **kind)


_MODELS_OPTION = option(
    RUNNING, "--models", "DIR", "The folder of pretrained weights. Default: $ORKA_MODELS, or else the user's cache."
)
_SCHEDULER_OPTION = option(
    RUNNING, "--scheduler", "ADDRESS", "Run on the Dask cluster at this address, tcp://HOST:PORT."
)

_SETTING_OPTIONS = (
    option(
        FINDING,
        "--objects",
        "N|auto",
        "Keep the N most prominent moving objects. The background is not counted. Default: auto.",
    ),
    option(
        FINDING,
        "--population",
        "N|auto",
        "There are N things throughout, as in a tank, though some may hide. With --arenas, N in each. Default: auto.",
    ),
    option(
        FINDING,
        "--arenas",
        "RxC|auto|FILE",
        "Wells or tanks that nothing leaves: rows and columns such as 2x3; auto, to find them; or a marks file with "
        "a zone for each, or a picture of their labels.",
    ),
    option(
        FINDING,
        "--pick",
        "X,Y[,W,H][@T]",
        "Separate only the thing at this point, or in this box (left, top, width, height), at time T in the forms "
        "of --start; by default in the first frame. May be repeated.",
        repeated=True,
    ),
    option(
        FINDING,
        "--given-masks",
        "PATH",
        "Separate only the objects in these masks: a folder or pattern of images, for one frame, a few or all; "
        "or a video or a TIFF stack. Each value or colour but the scene's is an object.",
    ),
    option(
        FINDING,
        "--first-mask",
        "N|source|auto",
        "The number that the given mask of the clip's first frame has, or would have. source counts from 0 at the "
        "input's start. Default: auto.",
    ),
    option(
        FINDING,
        "--mask-ids",
        "auto|keep|match",
        "Whether the given masks' labels stand for the same objects throughout (keep), or are dealt anew in each "
        "frame (match). auto, the default, mends those that clearly change places.",
    ),
    option(
        FINDING,
        "--soft-masks/--no-soft-masks",
        None,
        "Find hair, fur and blur around given masks, and under --quality quick. By default those edges stay put.",
    ),
    option(FINDING, "--camera", "auto|still|moving", "Whether the camera moves. Default: auto."),
    option(
        FINDING,
        "--still-objects/--no-still-objects",
        None,
        "Also take the things that never move, such as parked cars. Cutout model only.",
    ),
    option(
        FINDING,
        "--network",
        "auto|off",
        "off downloads nothing and uses no pretrained network: it goes by motion and colour alone. Default: auto.",
    ),
    option(
        FINDING,
        "--quality",
        "full|quick",
        "quick is for hours of footage: it uses no detector and no mattes, and the segmenter only for what you "
        "pick, so edges are plain and things that touch may share a layer. Default: full.",
    ),
    option(FINDING, "--classes", "NAME,...", "Take only these of the detector's classes, such as person,car."),
    option(READING, "--start", "T", "Begin here: seconds (12.5), [hh:]mm:ss (45:00) or a frame number (300f)."),
    option(READING, "--end", "T", "Stop before here, given in the same forms."),
    option(READING, "--fps", "RATE", "The frame rate of images and arrays, such as 25 or 30000/1001."),
    option(READING, "--time-axis", "AXIS", "The axis of an array that counts frames; -1 is the last. Default: 0."),
    option(READING, "--z", "N|max|mean", "Of a microscope's planes of focus, take plane N (from 0) or project all."),
    option(READING, "--array", "NAME", "The array to take from a .npz or .mat file that has several."),
    option(
        MEASURING, "--pixel-size", "LENGTH", "A pixel's height, such as 0.5um or 1mm. Default: from the file, or 1 px."
    ),
    option(
        MEASURING,
        "--capture-rate",
        "RATE",
        "The frames per second at which slow motion or a time-lapse was shot, such as 240 or 1/300.",
    ),
    option(
        WRITING,
        "--format",
        "mp4|prores|webm|ffv1|png|exr|npy|segy|none",
        "The form of the background and the layers. All but mp4 (the default) keep the objects' alpha. "
        "segy keeps a SEG-Y input's headers. none writes only the labels, the tables and the report, "
        "which is far sooner.",
    ),
    option(
        WRITING,
        "--shadows",
        "drop|keep",
        "Whether each layer carries its cast shadow, as translucent dark. Needs a format with alpha. Default: drop.",
    ),
    option(WRITING, "--feather", "PX", "Soften each layer's edge over about this many pixels."),
    option(WRITING, "--choke", "PX", "Move each layer's edge inwards by this many pixels, or outwards if negative."),
    option(
        WRITING,
        "--range",
        "T-T",
        "Write only from the first time to before the second, such as 10f-40f. All of the clip is still analysed.",
    ),
    option(
        WRITING,
        "--pad-layers/--no-pad-layers",
        None,
        "Make every layer span the whole clip, so that it drops onto an editor's timeline at zero.",
    ),
    option(WRITING, "--masks/--no-masks", None, "Also write the labels as DAVIS-style indexed PNGs."),
    option(WRITING, "--mask-digits", "N", "The digits in the names of --masks; DAVIS's evaluator reads 5. Default: 6."),
    option(
        WRITING,
        "--start-number",
        "N|source",
        "The first frame's number in the names of png, exr and --masks. source keeps the input's own numbers, "
        "such as 1001. Default: 0.",
    ),
    option(WRITING, "--mot/--no-mot", None, "Also write the objects' boxes in MOTChallenge form."),
    option(WRITING, "--ctc/--no-ctc", None, "Also write labels and lineage in the Cell Tracking Challenge's form."),
    option(WRITING, "--coco/--no-coco", None, "Also write masks, boxes, classes and numbers as COCO JSON."),
    option(WRITING, "--stabilised/--no-stabilised", None, "Also write the clip with the camera's shake removed."),
    option(
        TUNING,
        "--mu",
        "MU[,MU...]",
        "How rigid each layer is, from 0 to inf, the background first. The last value repeats: inf,1.",
    ),
    option(TUNING, "-C --max-step", "PX[,PY]", "The most source pixels a layer moves per frame; or a pair, x,y."),
    option(TUNING, "-K --lookback", "N", "How many earlier frames each frame is compared with."),
    option(TUNING, "--search", "auto|exact|beam", "auto (the default) is exact where that is cheap."),
    option(TUNING, "--scale", "F", "Analyse at this share of the source's size, up to 1. Outputs keep full size."),
    _MODELS_OPTION,
    option(RUNNING, "--device", "auto|cpu", "auto (the default) takes a GPU if the installed ONNX Runtime has one."),
    option(
        RUNNING,
        "--config",
        "FILE|PRESET",
        "Read settings from a YAML file, or from a preset such as paper-runner. A flag beats the file.",
    ),
)

SEPARATE_OPTIONS = (
    option(
        FINDING,
        "--model",
        "cutout|additive",
        "cutout (the default) is for ordinary footage, where objects hide what is behind them. "
        "additive is for signals that add up, such as reflections, microscopy and seismic traces.",
    ),
    *_SETTING_OPTIONS,
    option(FINDING, "--marks", "FILE", "Correct the objects by this file of marks, as `orka-video edit` writes it."),
    option(
        READING,
        "--gather-by",
        "FIELD|none|auto",
        "Separate a SEG-Y file gather by gather, by this field of the trace header, such as FieldRecord, cdp or "
        "byte 189. auto, the default, goes by how the file is sorted.",
    ),
    option(
        READING, "--sample-interval", "MS", "The milliseconds between a trace's samples. Default: from a SEG-Y file."
    ),
    option(
        ADDING, "--edges", "wrap|open", "Whether a layer wraps round the frame (the default), or goes on beyond it."
    ),
    option(
        ADDING,
        "--penalty",
        "squares|absolute",
        "How a layer's change along its path is penalised. squares (the default) lets an event fade in and out; "
        "absolute keeps its ends sharp, and takes mu in the samples' own units.",
    ),
    option(ADDING, "--refit/--no-refit", None, "Refine the paths below a pixel, and fit all layers together."),
    option(
        ADDING,
        "--denoise/--no-denoise",
        None,
        "Shrink each layer against the noise, and keep its path from following it.",
    ),
    option(
        ADDING,
        "--positions",
        "even|times|offsets|X,X...",
        "Scale mu and C by the gaps between the frames' own times, a SEG-Y file's offsets, or these places. "
        "Default: even.",
    ),
    option(WRITING, "-o --output", "DIR", "The result folder. Default: NAME-layers, here, for an input NAME.mp4."),
    option(WRITING, "--overwrite", None, "Replace an earlier result. Other files are never deleted."),
    option(
        RUNNING,
        "--workers",
        "N",
        "Share a long clip's sections among at most N processes. Default: one, which uses up to eight cores.",
    ),
    _SCHEDULER_OPTION,
    option(RUNNING, "--dry-run", None, "Print the input, the settings and the expected cost. Write nothing."),
    option(RUNNING, "-q --quiet", None, "Print only warnings and errors."),
)

EDIT_OPTIONS = (
    option(EDITING, "-o --output", "DIR", "Where Export writes. Default: NAME-layers, or RESULT-edited for a result."),
    option(EDITING, "--marks", "FILE", "The marks to go on with and to save. Default: DIR.marks.yaml, beside DIR."),
    option(EDITING, "--clip", "INPUT", "Where the result's input is, if it has been moved."),
    option(EDITING, "--port", "N", "Listen on this port of 127.0.0.1. Default: any that is free."),
    option(EDITING, "--no-browser", None, "Only print the editor's address."),
    *_SETTING_OPTIONS,
)

RENDER_OPTIONS = (
    option(CHOOSING, "--keep", "WHO,...", "Keep only these objects. The others are removed.", repeated=True),
    option(
        CHOOSING, "--remove", "WHO,...", "Remove these objects, or all. The others are left as they are.", repeated=True
    ),
    option(CHOOSING, "--only", "WHO,...", "Hide or copy only these objects. Default: all that remain.", repeated=True),
    option(CHOOSING, "--spare", "WHO,...", "Hide or copy all but these.", repeated=True),
    option(
        FINISHING,
        "--behind",
        "COLOUR|FILE|blur|transparent|scene",
        "Replace the scene: by a colour such as white or '#00b140', a picture, a video, itself out of "
        "focus, or nothing.",
    ),
    option(
        FINISHING,
        "--hide",
        "blur|pixelate",
        "Make the objects unrecognisable. It covers them widely and through short gaps, and names the frames in "
        "which it is unsure.",
    ),
    option(FINISHING, "--strobe", "N", "Leave a copy of the objects every N frames, in a video or in one picture."),
    option(FINISHING, "--follow", "WHO,...", "Crop the picture, steadily, around these objects.", repeated=True),
    option(FINISHING, "--aspect", "W:H", "The shape of that crop. Default: 9:16. Alone, it follows all the objects."),
    option(
        WRITING,
        "-o --output",
        "FILE",
        "A .mp4, a .mov (ProRes 4444), a .webm or a lossless .mkv; for --strobe also a .png or .jpg. With no effect "
        "but --keep, a .mov or .webm has the objects alone, with alpha. Default: NAME-render.mp4, here.",
    ),
    option(WRITING, "--overwrite", None, "Replace that file."),
    option(RUNNING, "--clip", "INPUT", "Where the result's input is, if it has been moved."),
    option(RUNNING, "-q --quiet", None, "Print only warnings and errors."),
)

BATCH_OPTIONS = (
    option(RUNNING, "--workers", "N", "Run at most N jobs at once. Default: what the cores and memory allow."),
    _SCHEDULER_OPTION,
    _MODELS_OPTION,
    option(RUNNING, "--dry-run", None, "Check every job, and print which would run. Write nothing."),
    option(RUNNING, "--overwrite", None, "Redo every job, and replace results that no batch made."),
    option(RUNNING, "-q --quiet", None, "Print only the jobs that failed."),
)

MODELS_OPTIONS = (
    option(RUNNING, "--download", None, "Fetch those that are missing or damaged."),
    _MODELS_OPTION,
)

DEMO_OPTIONS = (
    option(WRITING, "-o --output", "DIR", "The result folder. Default: orka-demo, here."),
    option(WRITING, "--overwrite", None, "Replace a result that is not an earlier demo."),
    option(RUNNING, "-q --quiet", None, "Print only warnings and errors."),
)


def with_options(options: tuple[Callable[[Any], Any], ...]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for add in reversed(options):
            command = add(command)
        return command

    return decorate
