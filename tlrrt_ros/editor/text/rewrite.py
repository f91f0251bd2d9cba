"""Set, remove and rename the values of a YAML text. Each returns the new text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from tlrrt_ros.editor.text import emit
from tlrrt_ros.editor.text.layout import Key, Node, Path, YamlText
from tlrrt_ros.editor.text.splices import (
    FormulaText,
    Splice,
    inserting,
    removing,
    replacing,
    spliced,
)
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.document import merged_from, plain, without_comments
from tlrrt_ros.files.value import Value

MOST_STEPS = 12  # items that are put into a list or taken out singly; for more it is written anew
UNUSUAL = "this part of the file is laid out in a way that cannot be changed safely from here"


def with_value(text: str, path: Path, value: Any, order: Sequence[str] = ()) -> str:
    """Only what differs is touched. None removes the key, and a list grows by its next index.

    `order` is that of the top level's keys. Raises InputError.
    """
    layout = YamlText(text)
    wanted = _with(plain(layout.root.value), path, value)
    with suppress(InputError):  # the text was YAML, so a fault is of our making
        for _ in range(MOST_STEPS * 4):
            if not (splices := _next_splices(layout.root, wanted, path, order)):
                if _is_written_as(layout.root, wanted):
                    return layout.text
                break
            layout = YamlText(spliced(layout, splices))
    raise InputError(f"{UNUSUAL}\nChange it in the File tab.")


def cleared(text: str, path: Path) -> str:
    """Without that key. If it overrides a merge, the value from there counts again."""
    node = YamlText(text).find(path)
    merges = node.parent.merges if node and node.parent and not node.inherited else ()
    if node and any(node.key in merged_from(each.value) for each in merges):
        return YamlText(spliced(node.layout, removing(node))).text
    return with_value(text, path, None)


def followers(before: YamlText, after: YamlText) -> list[str]:
    """The entries whose text is the same, but whose value has changed with an anchor's."""

    def entries(layout: YamlText) -> dict[str, tuple[str, Any]]:
        sections = [x for x in layout.root.own if not str(x.key).startswith("x-")]
        nodes = [x for section in sections for x in section.children.values()]
        nodes = [y for x in nodes for y in (x.own if x.key == "obstacles" else [x])]
        return {
            x.value.path: ("" if x.inherited else layout.text[x.start : x.end], plain(x.value))
            for x in nodes
        }

    if not before.aliases:
        return []
    old, new = entries(before), entries(after)
    return [name for name, x in old.items() if (y := new.get(name)) and x[0] == y[0] and x != y]


def formula_of(node: Node | None) -> str:
    """As it is written, with its lines and its comments."""
    if node is None or not isinstance(node.value.data, str):
        return ""
    text = node.layout.text
    if node.is_block_text:
        return textwrap.dedent(text[node.layout.line_end(node.body) : node.end]).strip()
    if node.written and text[node.body] not in "'\"":
        return "\n".join(line.strip() for line in text[node.body : node.end].split("\n"))
    return node.value.data.strip()


def _with(data: Any, path: Path, value: Any) -> Any:
    if not path:
        return value
    key, rest = path[0], path[1:]
    if isinstance(key, int):
        items = list(data) if isinstance(data, list) else []
        if not 0 <= key <= len(items):
            raise InputError(f"there is no entry {key}")
        inner = _with(items[key] if key < len(items) else None, rest, value)
        items[key : key + 1] = [] if inner is None else [inner]
        return items
    entries = dict(data) if isinstance(data, dict) else {}
    if value is None and key not in entries:
        return data
    if (inner := _with(entries.get(key), rest, value)) is None:
        del entries[key]
    else:
        entries[key] = inner
    return entries


def _next_splices(node: Node, wanted: Any, path: Path, order: Sequence[str]) -> list[Splice]:
    """All changes of scalars at once, or else one that adds or removes an entry."""
    found: list[Splice] = []
    for splices, alone in _differences(node, wanted, path, order):
        if alone:
            return splices
        found += splices
    return found


