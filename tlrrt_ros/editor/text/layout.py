"""Where each value of a YAML text is written, and in which style."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cached_property

from tlrrt_ros.files.document import read_document
from tlrrt_ros.files.source import Source, Span
from tlrrt_ros.files.value import Value

Key = str | int
Path = Sequence[Key]

_PROPERTIES = re.compile(r"(?:(?:&[^\s,\[\]{}]+|!![\w/]+)(?:\s|#.*)*)*")  # an anchor, and a tag
_COLON = re.compile(r"(?:\s|#.*)*:")
_GAP = re.compile(r"(?:\s|#.*)*")


class YamlText:
    NAME = "the mission"  # of its text, in errors

    def __init__(self, text: str) -> None:
        """Raises InputError if the text is no YAML."""
        self.text = text
        value, self.aliases, self.merges = read_document(Source(self.NAME, text), self.NAME)
        self._alias_starts = [alias.span.start for alias in self.aliases]
        self.root = Node(self, None, "", value, 0)

    def find(self, path: Path) -> Node | None:
        node: Node | None = self.root
        for key in path:
            node = node and node.children.get(key)
        return node

    def alias_after(self, start: int) -> Span:
        return self.aliases[bisect_left(self._alias_starts, start)].span

    def line_start(self, at: int) -> int:
        return self.text.rfind("\n", 0, at) + 1

    def line_end(self, at: int) -> int:
        return self.text.find("\n", at) % (len(self.text) + 1)

    def skip(self, at: int) -> int:
        """To the next character that is no space and no comment."""
        return _matched(_GAP, self.text, at)


class Node:
    """A value under its `key`. It is `written` here, unless it comes through an alias or a merge.

    `head` is where its key or its list item begins. From `start` to `end` stands the value, or its
    alias, and from `body` on the value without its anchor.
    """

    def __init__(
        self, layout: YamlText, parent: Node | None, key: Key, value: Value, earliest: int
    ) -> None:
        self.layout, self.parent, self.key, self.value = layout, parent, key, value
        text, span, name = layout.text, span_of(value), value.key_span
        self.inherited = parent is not None and not (
            parent.written
            and (isinstance(key, int) or (name is not None and parent.has_key_at(name.start)))
        )
        if name is not None and isinstance(key, str) and not self.inherited:
            earliest = _matched(_COLON, text, name.end)
        self.is_alias = not self.inherited and parent is not None and span.start < earliest
        self.written: bool = not (self.inherited or self.is_alias)
        if self.is_alias:
            span = layout.alias_after(earliest)
        self.start, self._end = span.start, span.end
        if self.written and isinstance(key, str) and isinstance(value.data, str) and parent:
            self.start = min(
                layout.skip(earliest), span.start
            )  # a block's span may lack its header
        self.body = min(_matched(_PROPERTIES, text, self.start), self._end)
        self.head = name.start if name is not None and isinstance(key, str) else self.start
        self.after_key = earliest

    @cached_property
    def children(self) -> dict[Key, Node]:
        data, found = self.value.data, dict[Key, Node]()
        if isinstance(data, dict):
            return {key: Node(self.layout, self, key, x, self.start) for key, x in data.items()}
        earliest = self.start
        for k, item in enumerate(data if isinstance(data, list) else ()):
            found[k] = Node(self.layout, self, k, item, earliest)
            earliest = found[k].end
        return found

    @property
    def own(self) -> list[Node]:
        """The children that stand in its text, in that order."""
        return sorted((x for x in self.children.values() if not x.inherited), key=lambda x: x.head)

    @property
    def merges(self) -> list[Node]:
        """Its entries with the key `<<`."""
        return [Node(self.layout, self, "<<", each, self.start) for each in self._merged]

    @property
    def _merged(self) -> list[Value]:
        is_mapping = self.written and isinstance(self.value.data, dict)
        return self.layout.merges.get(span_of(self.value).start, []) if is_mapping else []

    def has_key_at(self, at: int) -> bool:
        """Whether a key at that place is its own, and not that of a mapping which it merges."""
        inline = ((x.key_span.end, span_of(x).end) for x in self._merged if x.key_span)
        return at >= self.start and not any(start <= at < end for start, end in inline)

    @property
    def is_flow(self) -> bool:
        """Whether it is a collection in brackets."""
        is_collection = isinstance(self.value.data, dict | list)
        return is_collection and self.layout.text[self.body : self.body + 1] in ("[", "{")

    @property
    def in_flow(self) -> bool:
        return self.parent is not None and (self.parent.is_flow or self.parent.in_flow)

    @property
    def is_block_text(self) -> bool:
        is_text = self.written and isinstance(self.value.data, str)
        return is_text and self.layout.text[self.body : self.body + 1] in ("|", ">")

    @cached_property
    def end(self) -> int:
        """A block ends with its last value, although YAML gives it what follows too."""
        if self.written and isinstance(self.value.data, dict | list) and not self.is_flow:
            return self.content_end
        if self.is_block_text:
            return self.start + len(self.layout.text[self.start : self._end].rstrip())
        return self._end

    @property
    def content_end(self) -> int:
        """That of a collection's last entry, which may be a merge."""
        return max([self.body + self.is_flow, *(x.end for x in (*self.own[-1:], *self.merges))])

    @property
    def indent(self) -> int:
        """The column of its key, or of its dash."""
        return self.lead - self.layout.line_start(self.lead)

    @property
    def lead(self) -> int:
        """Where its key or its dash begins."""
        if isinstance(self.key, int) and not self.in_flow:
            return self.layout.text.index("-", self.layout.skip(self._after_sibling))
        return self.head

    @property
    def _after_sibling(self) -> int:
        assert self.parent is not None and isinstance(self.key, int)
        return self.parent.children[self.key - 1].end if self.key else self.parent.body

    def walk(self) -> Iterator[Node]:
        yield self
        for child in self.children.values():
            yield from child.walk()


def span_of(value: Value) -> Span:
    assert value.span is not None
    return value.span


def bare(text: str, span: Span) -> tuple[int, int]:
    """A scalar's place, without its anchor."""
    return min(_matched(_PROPERTIES, text, span.start), span.end), span.end


def _matched(pattern: re.Pattern[str], text: str, at: int) -> int:
    match = pattern.match(text, at)
    return match.end() if match else at
