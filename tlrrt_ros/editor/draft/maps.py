"""The maps that a draft may read, each loaded once, and their pictures."""

from __future__ import annotations

import io
import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PIL import Image

from tlrrt_ros.editor.overheard import warnings_heard
from tlrrt_ros.editor.text.layout import YamlText
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.disk import locate, shown
from tlrrt_ros.mission.read import MapReaders
from tlrrt_ros.palette import KEEPOUT, PAPER, UNKNOWN, WALL
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.mapfile import image_of, load_map, load_mask

MOST_KEPT = 4  # maps
_SHADES = {"map": (PAPER, UNKNOWN, WALL), "keepout": (PAPER, KEEPOUT, KEEPOUT)}


class MapShelf:
    """The page must be no way to read the disk. So a map is read only if the mission's file has
    named it, or if it lies in the mission's folder or below.
    """

    def __init__(self, mission: Path) -> None:
        self._folder, self._own, self._named = mission.parent, _real(mission), set[str]()
        self._stamps: dict[Path, object] = {}
        self._loaded: dict[tuple[object, ...], Grid] = {}
        self.warnings: dict[str, list[str]] = {}  # by the map's file
        self.readers = MapReaders(partial(self._read, load_map), partial(self._read, load_mask))

    def allow_those_in(self, text: str) -> None:
        """For a text that has not come from the page. It may be broken further on."""
        self._loaded.clear()
        lines = text.split("\n")
        tries = [text, *(line.strip() for line in lines if "map" in line or "keepout" in line)]
        for each in tries:
            with suppress(InputError):
                layout = YamlText(each)
                for path in (["workspace", "map"], ["workspace", "keepout"], ["map"], ["keepout"]):
                    if (node := layout.find(path)) and isinstance(node.value.data, str):
                        self._named.add(_real(locate(node.value.text(), self._folder)))
                if each is text:
                    return

    def take_news(self) -> bool:
        """Whether a map has changed on disk since it was read. That is told once."""
        changed = [path for path, stamps in self._stamps.items() if _stamps(path) != stamps]
        for path in changed:
            del self._stamps[path]
        return bool(changed)

    def _read(self, load: Callable[[Path], Grid], path: Path) -> Grid:
        real = _real(path)
        if real not in self._named and not Path(real).is_relative_to(_real(self._folder)):
            raise InputError(
                f"the editor does not read {shown(path)}, which is outside the mission's folder\n"
                "Copy the map into that folder, or save and start tlrrt edit again."
            )
        if real == self._own:  # the page writes that, and so could name any image
            raise InputError(f"{shown(path)} is this mission, and cannot also be its map")
        stamps = self._stamps[path] = _stamps(path)
        if (key := (load, path, stamps)) not in self._loaded:
            with warnings_heard() as heard:
                grid = load(path)
            self._loaded = dict([*self._loaded.items(), (key, grid)][-MOST_KEPT:])
            self.warnings[grid.file] = heard
        return self._loaded[key]


def _stamps(path: Path) -> tuple[object, ...]:
    """They differ once the map's YAML file or its image has changed, come or gone."""
    found = []
    with suppress(OSError, ValueError, InputError):
        found.append(path.stat())
        found.append(image_of(path).stat())
    return tuple((each.st_mtime_ns, each.st_size, each.st_ino) for each in found)


def picture(grid: Grid, kind: str, level: int) -> bytes:
    """A PNG whose pixels are 2 ** `level` cells wide. Its first row is that of the origin."""
    kinds = grid.kinds(2**level)
    image = Image.frombytes("P", kinds.shape[::-1], kinds.tobytes())
    image.putpalette(b"".join(bytes.fromhex(colour[1:]) for colour in _SHADES[kind]))
    data = io.BytesIO()
    clear = {"transparency": 0} if kind == "keepout" else {}
    image.save(data, "PNG", compress_level=1, bits=2, **clear)
    return data.getvalue()


def _real(path: Path) -> str:
    try:
        return os.path.realpath(path)
    except ValueError:
        return ""
