"""The JSON on `<robot>/action_request` and `<robot>/action_result`. Importable without ROS."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

from tlrrt_ros.errors import InputError
from tlrrt_ros.nodes.support.words import sendable

REQUEST_TOPIC, RESULT_TOPIC = "action_request", "action_result"
LONGEST_REASON = 300  # characters, since a failure's is repeated in every report


class Request(NamedTuple):
    id: str
    action: str
    job: str | None

    def to_json(self) -> str:
        return json.dumps(self._asdict())

    @classmethod
    def from_json(cls, text: str) -> Request:
        keys = _object(text)
        return cls(_field(keys, "id", str), _field(keys, "action", str), _optional(keys, "job"))


class Result(NamedTuple):
    id: str
    success: bool
    message: str = ""

    def to_json(self) -> str:
        return json.dumps(self._asdict())

    @classmethod
    def from_json(cls, text: str) -> Result:
        """Raises InputError. Further keys are skipped, and the message is made one short line."""
        keys = _object(text)
        id, success = _field(keys, "id", str), _field(keys, "success", bool)
        words = " ".join(sendable(_optional(keys, "message") or "").split())
        return cls(id, success, words[:LONGEST_REASON])


def _object(text: str) -> dict[str, Any]:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not JSON: {error}") from None
    if not isinstance(data, dict):
        raise InputError("it is not a JSON object")
    return data


def _field(keys: dict[str, Any], name: str, kind: type) -> Any:
    if name not in keys:
        raise InputError(f"it has no '{name}'")
    if type(keys[name]) is not kind:
        wanted = "true or false" if kind is bool else "a string"
        raise InputError(f"'{name}' must be {wanted}, not {keys[name]!r:.40}")
    return keys[name]


def _optional(keys: dict[str, Any], name: str) -> str | None:
    return None if keys.get(name) is None else _field(keys, name, str)
