"""Putting the system's refusal of a write into words."""

import errno

from orka_video.errors import OutputError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def refused_write(what: object, error: OSError) -> OutputError:
    way_out = "free some space or choose another folder" if error.errno in NO_ROOM else "choose another folder"
    return OutputError(f"cannot write {what}: {error.strerror or 'the system refused'}; {way_out}")
