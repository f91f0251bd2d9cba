"""Serves a session on this computer alone, until Ctrl-C."""

from __future__ import annotations

import secrets
import signal
import socket
import sys
from collections.abc import Callable
from types import FrameType

import uvicorn

from tlrrt_ros.editor.session import Session
from tlrrt_ros.editor.web.app import app_for
from tlrrt_ros.errors import InputError

HOST = "127.0.0.1"
GRACE = 1  # seconds that requests under way get at the end


class Server(uvicorn.Server):
    """It listens from the moment at which it is made. Port 0 is any that is free."""

    def __init__(self, session: Session, port: int, say: Callable[[str], object]) -> None:
        try:
            self._socket = socket.create_server((HOST, port))
        except OSError as error:
            reason = (error.strerror or str(error)).partition(" (")[0].lower()
            raise InputError(f"cannot listen on port {port}: {reason}. Leave out --port.") from None
        port, token = self._socket.getsockname()[1], secrets.token_hex(16)
        self.address = f"http://{HOST}:{port}/{token}/"
        self._session, self._say = session, say
        self._warned_of: str | None = None
        config = uvicorn.Config(
            app_for(session, token, port),
            log_config=None,
            access_log=False,  # it would have the token
            lifespan="off",
            proxy_headers=False,
            server_header=False,
            ws="none",
            timeout_graceful_shutdown=GRACE,
        )
        super().__init__(config)

    def serve_page(self) -> None:
        self.run([self._socket])

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """At a terminal, the first Ctrl-C with unsaved work only says so."""
        text = self._session.reading.text
        asked = sig == signal.SIGINT and sys.stdin is not None and sys.stdin.isatty()
        if asked and self._session.has_unsaved_work and self._warned_of != text:
            self._warned_of = text
            self._say("\nThere are unsaved changes. Save them in the page, or press Ctrl-C again.")
        else:
            self._session.cancel()
            self.should_exit = True
