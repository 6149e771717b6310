"""Batch files: checked whole, before any work."""

import os
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from orka_video.jobs.checking import BadSetting, Place, known_key, shown
from orka_video.jobs.config import check_written, portable_path
from orka_video.jobs.names import MAX_NAME_BYTES
from orka_video.jobs.settings import Choices, Settings, resolve
from orka_video.jobs.yaml_file import read_yaml

SUMMARY_FILE = "summary.json"
INDEX_FILE = "index.html"


@dataclass(frozen=True)
class Entry:
    """One item of `jobs`, whose input may be a pattern that stands for many."""

    input: str
    name: str | None
    settings: Settings
    later_parts: tuple[str, ...] = ()
    """The files that continue `input`, if the entry lists the parts of one recording."""


@dataclass(frozen=True)
class BatchFile:
    path: Path
    output: Path
    entries: tuple[Entry, ...]
    """Their inputs are relative to the folder of `path`. Both paths here are absolute."""


def read_batch_file(path: Path) -> BatchFile:
    with read_yaml(path) as content:
        if not isinstance(content, Mapping):
            raise BadSetting("a batch file needs the key 'jobs:', with the list of jobs under it")
        keys = {_top_key(written): written for written in content}
        top = {key: content[written] for key, written in keys.items()}
        defaults = check_written(top["defaults"], (keys["defaults"],), path.parent) if top.get("defaults") else {}
        if not isinstance(top.get("jobs"), list) or not top["jobs"]:
            place = (keys["jobs"],) if "jobs" in keys else ()
            raise BadSetting("jobs must be a list of one or more entries such as '- input: clip.mp4'", place)
        names: set[str] = set()
        entries = tuple(
            _entry(job, (keys["jobs"], index), defaults, names, path.parent) for index, job in enumerate(top["jobs"])
        )
        output = _text(top["output"], (keys["output"],)) if "output" in top else f"{path.stem}-results"
    path = path.parent.resolve() / path.name
    return BatchFile(path, (path.parent / portable_path(output, path.parent)).resolve(), entries)


def folder_key(name: str) -> str:
    """Equal for two names that some file system would take for one folder."""
    return unicodedata.normalize("NFC", name).casefold().rstrip(". ")


def _top_key(written: str) -> str:
    if written.replace("-", "_") in Settings.__struct_fields__:
        raise BadSetting(f"{written} is a setting; move it under 'defaults:' or into a job", (written,))
    return known_key(written, ("output", "defaults", "jobs"), ())


def _entry(job: Any, place: Place, defaults: Choices, names: set[str], folder: Path) -> Entry:
    if isinstance(job, str) and job.strip():
        return Entry(job, None, resolve(defaults))
    if not isinstance(job, Mapping):
        raise BadSetting(f"a job must be a path, or settings that include 'input:', not {shown(job)}", place)
    for written in job:
        known_key(written, ("input", "name", *Settings.__struct_fields__), place)
    own = check_written({key: value for key, value in job.items() if key not in ("input", "name")}, place, folder)
    if "input" not in job:
        raise BadSetting("this job has no input; add 'input:' with a file or a pattern", place)
    name = None if job.get("name") is None else _name(job["name"], (*place, "name"), names)
    listed = job["input"] if isinstance(job["input"], list) and job["input"] else [job["input"]]
    first, *later = (_text(each, (*place, "input")) for each in listed)
    return Entry(first, name, resolve(defaults, own), tuple(later))


def _text(value: Any, place: Place) -> str:
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise BadSetting(f"{place[-1]} must be one path, not {shown(value)}", place)
    try:
        os.fsencode(value)
    except UnicodeEncodeError:
        raise BadSetting(f"{value!a} cannot name a file in this locale; set PYTHONUTF8=1", place) from None
    return value


def _name(name: Any, place: Place, names: set[str]) -> str:
    if not isinstance(name, str) or not _is_folder_name(name):
        raise BadSetting(
            f"name must be the name of one folder: no slashes, no leading dot, "
            f"at most {MAX_NAME_BYTES} bytes; not {shown(name)}",
            place,
        )
    if folder_key(name) in (SUMMARY_FILE, INDEX_FILE):
        raise BadSetting(f"name {name!r} is taken by the batch's own file; choose another", place)
    if folder_key(name) in names:
        raise BadSetting(f"name {name!r} is used by an earlier job (case does not count); choose another", place)
    names.add(folder_key(name))
    return _text(name, place)


def _is_folder_name(name: str) -> bool:
    return (
        bool(folder_key(name))
        and Path(name).name == name
        and "\\" not in name
        and not name.startswith(".")
        and not any(unicodedata.category(character) in ("Cc", "Cs") for character in name)
        and len(name.encode()) <= MAX_NAME_BYTES
    )
