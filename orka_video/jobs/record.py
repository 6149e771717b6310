"""What a batch leaves in each result's manifest, so that a rerun knows what is done.

The record lands in the same rename as the result. No kill can leave one without the other.
"""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec

from orka_video.jobs.run import Plan
from orka_video.jobs.settings import Settings


class Identity(msgspec.Struct, frozen=True):
    """What makes a job the same job when its settings or its input's contents change."""

    input: str
    """Relative to the batch's output folder."""
    name: str | None


class Record(msgspec.Struct, frozen=True):
    identity: Identity
    settings: dict[str, Any]
    stamp: str
    """Of the input's sizes and times. While it holds, the input need not be read again."""
    contents: str
    """Of the input's bytes. It shows that an input which was copied or touched is still the same."""

    def covers(self, files: Sequence[Path], settings: dict[str, Any]) -> bool:
        return self.settings == settings and (self.stamp == _stamp(files) or self.contents == _contents(files))


def make_record(identity: Identity, files: Sequence[Path], settings: dict[str, Any]) -> Record:
    return Record(identity, settings, _stamp(files), _contents(files))


def deciding_settings(plan: Plan) -> dict[str, Any]:
    """The settings with what the marks and masks hold in place of their paths, since that is what decides."""
    files = plan.guidance_files
    names = [f"{file.parent.name}/{file.name}" for file in files.masks]
    masks = _digest(repr((names, _contents(files.masks)))) if files.masks else None
    return plan.settings.describe() | {"marks": files.marks and _digest(files.marks), "given_masks": masks}


def read_record(folder: Path) -> Record | None:
    """None unless a batch made the result in this folder."""
    try:
        record = msgspec.convert(json.loads((folder / "manifest.json").read_bytes())["job"], Record)
    except (OSError, ValueError, KeyError, TypeError, msgspec.ValidationError):
        return None
    # A setting that is newer than the result was at its default.
    return msgspec.structs.replace(record, settings=Settings().describe() | record.settings)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _stamp(files: Sequence[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        status = file.stat()
        # Tools that restore the time of modification cannot restore the time of change.
        digest.update(repr((file.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns)).encode())
    return digest.hexdigest()


def _contents(files: Sequence[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as stream:
            digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()
