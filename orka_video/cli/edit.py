"""The `edit` command."""

import threading
import webbrowser
from typing import Any

import click

from orka_video._progress import show_progress
from orka_video.cli.single import checked_flags
from orka_video.cli.text import print_table
from orka_video.editor.desk import Desk
from orka_video.editor.opening import Project, open_project
from orka_video.editor.server import Server, listen
from orka_video.editor.session import Session
from orka_video.errors import SettingsError


def run_edit(
    target: str | None,
    clip: str | None,
    output: str | None,
    config: str | None,
    port: str | None,
    no_browser: bool,
    **flags: Any,
) -> None:
    choices = checked_flags(flags)

    def project_of(target: str) -> Project:
        return open_project(target, clip, output, config, choices)

    project = None if target is None else project_of(target)
    with listen(_checked_port(port)) as listener:
        with show_progress():
            desk = Desk(Session(project) if project else project_of)
        server = Server(desk, listener)
        if desk.session:
            desk.session.apply()
        print_table(
            [
                ("Editor:", server.address),
                *([("Marks:", project.marks), ("Export:", project.output)] if project else []),
            ]
        )
        click.echo("Marks are saved as you make them. Press Ctrl-C to stop.")
        if not no_browser:  # on a thread, since some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
        server.run()


def _checked_port(text: str | None) -> int:
    if text is not None and not (text.isascii() and text.isdecimal() and len(text) < 6 and int(text) < 2**16):
        raise SettingsError(f"--port must be a whole number from 0 to 65535, not {text!r}")
    return int(text or 0)
