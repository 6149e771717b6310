"""Telling whether files are the ones that they were."""

import hashlib
from collections.abc import Sequence
from pathlib import Path


def stamp_digest(files: Sequence[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        status = file.stat()
        # Tools that restore the time of modification cannot restore the time of change.
        digest.update(repr((file.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns)).encode())
    return digest.hexdigest()


def contents_digest(files: Sequence[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as stream:
            digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()
