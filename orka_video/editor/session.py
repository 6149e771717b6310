"""One clip being edited: its marks, its latest result, and the work in hand. Any thread may call it."""

import json
import threading
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import msgspec

from orka_video.editor.command import CONFIG, repeating_command
from orka_video.editor.history import Entries, History
from orka_video.editor.opening import Project
from orka_video.editor.tasks import Task
from orka_video.errors import OrkaError
from orka_video.export import result_of
from orka_video.export.manifest import MARKS, NAME
from orka_video.export.overlay import hex_colour
from orka_video.jobs.guidance.locating import Locator
from orka_video.jobs.guidance.marks_file import entry_of
from orka_video.jobs.run import scratch_disk
from orka_video.models.cutout.workbench import Revision, Workbench
from orka_video.models.marks import Ignore, Stroke


class Conflict(OrkaError):
    """A request that cannot be met as things stand."""


@dataclass(frozen=True)
class Applied:
    number: int
    """Counts the results, so that the page knows its pictures to be stale."""
    entries: Entries
    revision: Revision


class Session:
    def __init__(self, project: Project) -> None:
        """Reads the clip through, and analyses nothing yet."""
        self.project = project
        self.clip = project.plan.clip
        self._locator = Locator(self.clip)
        self.history = History(project.marks, self._locator, project.first_marks)
        with scratch_disk():
            self.workbench = Workbench(self.clip, project.plan.options)
        self.applied: Applied | None = None
        self.task: Task | None = None
        self._exported: tuple[Entries, str] | None = None
        self._lock = threading.RLock()

    @property
    def has_exported(self) -> bool:
        return self._exported is not None

    def add(self, written: Any) -> None:
        with self._lock:
            self.history.change((*self.history.entries, entry_of(written, self._locator)))

    def remove(self, at: int) -> None:
        with self._lock:
            entries = self.history.entries
            if at >= len(entries):
                raise Conflict("that mark is gone already")
            self.history.change(entries[:at] + entries[at + 1 :])

    def undo(self) -> None:
        with self._lock:
            self.history.undo()

    def redo(self) -> None:
        with self._lock:
            self.history.redo()

    def apply(self) -> Task:
        entries = self.history.entries
        return self._start("apply", lambda: self._apply(entries))

    def export(self, overwrite: bool) -> Task:
        """With the marks as they are now. A result that this session did not write needs `overwrite`."""
        if (self.project.output / NAME).exists() and not (overwrite or self.has_exported):
            raise Conflict(f"{self.project.output} already holds a result")
        entries = self.history.entries
        return self._start("export", lambda: self._export(entries, overwrite or self.has_exported))

    def cancel(self) -> None:
        if self.task:
            self.task.cancel()

    def pending(self) -> Entries:
        """The marks made since those that the result has, as far as the two lists agree."""
        entries = self.history.entries
        applied = self.applied.entries if self.applied else ()
        pairs = enumerate(zip(entries, applied, strict=False))
        return entries[next((at for at, (one, other) in pairs if one != other), len(applied)) :]

    def describe(self) -> dict[str, Any]:
        """All that the page shows but the pictures."""
        with self._lock:
            task = self.task and self.task.describe()  # first, so that a task that is done has its result
            entries = self.history.entries
            settled = len(entries) - len(self.pending())
            is_exported = self._exported and self._exported[0] == entries
            return {
                "task": task,
                "marks": [_describe_mark(entry, at >= settled) for at, entry in enumerate(entries)],
                "canUndo": self.history.can_undo,
                "canRedo": self.history.can_redo,
                "isStale": self.applied is None or self.applied.entries != entries,
                "result": self.applied and self._describe_result(self.applied),
                "command": self._exported[1] if self._exported and is_exported else None,
            }

    def describe_clip(self) -> dict[str, Any]:
        clip = self.clip
        return {
            "name": clip.files[0].name if len(clip.files) == 1 else clip.files[0].parent.name,
            "width": clip.shape[1],
            "height": clip.shape[0],
            "pixelAspect": float(clip.pixel_aspect),
            "times": [round(clip.offset + time, 3) for time in clip.times],
            "fps": clip.fps,
            "firstNumber": clip.first_number,
            "output": str(self.project.output),
            "marksFile": str(self.project.marks),
        }

    def _start(self, name: str, work: Callable[[], Any]) -> Task:
        with self._lock:
            if self.task and self.task.is_running:
                raise Conflict("other work is in hand; wait for it, or cancel it")
            self.task = Task(name, work)
            return self.task

    def _apply(self, entries: Entries) -> Applied:
        if self.applied is None or self.applied.entries != entries:
            given = self.project.plan.options.guidance
            with scratch_disk():
                revision = self.workbench.revise(replace(given, marks=given.marks + tuple(e.mark for e in entries)))
            self.applied = Applied(self.applied.number + 1 if self.applied else 1, entries, revision)
        return self.applied

    def _export(self, entries: Entries, overwrite: bool) -> None:
        separation = self._apply(entries).revision.separation
        plan, folder = self.project.plan, self.project.output
        settings = msgspec.structs.replace(plan.settings, marks=str(folder / MARKS))
        described = settings.describe()
        texts = {MARKS: self.history.text(entries)}
        if settings.layers:
            texts[CONFIG] = json.dumps({"layers": described["layers"]}) + "\n"
        result = result_of(separation, self.clip, described, plan.outputs, texts=texts, inputs=plan.inputs)
        result.save(folder, overwrite=overwrite)
        self._exported = entries, repeating_command(self.project.inputs, settings, folder)

    def _describe_result(self, applied: Applied) -> dict[str, Any]:
        separation = applied.revision.separation
        objects = [
            {
                "number": track.number,
                "first": track.first,
                "last": track.last,
                "colour": hex_colour(track.number),
                "place": asdict(place),
            }
            for track, place in zip(separation.objects, applied.revision.places, strict=True)
        ]
        return {
            "number": applied.number,
            "objects": objects,
            "doubts": [asdict(doubt) for doubt in separation.doubts],
            "warnings": [*self.clip.warnings, *separation.warnings],
        }


def _describe_mark(entry: Any, is_pending: bool) -> dict[str, Any]:
    mark = entry.mark
    if isinstance(mark, Ignore):
        shape = {"frame": mark.frames.start, "stop": mark.frames.stop, "points": mark.points}
    elif isinstance(mark, Stroke):
        shape = {"frame": mark.frame, "points": mark.points, "radius": mark.radius}
    elif mark.place is None:
        shape = {"frame": None, "points": []}
    else:
        shape = {"frame": mark.place.frame, "points": [mark.place.point], "size": getattr(mark, "size", None)}
    return {"kind": next(iter(entry.written)), "isPending": is_pending, **shape}
