"""A value from a file, which knows where it stands and becomes a number or a name on request.

A scalar stays text until a reader asks for a type, so `no` can be a name and `"1e-2"` a number.
"""

from __future__ import annotations

import math
import os
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from tlrrt_ros import limits
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.source import Source, Span, error_at, listed, quoted, shortened, suggestion

_NUMBER = re.compile(r"[+-]?(\d+(_\d+)*(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_NOT_FINITE = re.compile(r"[+-]?\.?(nan|inf|infinity)", re.IGNORECASE)
_TRUE, _FALSE = ("true", "yes", "y", "on", "1"), ("false", "no", "n", "off", "0")
_COMMA_HINT = "Write decimals with a point, as in 0.5, and no commas within a number."


@dataclass(slots=True, eq=False, repr=False)
class Value:
    data: str | list[Value] | dict[str, Value] | None
    path: str  # such as robots.amr1.start
    span: Span | None = None
    key_span: Span | None = None

    def error(self, message: str, hint: str = "") -> InputError:
        return error_at(self.span if self.data is not None else self._head, message, hint)

    def key_error(self, message: str, hint: str = "") -> InputError:
        """An error that points at the key under which this value stands."""
        return error_at(self._head, message, hint)

    @property
    def _head(self) -> Span | None:
        return self.key_span or self.span

    def must_be(self, wanted: str, hint: str = "") -> InputError:
        if isinstance(self.data, str):
            found = quoted(self.data)
        elif isinstance(self.data, list):
            found = f"a list of {len(self.data)}"
        else:
            found = "empty" if self.data is None else "a mapping"
        return self.error(f"{self.path} must be {wanted}, not {found}", hint)

    def within(self, start: int, end: int) -> Span:
        """Where the characters `start` to `end` of this text stand in the file."""
        text = str(self.data)
        if self.span is None:
            return Span(Source(self.path, text), start, end)
        if len(text) == self.span.end - self.span.start:
            return Span(self.span.source, self.span.start + start, self.span.start + end)
        # YAML has dropped quotes and folded lines, but has kept the other characters in order.
        raw, at, found = self.span.source.text, self.span.start, []
        if raw[at : at + 1] in ("|", ">"):
            at = raw.find("\n", at) + 1
        for index, char in enumerate(text[:end]):
            if not char.isspace():
                at = raw.find(char, at, self.span.end) + 1
                if not at:  # it was written as an escape
                    return Span(Source(self.path, text), start, end)
                if index >= start:
                    found.append(at)
        first, last = (found[0] - 1, found[-1]) if found else (at, at)
        return Span(self.span.source, first, last)

    def text(self, wanted: str = "text") -> str:
        if not isinstance(self.data, str) or not self.data.strip():
            raise self.must_be(wanted)
        return self.data.strip()

    def choice(self, choices: Collection[str]) -> str:
        word = self.text(listed(choices, "or")).lower()
        if word not in choices:
            raise self.must_be(listed(choices, "or"), suggestion(word, choices, "values"))
        return word

    def flag(self) -> bool:
        word = self.text("true or false").lower()
        if word not in _TRUE + _FALSE:
            raise self.must_be("true or false")
        return word in _TRUE

    def number(
        self, low: float = -limits.MAX_MAGNITUDE, high: float = limits.MAX_MAGNITUDE
    ) -> float:
        word = self.text("a number").replace("\N{MINUS SIGN}", "-")
        if _NOT_FINITE.fullmatch(word):
            raise self.must_be("a finite number")
        if not _NUMBER.fullmatch(word):
            unit = _NUMBER.match(word) and word[-1].isalpha()
            hint = "Convert it to metres, seconds or radians, with no unit." if unit else ""
            raise self.must_be("a number", _COMMA_HINT if "," in word else hint)
        number = float(word)
        if not (low <= number <= high and math.isfinite(number)):
            raise self.must_be(f"at least {low:g}" if number < low else f"at most {high:g}")
        return number

    def positive(self, high: float = limits.MAX_MAGNITUDE) -> float:
        if (number := self.number(-math.inf, high)) <= 0:
            raise self.must_be("more than 0")
        return number

    def integer(self, low: int, high: int) -> int:
        number, word = self.number(low, high), self.text()
        if not number.is_integer():
            raise self.must_be("a whole number")
        exact = int(word) if word.isdecimal() and len(word) < 100 else int(number)
        if exact > high:
            raise self.must_be(f"at most {high}")
        return exact

    def items(self, wanted: str = "a list", limit: int | None = None) -> list[Value]:
        """The entries of a list. An empty value has none."""
        if not isinstance(self.data, list | None):
            brackets = isinstance(self.data, str) and ("," in self.data or "(" in self.data)
            raise self.must_be(wanted, "A list goes in square brackets." if brackets else "")
        self._check_length(limit)
        return self.data or []

    def entries(self, wanted: str = "a mapping", limit: int | None = None) -> dict[str, Value]:
        """The entries of a mapping. An empty value has none."""
        if not isinstance(self.data, dict | None) and self.data != []:
            tight = isinstance(self.data, str) and ":" in self.data
            raise self.must_be(wanted, "Put a space after each colon." if tight else "")
        self._check_length(limit)
        return self.data if isinstance(self.data, dict) else {}

    def _check_length(self, limit: int | None) -> None:
        if limit is not None and len(self.data or ()) > limit:
            raise self.key_error(
                f"{self.path} has {len(self.data or ()):,} entries, over the limit of {limit:,}"
            )

    def fields(
        self, known: Collection[str], required: Collection[str] = (), hints: Mapping[str, str] = {}
    ) -> dict[str, Value]:
        """A mapping with only `known` keys. `hints` has advice on keys that are often tried."""
        entries = self.entries(f"a mapping with keys such as {listed(list(known)[:3])}")
        for key, value in entries.items():
            if key not in known:
                hint = hints.get(key) or suggestion(key, known, "keys")
                if key.isdecimal() and value.data is None:
                    hint = _COMMA_HINT
                elif ":" in key:
                    hint = "Put a space after the colon."
                raise value.key_error(f"unknown key {quoted(key)} in {self.path}", hint)
        self.require(required)
        return entries

    def require(self, keys: Collection[str]) -> None:
        for key in keys:
            if key not in self.entries():
                raise self.key_error(f"{self.path} has no '{key}'", f"It needs {listed(keys)}.")


def key_name(text: str) -> str:
    """An accented letter has two encodings, which must be one name."""
    return unicodedata.normalize("NFC", text.strip())


def child_path(parent: str, key: str, top: bool) -> str:
    """Every value below keeps a copy, so it is kept short."""
    return shortened(key) if top else f"{parent}.{shortened(key)}"[-100:]


def from_data(data: object, name: str) -> Value:
    """Wrap what Python or JSON has already parsed. Its errors name a path instead of a line."""
    count = 0

    def wrap(item: object, path: str, depth: int) -> Value:
        nonlocal count
        count += 1
        if count > limits.MAX_YAML_VALUES:
            raise InputError(f"{name} is over the limit of {limits.MAX_YAML_VALUES:,} values")
        if depth > limits.MAX_YAML_DEPTH:
            raise InputError(f"{name} is nested past the limit of {limits.MAX_YAML_DEPTH} levels")
        if isinstance(item, np.ndarray | np.generic):
            item = item.tolist()
        if isinstance(item, Mapping):
            entries = {}
            for key, entry in item.items():
                if isinstance(key, bool) or not isinstance(key, str | int):
                    raise InputError(f"{path} has the key {shortened(repr(key))}, which is no text")
                if (word := key_name(str(key))) in entries:
                    raise InputError(f"{quoted(word)} is given twice in {path}")
                entries[word] = wrap(entry, child_path(path, word, depth == 0), depth + 1)
            return Value(entries, path)
        if isinstance(item, list | tuple):
            return Value([wrap(e, f"{path}[{k}]", depth + 1) for k, e in enumerate(item)], path)
        if isinstance(item, int) and item.bit_length() > 1024:
            raise InputError(f"{path} is too large a number")
        if not isinstance(item, str | int | float | os.PathLike | None):
            raise InputError(f"{path} cannot be a {type(item).__name__}")
        return Value(None if item is None else str(item), path)

    return wrap(data, name, 0)
