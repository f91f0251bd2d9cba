"""What `tlrrt edit MISSION` opens: a mission, a new file, a copy of an example, or a map."""

from __future__ import annotations

import itertools
import os
import re
from pathlib import Path
from typing import NamedTuple

from tlrrt_ros import examples, limits
from tlrrt_ros.editor.mission_file import MissionFile
from tlrrt_ros.editor.text.layout import YamlText
from tlrrt_ros.editor.text.rewrite import with_value
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.disk import locate, read_source, shown
from tlrrt_ros.mission.write import VERSION
from tlrrt_ros.world.mapfile import IMAGE_SUFFIXES, load_map

EMPTY_FLOOR = [[0, 0], [12, 8]]
MOST_UP = 2  # folders that a relative path may climb; a map further off is named in full
_BLANK = f"version: {VERSION}\n"


class Opened(NamedTuple):
    file: MissionFile
    text: str
    note: str = ""  # where the text is from, if not from that file


def open_mission(word: str) -> Opened:
    """Nothing is written yet. A new file goes into the working folder. Raises InputError."""
    source = locate(examples.resolve(word))
    if word in examples.names() and source == examples.path(word):
        return _copy_of(source)
    if not os.path.lexists(source):
        if not source.absolute().parent.is_dir():
            raise InputError(f"cannot begin {shown(source)}: there is no such folder")
        text = with_value(_BLANK, ["workspace"], {"bounds": EMPTY_FLOOR})
        return Opened(MissionFile(source), text, "a new mission")
    if source.suffix.lower() in IMAGE_SUFFIXES:
        load_map(source)  # which says what to name in its place
    file = MissionFile(source)
    if not _is_a_map(text := file.load()):
        return Opened(file, text)
    file = MissionFile(_unused(stem := f"{source.stem}_mission"))
    text = with_value(_BLANK, ["workspace", "map"], _named_from(file.folder, source))
    beside = "" if file.path.stem == stem else f", beside {stem}.yaml"
    return Opened(file, text, f"a new mission on the map {source.name}{beside}")


def _copy_of(example: Path) -> Opened:
    file = MissionFile(_unused(example.stem))
    text = read_source(example, "example", limits.MAX_YAML_BYTES).text
    for path in (["workspace", "map"], ["workspace", "keepout"]):
        if node := YamlText(text).find(path):
            named = _named_from(file.folder, example.parent / node.value.text())
            text = with_value(text, path, named)
    return Opened(file, text, f"a copy of the example {example.stem}")


def _is_a_map(text: str) -> bool:
    def has(key: str) -> bool:
        return bool(re.search(rf"""(?:^|[{{,])\s*["']?{key}["']?\s*:""", text, re.MULTILINE))

    return has("image") and has("resolution") and not (has("robots") or has("workspace"))


def _unused(stem: str) -> Path:
    names = (f"{stem}{f'_{k}' if k > 1 else ''}.yaml" for k in itertools.count(1))
    return next(Path(name) for name in names if not os.path.lexists(name))


def _named_from(folder: Path, path: Path) -> str:
    """A map's own name may be a link, whose image lies beside that link."""
    path = path.absolute().parent.resolve() / path.name
    relative = os.path.relpath(path, folder.resolve())
    return relative if Path(relative).parts.count("..") <= MOST_UP else str(path)
