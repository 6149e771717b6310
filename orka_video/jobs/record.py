"""What a batch leaves in each result's manifest, so that a rerun knows what is done.

The record lands in the same rename as the result. No kill can leave one without the other.
"""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec

from orka_video.jobs.digests import contents_digest, stamp_digest
from orka_video.jobs.plan import Plan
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
        return self.settings == settings and (
            self.stamp == stamp_digest(files) or self.contents == contents_digest(files)
        )


def make_record(identity: Identity, files: Sequence[Path], settings: dict[str, Any]) -> Record:
    return Record(identity, settings, stamp_digest(files), contents_digest(files))


def deciding_settings(plan: Plan) -> dict[str, Any]:
    """The settings with what the marks and masks hold in place of their paths, since that is what decides."""
    files = plan.guidance_files
    names = [f"{file.parent.name}/{file.name}" for file in files.masks]
    masks = _digest(repr((names, contents_digest(files.masks)))) if files.masks else None
    of_this_machine = {"models": None, "device": "auto"}
    return plan.described | {"marks": files.marks and _digest(files.marks), "given_masks": masks} | of_this_machine


def read_record(folder: Path) -> Record | None:
    """None unless a batch made the result in this folder."""
    try:
        manifest = json.loads((folder / "manifest.json").read_bytes())
        record = msgspec.convert(manifest["job"], Record)
    except (OSError, ValueError, KeyError, TypeError, msgspec.ValidationError):
        return None
    if manifest.get("provisional"):  # it is still the job's own, to be replaced, but covers no input
        return msgspec.structs.replace(record, stamp="", contents="")
    # A setting that is newer than the result was at its default.
    return msgspec.structs.replace(record, settings=Settings().describe() | record.settings)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
