"""All that the page can ask for, without HTTP. The draft lives here, so it outlasts a reload."""

from __future__ import annotations

import hashlib
import threading
from dataclasses import MISSING, fields
from typing import Any

from tlrrt_ros import palette
from tlrrt_ros.editor.draft import changes, completion, maps, patterns
from tlrrt_ros.editor.draft.reading import Reading
from tlrrt_ros.editor.draft.view import view_of
from tlrrt_ros.editor.history import History
from tlrrt_ros.editor.opening import Opened
from tlrrt_ros.editor.query import Query
from tlrrt_ros.editor.trial import solver
from tlrrt_ros.editor.trial.replay import Event
from tlrrt_ros.editor.trial.trials import Trials, Wish
from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.sim.conditions import is_number
from tlrrt_ros.mission.mission import DEFAULT_MARGIN, Mission, Pace, Robot
from tlrrt_ros.search.options import DEFAULT_TIME_LIMIT

Json = dict[str, Any]

MOST_EVENTS, COARSEST = 1_000, 16


class StaleError(InputError):
    """The request was made for an older draft, as in a second tab, or for an older map."""


class Session:
    """Any thread may call it. Each method raises InputError for what it refuses."""

    def __init__(self, opened: Opened) -> None:
        self.file, self._note = opened.file, opened.note
        self._history, self._maps = History(opened.text), maps.MapShelf(opened.file.path)
        self._maps.allow_those_in(opened.text)
        self._first = opened.text
        self._lock, self._trials = threading.RLock(), Trials()
        self._read()

    @property
    def has_unsaved_work(self) -> bool:
        return self.reading.text != (self._first if self.file.text is None else self.file.text)

    def constants(self, _: Query) -> Json:
        colours = "INK", "MUTED", "WALL", "GOAL", "FORBIDDEN", "WARNING", "TROUBLE"
        defaults = {x.name: x.default for x in fields(Robot) if x.default is not MISSING}
        return {
            "patterns": [each.as_data() for each in patterns.PATTERNS],
            "colours": {name.lower(): getattr(palette, name) for name in colours},
            "defaults": defaults | {"margin": DEFAULT_MARGIN, "time_limit": DEFAULT_TIME_LIMIT},
        }

    def state(self, _: Query | None = None) -> Json:
        with self._lock:
            self._heed_maps()
            file, workspace = self.file, self.reading.mission.workspace
            grids = filter(None, (workspace.grid, workspace.keepout))
            return self._view | {
                "id": self._id,
                "file": {
                    "name": file.path.name,
                    "path": str(file.path),
                    "note": self._note if file.text is None else "",
                    "saved": self.reading.text == file.text,
                    "news": file.news,
                },
                "warnings": [x for grid in grids for x in self._maps.warnings.get(grid.file, ())],
                "can_undo": self._history.can_go(-1),
                "can_redo": self._history.can_go(1),
            }

    def change(self, request: Query) -> Json:
        with self._lock:
            self._require_current(request)
            before = self.reading
            self._history.add(changes.changed(before, request), request.get("gesture", str, ""))
            return self._reread() | {"notice": changes.notice(before, self.reading, request)}

    def undo(self, request: Query) -> Json:
        with self._lock:
            self._require_current(request)
            self._history.go(1 if request.get("redo", bool, False) else -1)
            return self._reread()

    def save(self, request: Query) -> Json:
        with self._lock:
            self._require_current(request)
            self.file.save(self.reading.text, request.get("over", str, ""))
            self._history.mark()
            return self.state()

    def reload(self, _: Query) -> Json:
        """Take the file as it is on disk. That can be undone."""
        with self._lock:
            foreign, text = self.file.news, self.file.load()
            if foreign:
                self._maps.allow_those_in(text)
            self._history.add(text)
            self._read()
            return self.state()

    def complete(self, request: Query) -> Json:
        return completion.completions(self.reading, request.get("before", str))

    def preview(self, request: Query) -> Json:
        filled = patterns.filled(self.reading.mission, request)
        return {"formula": filled if isinstance(filled, str) else ""}

    def prove(self, _: Query) -> Json:
        with self._lock:
            reading, id = self.reading, self._id
        found = reading.ready and solver.refutation(reading.mission, lambda: id != self._id)
        return {"of": id, "failure": found or None}

    def plan(self, request: Query) -> Json:
        return self._begin(request, None)

    def run(self, request: Query) -> Json:
        rows, duration = request.get("events", list, []), request.raw("duration")
        if len(rows) > MOST_EVENTS or not all(map(_is_event, rows)):
            raise InputError("each event must be a time, a name, and true, false or null")
        if not (duration is None or is_number(duration)):
            raise InputError("the duration must be a number of seconds")
        events = [Event(*row) for row in rows]
        pace = request.choice("pace", [*map(str, Pace)])
        return self._begin(request, Wish(pace, duration, events))

    def trial(self, request: Query) -> Json:
        return self._trials.since(
            request.get("number", int, 0), max(request.get("count", int, 0), 0)
        )

    def cancel(self, _: Query | None = None) -> Json:
        self._trials.current.cancel.set()
        return {}

    def picture(self, kind: str, level: str) -> bytes:
        workspace = self.reading.mission.workspace
        grid = {"map": workspace.grid, "keepout": workspace.keepout}.get(kind)
        if grid is None or level not in map(str, range(COARSEST + 1)):
            raise InputError("the mission has no such picture")
        return maps.picture(grid, kind, int(level))

    def _begin(self, request: Query, wish: Wish | None) -> Json:
        with self._lock:
            self._heed_maps()
            self._require_current(request)
            self._trials.begin(self._id, self._mission_to_try(), wish)
            return {"number": self._trials.current.number}

    def _mission_to_try(self) -> Mission:
        if not self.reading.ready:
            raise InputError("the mission is not complete yet")
        if self.reading.dimension != 2:
            raise InputError("the editor tries only 2-D missions. Use tlrrt simulate.")
        return self.reading.mission

    def _require_current(self, request: Query) -> None:
        if request.get("of", str) != self._id:
            raise StaleError(
                "the mission or its map was changed elsewhere, and is shown as it is now"
            )

    def _heed_maps(self) -> None:
        if self._maps.take_news():
            before = self._id
            self._read()
            if self._id != before:
                self.cancel()

    def _reread(self) -> Json:
        if self._history.text != self.reading.text:
            self.cancel()
            self._read()
        return self.state()

    def _read(self) -> None:
        text = self._history.text
        reading = Reading(text, self.file.folder, self._maps.readers)
        self.reading, self._view = reading, view_of(reading)
        grids = "".join(each["id"] for each in self._view["grids"].values())
        self._id = hashlib.sha256((text + grids).encode(errors="replace")).hexdigest()[:16]


def _is_event(row: object) -> bool:
    if not (isinstance(row, list) and len(row) == 3):
        return False
    return is_number(row[0]) and isinstance(row[1], str) and isinstance(row[2], bool | None)