def _differences(
    node: Node, wanted: Any, path: Path, order: Sequence[str] = ()
) -> Iterator[tuple[list[Splice], bool]]:
    """Along `path`, nothing else is looked at."""
    data = node.value.data
    if isinstance(wanted, FormulaText):
        if formula_of(node).split("\n") != _lines(wanted, node):
            yield replacing(node, wanted), False
    elif _same(node.value, wanted):
        return
    elif node.is_alias and isinstance(data, dict) and data.keys() <= _keys(wanted):
        own = {key: x for key, x in wanted.items() if key not in data or not _same(data[key], x)}
        alias = node.layout.text[node.start : node.end]
        yield [Splice(node.start, node.end, f"{{<<: {alias}, {emit.flow(own)[1:]}")], True
    elif node.written and data and isinstance(data, list) and isinstance(wanted, list):
        yield from _list_differences(node, wanted, path)
    elif node.written and data and isinstance(data, dict) and isinstance(wanted, dict):
        yield from _mapping_differences(node, wanted, path, order)
    else:
        yield replacing(node, wanted), False


def _mapping_differences(
    node: Node, wanted: dict[Key, Any], path: Path, order: Sequence[str]
) -> Iterator[tuple[list[Splice], bool]]:
    children = node.children
    if unwanted := {key for key in children.keys() - wanted.keys() if children[key].inherited}:
        yield _unmerging(node, unwanted), True
        return
    if not wanted:
        yield _emptying(node), True
        return
    for key in path[:1] or {**children, **wanted}:
        child = children.get(key)
        if child and key not in wanted:
            yield removing(child), True
        elif child and not child.inherited:
            yield from _differences(child, wanted[key], path[1:])
        elif key in wanted and not (child and _same(child.value, wanted[key])):
            yield inserting(node, key, wanted[key], order), True


def _list_differences(
    node: Node, wanted: list[Any], path: Path
) -> Iterator[tuple[list[Splice], bool]]:
    items = node.own
    if len(items) == len(wanted):
        for item, value in zip(items, wanted):
            yield from _differences(item, value, path[1:] if item.key in path[:1] else ())
    elif not wanted:
        yield _emptying(node), True
    elif abs(len(items) - len(wanted)) > MOST_STEPS:
        yield replacing(node, wanted), True
    else:
        pairs = enumerate(zip(items, wanted))
        k = next((k for k, (x, y) in pairs if not _same(x.value, y)), min(len(items), len(wanted)))
        k = path[0] if len(path) == 1 and isinstance(path[0], int) else k
        yield (
            removing(items[k]) if len(items) > len(wanted) else inserting(node, k, wanted[k]),
            True,
        )


def _unmerging(node: Node, keys: set[Key]) -> list[Splice]:
    """YAML cannot leave a key out of a merge, so what else that brings is written in its place."""
    merge = next(each for each in node.merges if keys & merged_from(each.value).keys())
    rest = {key: plain(x) for key, x in merged_from(merge.value).items() if key not in keys}
    if not rest and len(node.own) + len(node.merges) == 1:
        return replacing(node, {})
    return replacing(merge, rest) if rest else removing(merge)


def _emptying(node: Node) -> list[Splice]:
    """A block may be left with nothing under its key, and so keeps its comments."""
    if node.is_flow or isinstance(node.key, int):
        return replacing(node, type(node.value.data)())
    return removing(node.own[-1])


def _keys(value: Any) -> set[str]:
    return set(value) if isinstance(value, dict) else set()


def _lines(formula: str, node: Node) -> list[str]:
    lines = formula.strip().split("\n")
    return lines if node.is_block_text else [line.strip() for line in lines]


def _is_written_as(node: Node, wanted: Any) -> bool:
    """As `_same`, but what comes through an alias or a merge may have followed its anchor."""
    if not node.written or _same(node.value, wanted):
        return True
    if not (node.layout.aliases and isinstance(wanted, dict | list)):
        return False
    values = dict(enumerate(wanted)) if isinstance(wanted, list) else wanted
    whole = node.merges or values.keys() == node.children.keys()
    return bool(whole) and all(
        x.key in values and _is_written_as(x, values[x.key]) for x in node.own
    )


def _same(value: Value, wanted: Any) -> bool:
    """Whether the reader would take the one for the other."""
    data = value.data
    if isinstance(wanted, dict | list) and not wanted:
        return not data
    if isinstance(wanted, dict):
        is_alike = isinstance(data, dict) and data.keys() == wanted.keys()
        return is_alike and all(_same(value.entries()[key], x) for key, x in wanted.items())
    if isinstance(wanted, list):
        return isinstance(data, list) and len(data) == len(wanted) and all(map(_same, data, wanted))
    if isinstance(wanted, FormulaText):
        return without_comments(wanted).split() == str(data or "").split() or data == wanted
    if wanted is None or isinstance(wanted, str):
        return data == wanted
    with suppress(InputError):
        return wanted == (value.flag() if isinstance(wanted, bool) else value.number(-1e300, 1e300))
    return False
