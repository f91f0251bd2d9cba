"""The JSON of a request, whose every field is checked as it is taken."""

from __future__ import annotations

import json
from collections.abc import Collection
from typing import Any, TypeVar

from tlrrt_ros.errors import InputError
from tlrrt_ros.files.source import listed

T = TypeVar("T")


class Query:
    def __init__(self, data: object) -> None:
        if not isinstance(data, dict):
            raise InputError("the request must be a JSON object")
        self._data = data

    @classmethod
    def from_json(cls, body: bytes) -> Query:
        try:
            return cls(json.loads(body))
        except (ValueError, RecursionError):
            raise InputError("the request is not JSON") from None

    def __contains__(self, key: str) -> bool:
        return self._data.get(key) is not None

    def raw(self, key: str) -> Any:
        return self._data.get(key)

    def get(self, key: str, kind: type[T], default: T | None = None) -> T:
        value = default if self._data.get(key) is None else self._data[key]
        if type(value) is not kind:
            raise InputError(f"the request needs {key}, of the type {kind.__name__}")
        return value

    def choice(self, key: str, choices: Collection[str]) -> str:
        if (word := self.get(key, str)) not in choices:
            raise InputError(f"the request's {key} must be {listed(choices, 'or')}")
        return word
