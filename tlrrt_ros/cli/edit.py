"""What `tlrrt edit` does."""

from __future__ import annotations

import argparse
import os
import sys
import threading
import webbrowser

from tlrrt_ros.cli.console import say, show
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.disk import shown

_LIBRARIES = ("starlette", "uvicorn")
_INSTALL = "tlrrt edit needs Starlette and uvicorn: pip install starlette uvicorn"


def edit(args: argparse.Namespace) -> int:
    if not 0 <= args.port < 2**16:
        raise InputError(f"--port must be from 1 to 65535, not {args.port}")
    try:
        from tlrrt_ros.editor.web.server import Server
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in _LIBRARIES:
            raise
        raise InputError(_INSTALL) from None
    from tlrrt_ros.editor.opening import open_mission
    from tlrrt_ros.editor.session import Session
    from tlrrt_ros.editor.trial.solver import warm_up

    opened = open_mission(args.mission)
    session = Session(opened)
    if opened.note and session.reading.problems:  # in a text that was made here, it is the map's
        raise InputError(session.reading.problems[0].words)
    server = Server(session, args.port, say)
    what = f"{opened.note}, to be saved as " if opened.note else ""
    say(f"Editing {what}{shown(opened.file.path)}. Ctrl-C ends the editor.")
    if session.reading.dimension == 3:
        say("This mission is in 3-D. The page can change its text, but not draw or try it.")
    show(f"{server.address}\n")
    threading.Thread(target=warm_up, daemon=True).start()
    if not args.no_browser:  # a browser in the terminal would not return
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    server.serve_page()
    # The kernels cannot be stopped while they compile, and Python's own exit would wait for them.
    sys.stderr.flush()
    os._exit(0)
