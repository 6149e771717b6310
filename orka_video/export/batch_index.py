"""A batch's index.html: every job, with a link to its report or the reason that it failed."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from orka_video.export.pages import write_page


@dataclass(frozen=True)
class BatchEntry:
    name: str
    input: str
    status: str
    """One of done, skipped, failed and pending."""
    folder: Path | None = None
    """The result, directly beside the index."""
    seconds: float | None = None
    error: str | None = None

    @property
    def link(self) -> str | None:
        return None if self.folder is None else quote(os.fsencode(self.folder.name)) + "/"

    @property
    def has_plate(self) -> bool:
        return self.folder is not None and (self.folder / "plate.png").is_file()


def write_batch_index(path: Path, entries: Sequence[BatchEntry]) -> None:
    write_page(path, "index.html", entries=entries, counts=Counter(entry.status for entry in entries))
