"""YAML to `Value`s, from PyYAML's events: bounded in size, and with every line remembered."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import yaml

from tlrrt_ros import limits
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.source import Source, Span, printable, quoted
from tlrrt_ros.files.value import Value, child_path, key_name

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_TOO_DEEP = f"this is nested past the limit of {limits.MAX_YAML_DEPTH} levels"
_CHARACTERS_A_VALUE = 32  # so that aliases of a long text count for what they cost
_NULLS = ("", "~", "null", "Null", "NULL")

# To YAML, the `!` or `[]` that begins a formula is a tag or a list. While it parses, code points
# that Unicode reserves for such use stand in for them, one for one, so that columns stay true.
_HIDE = str.maketrans("![]", "\ufdd0\ufdd1\ufdd2")
_SHOW = str.maketrans("\ufdd0\ufdd1\ufdd2", "![]")
_TAG = r"!!(?:str|int|float|bool|null|seq|map|python/tuple)(?=\s)"
_OPERATOR = re.compile(rf"({_TAG})|!+|\[ ?\](?= *[^ \n,\]}}#])")
_FORBIDDEN = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdd2\ufffe\uffff]")
_TAB_INDENT = re.compile(r"^ *\t[ \t]*(?=[^\s#])", re.MULTILINE)
_ODD_SPACE = re.compile("[\t\xa0\u2000-\u200a\u202f\u3000]")
_COMMENT = re.compile(r"(?<!\S)#.*")
_DIRECTIVE = re.compile(r"\A%YAML")  # OpenCV writes a malformed one


class Alias(NamedTuple):
    name: str
    span: Span  # of the `*name`
    value: Value  # at the anchor


class Document(NamedTuple):
    root: Value
    aliases: list[Alias]  # in the order of the text
    merges: dict[int, list[Value]]  # what stands after `<<`, by the place where its mapping begins


def read_yaml(source: Source, name: str, *, allow_repeats: bool = False) -> Value:
    """The one document in `source`, called `name` in messages.

    With `allow_repeats`, a key may stand twice if its value is the same.
    """
    return read_document(source, name, allow_repeats).root


def read_document(source: Source, name: str, allow_repeats: bool = False) -> Document:
    """As `read_yaml`, with what the values do not show of how they were written."""
    if bad := _FORBIDDEN.search(source.text):
        raise Span(source, *bad.span()).error(
            f"the character U+{ord(bad[0]):04X} cannot stand in YAML", "Is this a text file?"
        )
    builder = _Builder(source, allow_repeats)
    try:
        return Document(builder.document(name), builder.aliases, builder.merges)
    except yaml.MarkedYAMLError as error:
        raise builder.syntax_error(error) from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:  # an escape that is no character
        raise InputError(f"{printable(source.name)}: this is not valid YAML: {error}") from None


def _prepared(text: str) -> str:
    """`text` as YAML can take it, with every character where it was."""
    indents = {match.start() + match[0].index("\t") for match in _TAB_INDENT.finditer(text)}
    text = _ODD_SPACE.sub(lambda match: "\t" if match.start() in indents else " ", text)
    text = _DIRECTIVE.sub("#YAML", text)
    return _OPERATOR.sub(lambda match: match[1] or match[0].translate(_HIDE), text)


def _block_without_comments(block: Span) -> tuple[str, Span]:
    """YAML keeps a block's comments as text, and folding would run one into the next line."""
    body = replace(block, start=block.source.text.find("\n", block.start) + 1)
    return without_comments(body.source.text[body.start : body.end]), body


def without_comments(text: str) -> str:
    """With spaces in their place."""
    return _COMMENT.sub(lambda match: " " * len(match[0]), text)


def plain(value: Value) -> Any:
    """As dictionaries, lists, texts and None."""
    if isinstance(value.data, dict):
        return {key: plain(entry) for key, entry in value.data.items()}
    return list(map(plain, value.data)) if isinstance(value.data, list) else value.data


def merged_from(value: Value) -> dict[str, Value]:
    """The entries that `<<: value` brings. Of a list of mappings, the first prevails."""
    found: dict[str, Value] = {}
    for base in value.data if isinstance(value.data, list) else [value]:
        for name, entry in base.entries().items():
            found.setdefault(name, entry)
    return found


