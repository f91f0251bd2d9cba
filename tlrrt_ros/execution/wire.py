"""Dataclasses as JSON, with every type checked on the way back."""

from __future__ import annotations

import json
import math
import types
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from tlrrt_ros.enums import TextEnum
from tlrrt_ros.errors import InputError

_M = TypeVar("_M", bound="Message")


@dataclass(frozen=True)
class Message:
    def to_json(self) -> str:
        return json.dumps(self, default=vars)

    @classmethod
    def from_json(cls: type[_M], text: str) -> _M:
        """Raises InputError for anything but a message of this kind. Unknown keys are skipped."""
        try:
            return _typed(json.loads(text), cls)
        except (ValueError, OverflowError, RecursionError) as error:
            raise InputError(f"malformed {cls.__name__.lower()}: {error}") from None


_hints = cache(get_type_hints)
_parts = cache(lambda kind: (get_origin(kind), get_args(kind)))


def _typed(value: Any, kind: Any) -> Any:
    """`value`, fresh from JSON, as the annotation `kind`. Raises ValueError if it is not one."""
    if kind is float and type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if kind in (str, bool) and type(value) is kind:
        return value
    origin, args = _parts(kind)
    if origin is types.UnionType:
        return None if value is None else _typed(value, args[0])
    if origin is tuple and isinstance(value, list):
        kinds = args[:1] * len(value) if args[-1] is ... else args
        return tuple(_typed(item, each) for item, each in zip(value, kinds, strict=True))
    if origin is None and issubclass(kind, Message) and isinstance(value, dict):
        given = [field.name for field in fields(kind) if field.name in value]
        try:
            return kind(**{name: _typed(value[name], _hints(kind)[name]) for name in given})
        except TypeError:
            raise ValueError("a key is missing") from None
    if origin is None and issubclass(kind, TextEnum) and isinstance(value, str):
        return kind(value)
    if kind is int and type(value) is int and 0 <= value < 2**31:
        return value
    raise ValueError(f"unexpected {value!r:.40}")
