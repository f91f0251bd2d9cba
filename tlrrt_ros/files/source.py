"""Messages in a compiler's form: file, line, the text with a caret under it, and a suggestion."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import islice

from tlrrt_ros.errors import InputError

_BEFORE, _AFTER = 60, 40  # characters of a long line that are shown around the caret
_LISTED = 12
_COMPARED = 2_000


@dataclass(frozen=True)
class Source:
    """A text with plain line feeds, and what to call it in messages."""

    name: str
    text: str = field(repr=False)
    guessed: bool = False  # its encoding

    @classmethod
    def of(cls, name: str, text: str, guessed: bool = False) -> Source:
        """Drop byte-order marks and end-of-file padding, and unify the line ends."""
        text = text.lstrip("\ufeff").rstrip("\x00\x1a").replace("\r\r\n", "\n")
        for end in ("\r\n", "\r", "\x85", "\u2028", "\u2029"):
            text = text.replace(end, "\n")
        return cls(name, text, guessed)


@dataclass(frozen=True, slots=True)
class Span:
    """The characters `start` to `end` of a source."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    def error(self, message: str, hint: str = "") -> InputError:
        text, start = self.source.text, self.start
        first = text.rfind("\n", 0, start) + 1
        last = text.find("\n", start) % (len(text) + 1)
        before, after = text[first:start].lstrip(), text[start:last]
        before = printable(before if len(before) <= _BEFORE else "..." + before[-_BEFORE:])
        marked = printable(after[: min(self.end - start, _AFTER)])
        room = _BEFORE + _AFTER - min(len(before), _BEFORE)
        after = printable(after if len(after) <= room else after[:room] + "...")

        line, column = self.line, start - first + 1
        lines = [f"{printable(self.source.name)}:{line}:{column}: {message}"]
        if (before + after).strip():
            lines.append(f"    {before}{after}".rstrip())
            lines.append("    " + " " * _width(before) + "^" * max(_width(marked), 1))
        if hint:
            lines.append(hint)
        if self.source.guessed and not (before + after).isascii():
            lines.append("The file is not UTF-8, so it was read as Windows-1252. Save it as UTF-8.")
        error = InputError("\n".join(lines), self.source.name, line, column)
        error.marked, error.words = (start, self.end), f"{message}\n{hint}".rstrip()
        return error


def error_at(span: Span | None, message: str, hint: str = "") -> InputError:
    """An error that points at `span`, or the same words alone for data that has no text."""
    return span.error(message, hint) if span else InputError(f"{message}\n{hint}".rstrip())


def printable(text: str) -> str:
    """`text` with nothing in it that a terminal would obey or hide."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)


def shortened(text: str) -> str:
    return printable(text if len(text) <= 60 else text[:57] + "...")


def quoted(text: str) -> str:
    return f"'{shortened(text)}'"


def listed(names: Collection[str], last: str = "and") -> str:
    """`a, b and c`, cut short if there are many."""
    shown = [shortened(name) for name in islice(names, _LISTED)]
    if len(names) > _LISTED:
        shown.append(f"{len(names) - _LISTED} more")
    return f" {last} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def abridged(items: list[str], most: int, indent: str = "") -> list[str]:
    """At most so many items, of which the last may count the others."""
    if len(items) <= most:
        return items
    return [*items[: most - 1], f"{indent}and {len(items) - most + 1} more"]


def closest(name: str, names: Collection[str]) -> str | None:
    """The one of `names` that `name` may be a slip for."""
    folded = {known.casefold(): known for known in islice(names, _COMPARED)}
    matches = difflib.get_close_matches(name[:100].casefold(), folded, n=1)
    return folded[matches[0]] if matches else None


def suggestion(name: str, names: Collection[str], plural: str) -> str:
    """What to write in place of the unknown `name`."""
    if not names:
        return f"There are no {plural}."
    match = closest(name, names)
    guess = f"Did you mean {quoted(match)}? " if match else ""
    return f"{guess}Known {plural}: {listed(names)}."