class _Builder:
    def __init__(self, source: Source, allow_repeats: bool) -> None:
        self.source, self.allow_repeats = source, allow_repeats
        self.events: Iterator[Any] = yaml.parse(_prepared(source.text), _LOADER)
        self.line_starts = [0, *accumulate(len(line) + 1 for line in source.text.split("\n"))]
        self.anchors: dict[str, tuple[Value, int, int]] = {}  # with its count and its height
        self.aliases: list[Alias] = []
        self.merges: dict[int, list[Value]] = {}
        self.count = self.deepest = 0

    def offset(self, mark: Any) -> int:
        line = min(mark.line, len(self.line_starts) - 1)
        return min(self.line_starts[line] + mark.column, len(self.source.text))

    def span(self, event: Any) -> Span:
        return Span(self.source, self.offset(event.start_mark), self.offset(event.end_mark))

    def document(self, name: str) -> Value:
        root = Value(None, name, Span(self.source, 0, 0))
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self.value(next(self.events), name, 0)
                if value.data is not None and root.data is not None:
                    raise self.span(event).error(
                        "a second YAML document begins here", "Keep one document in a file."
                    )
                root = root if value.data is None else value
        return root

    def grow(self, event: Any, count: int, depth: int) -> None:
        self.count += count
        self.deepest = max(self.deepest, depth)
        if self.count > limits.MAX_YAML_VALUES:
            raise self.span(event).error(
                f"with its aliases written out, this is over the limit of "
                f"{limits.MAX_YAML_VALUES:,} values"
            )
        if depth > limits.MAX_YAML_DEPTH:
            raise self.span(event).error(_TOO_DEEP)

    def value(self, event: Any, path: str, depth: int) -> Value:
        span = self.span(event)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise span.error(
                    f"no complete anchor {quoted(str(event.anchor))} stands above this"
                )
            value, count, height = self.anchors[event.anchor]
            self.grow(event, count, depth + height)
            self.aliases.append(Alias(str(event.anchor), span, value))
            return replace(value, path=path)

        count, deepest, self.deepest = self.count, self.deepest, 0
        self.grow(event, 1 + len(getattr(event, "value", "")) // _CHARACTERS_A_VALUE, depth)
        value = Value(None, path, span)
        if isinstance(event, yaml.ScalarEvent):
            if event.style in ("|", ">") and "#" in event.value:
                value.data, value.span = _block_without_comments(span)
            elif event.style or event.value not in _NULLS:
                value.data = event.value.translate(_SHOW)
        else:
            if isinstance(event, yaml.SequenceStartEvent):
                value.data, end = self.sequence(path, depth)
            else:
                value.data, end = self.mapping(path, depth, span.start)
            value.span = Span(self.source, span.start, self.offset(end.end_mark))
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - count, self.deepest - depth
        self.deepest = max(self.deepest, deepest)
        return value

    def sequence(self, path: str, depth: int) -> tuple[list[Value], Any]:
        items: list[Value] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self.value(event, f"{path}[{len(items)}]", depth + 1))
        return items, event

    def mapping(self, path: str, depth: int, start: int) -> tuple[dict[str, Value], Any]:
        entries: dict[str, Value] = {}
        merged: dict[str, Value] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            span = self.span(event)
            word = self.value(event, path, depth + 1).data
            if word is None and isinstance(event, yaml.ScalarEvent):
                word = event.value  # `null` is a name like any other
            if not isinstance(word, str):
                raise span.error(f"a key in {path} must be a name")
            key = key_name(word)
            value = self.value(next(self.events), child_path(path, key, depth == 0), depth + 1)
            value.key_span = span
            if key == "<<":
                self.merges.setdefault(start, []).append(value)
                for name, entry in merged_from(value).items():
                    inherited = replace(entry, path=child_path(path, name, depth == 0))
                    merged.setdefault(name, inherited)
            elif key not in entries:
                entries[key] = value
            elif not (self.allow_repeats and plain(entries[key]) == plain(value)):
                raise span.error(
                    f"{quoted(key)} is given twice in {path}",
                    f"It is also on line {(entries[key].key_span or span).line}. "
                    "Remove or rename one of the two.",
                )
        return merged | entries, event

    def syntax_error(self, error: yaml.MarkedYAMLError) -> InputError:
        text, problem, context = self.source.text, error.problem or "", error.context or ""
        at = self.offset(error.problem_mark or error.context_mark)
        opening = self.offset(error.context_mark) if error.context_mark else at
        first = text.rfind("\n", 0, at) + 1
        line, above = text[first:].partition("\n")[0], text[:first].rstrip().rpartition("\n")[2]
        if "nesting" in problem:  # libyaml looks ahead, and has a limit of its own
            return Span(self.source, at, at).error(_TOO_DEEP)
        if _TAB_INDENT.match(line):
            problem, hint = "a tab cannot indent a line", "Indent with spaces."
        elif line.startswith("```"):
            hint = "Remove the lines of backticks, which came from a page of Markdown."
        elif "escape" in problem or "hex" in problem:
            hint = "Put text that has a backslash in single quotes."
        elif "quoted scalar" in context:
            at, hint = opening, "This quote is never closed."
        elif "flow" in context and text[opening : opening + 1] in ("[", "{"):
            number = Span(self.source, opening, opening).line
            hint = f"The '{text[opening]}' on line {number} is not closed, or a comma is missing."
        elif _COMMENT.search(above) and line.lstrip().startswith(("&", "|")):
            hint = "A comment ends a value. For comments inside a formula, begin with 'task: |'."
        elif "simple key" in context:
            at, hint = opening, "Write 'key: value', and indent the lines that continue a value."
        else:
            hint = (
                "Check the indentation and the colons, here and on the line above. "
                "A formula is safest in single quotes."
            )
        at = min(at, len(text.rstrip()))
        problem = printable(problem.translate(_SHOW))
        return Span(self.source, at, at).error(f"this is not valid YAML: {problem}", hint)
