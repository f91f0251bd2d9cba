"""The characters to put in and take out, for one entry of a YAML text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from tlrrt_ros.editor.text import emit
from tlrrt_ros.editor.text.layout import Key, Node, YamlText, span_of
from tlrrt_ros.files.document import plain

STEP = 2  # spaces by which a new block is indented


class Splice(NamedTuple):
    start: int
    end: int
    text: str = ""


class FormulaText(str):
    """A text that may have several lines, and comments."""


def spliced(layout: YamlText, splices: Iterable[Splice]) -> str:
    """An anchor that is cut out moves to its first alias, with its value."""
    splices = sorted(set(splices))

    def is_cut(at: int) -> bool:
        return any(each.start <= at < each.end for each in splices)

    moved = dict[int, Splice]()
    for name, span, value in layout.aliases:
        if is_cut(anchor := span_of(value).start) and not is_cut(span.start):
            written = f"&{name} {emit.flow(plain(value))}"
            moved.setdefault(anchor, Splice(span.start, span.end, written))
    pieces, at = list[str](), 0
    for start, end, text in sorted([*splices, *moved.values()]):
        pieces += layout.text[at:start], text
        at = max(at, end)
    return "".join(pieces) + layout.text[at:]


def replacing(node: Node, value: Any) -> list[Splice]:
    """The node keeps its key, its anchor and the comment after it."""
    layout, text = node.layout, node.layout.text
    if node.parent is None and node.is_flow:
        return [Splice(node.body, node.end, emit.flow(value))]
    if node.parent is None:
        lead = "\n" if text.strip() and not text.endswith("\n") else ""
        lines = "".join(f"{_entry(key, each, 0, top=True)}\n" for key, each in value.items())
        return [Splice(len(text), len(text), lead + lines)]
    start, end = node.start if node.is_alias else node.body, node.end
    if isinstance(node.key, int) or node.in_flow:
        colon = isinstance(node.key, str) and node.after_key == node.head + len(node.key)
        lead = ": " if colon else " " if start == end and text[start - 1] != " " else ""
        return [Splice(start, end, lead + emit.flow(value))]
    if node.is_block_text and isinstance(value, FormulaText) and value:
        body = layout.line_end(start)
        lines = text[body:end].lstrip("\n")
        indent = len(lines) - len(lines.lstrip(" ")) or node.indent + STEP
        return [Splice(min(body, end), end, _indented(value, indent))]
    if "\n" in text[node.after_key : start]:  # it begins on a line of its own
        if node.start == node.body or node.is_alias:
            start = node.after_key if not text[node.after_key : start].strip() else start
        else:
            start = node.start + len(text[node.start : start].split()[0])
    words = _after_colon(value, node.indent, top=node.parent.parent is None)
    words = words.removeprefix(" ") if text[start - 1] == " " else words
    head, newline, rest = words.partition("\n")
    start -= not head and text[start - 1] == " "
    if not newline:
        return [Splice(start, end, words)]
    at = layout.line_end(end)
    return [Splice(start, end, head), Splice(at, at, newline + rest)]


def inserting(parent: Node, key: Key, value: Any, order: Sequence[str] = ()) -> list[Splice]:
    """A key goes after those that come before it in `order`, or else last."""
    layout, text, own = parent.layout, parent.layout.text, parent.own
    if isinstance(key, int):
        before, after = own[:key], own[key:]
    else:
        earlier = order[: order.index(key)] if key in order else ()
        before, after = [x for x in own if x.key in earlier] or own, []
    if parent.is_flow:
        item = emit.flow(value) if isinstance(key, int) else emit.flow({key: value})[1:-1]
        if after:
            return [Splice(after[0].head, after[0].head, f"{item}, ")]
        return _appending(parent, item)
    if not before and after:
        item = f"- {emit.flow(value)}\n{' ' * after[0].indent}"
        return [Splice(after[0].lead, after[0].lead, item)]
    indent = own[0].indent if own else parent.body - layout.line_start(parent.body)
    if isinstance(key, int):
        item = f"{' ' * indent}- {emit.flow(value)}"
    else:
        item = _entry(key, value, indent, top=parent.parent is None)
    at = layout.line_end(before[-1].end if before and before != own else parent.end)
    return [Splice(at, at, f"\n{item}" + ("\n" if at == len(text) and "\n" in item else ""))]


def removing(node: Node) -> list[Splice]:
    """With the comment on its last line. Those above it may be about more, and stay."""
    layout, text = node.layout, node.layout.text
    start, end = node.lead, node.end
    if node.in_flow:
        if text[(comma := layout.skip(end)) : comma + 1] == ",":
            end = comma + 1 + len(text[comma + 1 :]) - len(text[comma + 1 :].lstrip(" "))
        elif (before := text[:start].rstrip(" ")).endswith(","):
            return [Splice(len(before) - 1, end)]
    first, last = layout.line_start(start), layout.line_end(end)
    if not text[first:start].strip() and layout.skip(end) >= last:
        return [Splice(first, last + 1) if last < len(text) else Splice(max(first - 1, 0), last)]
    return [Splice(start, end if node.in_flow else layout.skip(end))]


def _appending(parent: Node, item: str) -> list[Splice]:
    layout, text, close = parent.layout, parent.layout.text, parent.end - 1
    last = parent.content_end
    if last == parent.body + 1:
        return [Splice(last, last, item)]
    following = layout.skip(last)
    if layout.line_end(last) > close or not parent.own:
        return [Splice(last, last, f", {item}")]
    at, trailing = layout.line_end(max(last, following * (following < close))), following < close
    line = f"\n{' ' * parent.own[-1].indent}{item}{',' if trailing else ''}"
    comma = "" if trailing else ","
    return [Splice(last, at, f"{comma}{text[last:at]}{line}")]


def _entry(key: str, value: Any, indent: int, top: bool) -> str:
    return f"{' ' * indent}{emit.name(key)}:{_after_colon(value, indent, top)}"


def _after_colon(value: Any, indent: int, top: bool) -> str:
    """A section has a line for each of its entries, and a list of mappings for each of those."""
    inner = indent + STEP
    if isinstance(value, FormulaText) and ("\n" in value or "#" in value):
        return f" |{_indented(value, inner)}"
    if isinstance(value, FormulaText):
        return f" {emit.line(value)}" if value else ""
    if top and value and isinstance(value, dict):
        return "".join(f"\n{_entry(key, each, inner, False)}" for key, each in value.items())
    if value and isinstance(value, list) and isinstance(value[0], dict):
        return "".join(f"\n{' ' * inner}- {emit.flow(each)}" for each in value)
    return f" {emit.flow(value)}"


def _indented(lines: str, indent: int) -> str:
    """The first line of a block sets its indentation, so it can have none of its own."""
    return "\n" + textwrap.indent(lines.strip(), " " * indent)
