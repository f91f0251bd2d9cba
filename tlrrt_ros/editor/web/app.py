"""The routes: the page's files, a map's picture, and a call for each method of the session."""

from __future__ import annotations

import json
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from tlrrt_ros import limits
from tlrrt_ros.editor.mission_file import ConflictError
from tlrrt_ros.editor.query import Query
from tlrrt_ros.editor.session import Json, Session, StaleError
from tlrrt_ros.editor.web.guard import Guard
from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.files.disk import too_large

PAGE = Path(__file__).parents[1] / "page"
CALLS = (
    *("constants", "state", "change", "undo", "save", "reload"),
    *("complete", "preview", "prove", "plan", "run", "trial", "cancel"),
)
_KINDS = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}

_log = logging.getLogger(__name__)


def app_for(session: Session, token: str, port: int) -> ASGIApp:
    # A table, so that no path from a request reaches the disk. colcon may install them as links.
    files = {x.relative_to(PAGE).as_posix(): x for x in PAGE.rglob("*") if x.suffix in _KINDS}

    def page(request: Request) -> Response:
        if (file := files.get(request.path_params["file"] or "index.html")) is None:
            return PlainTextResponse("The page has no such file.", 404)
        return Response(file.read_bytes(), media_type=_KINDS[file.suffix])

    def picture(request: Request) -> Response:
        try:
            return Response(session.picture(**request.path_params), media_type="image/png")
        except InputError as error:
            return PlainTextResponse(str(error), 404)

    async def call(request: Request) -> Response:
        if (name := request.path_params["name"]) not in CALLS:
            return _json({"error": "there is no such call"}, 404)
        if request.headers.get("content-type", "").partition(";")[0] != "application/json":
            return _json({"error": "a request must be application/json"}, 415)
        if (body := await _body(request)) is None:
            return _json({"error": f"the request: {too_large(limits.MAX_REQUEST_BYTES)}"}, 413)
        return await run_in_threadpool(_answer, getattr(session, name), body)

    routes = [
        Route(f"/{token}/api/{{name}}", call, methods=["POST"]),
        Route(f"/{token}/pictures/{{kind}}/{{level}}", picture),
        Route(f"/{token}/{{file:path}}", page),
    ]
    return Guard(Starlette(routes=routes), token, port)


async def _body(request: Request) -> bytes | None:
    """None if it is too large, or was broken off."""
    stated, body = request.headers.get("content-length", "0"), bytearray()
    if not stated.isdecimal() or int(stated) > limits.MAX_REQUEST_BYTES:
        return None
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > limits.MAX_REQUEST_BYTES:
                return None
    except ClientDisconnect:
        return None
    return bytes(body)


def _answer(method: Callable[[Query], Json], body: bytes) -> Response:
    try:
        return _json(method(Query.from_json(body)))
    except ConflictError as error:
        return _json({"error": str(error), "news": error.found}, 409)
    except StaleError as error:
        return _json({"error": str(error), "stale": True}, 409)
    except TlrrtError as error:
        return _json({"error": error.words if isinstance(error, InputError) else str(error)}, 400)
    except Exception as error:
        _log.exception("a request has failed")
        return _json({"error": f"internal error: {type(error).__name__}: {error}"}, 500)


def _json(data: Any, status: int = 200) -> Response:
    """In ASCII, which even a lone surrogate in a name survives."""
    return Response(json.dumps(data, allow_nan=False), status, media_type="application/json")
