"""Serving the editor to this machine alone."""

import logging
import os
import secrets
import socket

from waitress.server import create_server

from orka_video.editor.app import MOST_BYTES, make_app
from orka_video.editor.desk import Desk
from orka_video.errors import SettingsError

HOST = "127.0.0.1"
THREADS = 6  # as many requests as a browser makes at once


def listen(port: int) -> socket.socket:
    """Port 0 is any that is free."""
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else "the system refused"
        raise SettingsError(f"cannot listen on port {port}: {cause}; leave --port out to take a free one") from None


class Server:
    def __init__(self, desk: Desk, listener: socket.socket) -> None:
        port = listener.getsockname()[1]
        token = secrets.token_urlsafe(24)
        self.address = f"http://{HOST}:{port}/{token}/"
        self._desk = desk
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # scrubbing makes requests wait, which is no fault
        app = make_app(desk, token, port)
        self._server = create_server(app, sockets=[listener], threads=THREADS, max_request_body_size=MOST_BYTES)

    def run(self) -> None:
        """Until Ctrl-C."""
        try:
            self._server.run()
        finally:
            self._server.close()
            self._desk.close()
