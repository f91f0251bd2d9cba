"""The one file that the editor writes."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path

from tlrrt_ros import limits
from tlrrt_ros.editor.text.recode import recoded
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.disk import as_source, opened, shown, too_large, write_atomically

MISSING = "missing"


class ConflictError(InputError):
    """The file is not as it was read. `found` stands for what it holds now."""

    def __init__(self, path: Path, found: str) -> None:
        what = "has been deleted" if found == MISSING else "has changed on disk"
        super().__init__(f"{shown(path.name)} {what} since it was opened")
        self.found = found


class MissionFile:
    """`text` is what it held when it was last read or written, or None if it did not exist."""

    def __init__(self, path: Path) -> None:
        self.path, self.folder = path.absolute(), path.absolute().parent
        self.text: str | None = None
        self._bytes: bytes | None = None

    def load(self) -> str:
        data = self._read()
        text = as_source(data, str(self.path), limits.MAX_YAML_BYTES).text
        self._bytes, self.text = data, text
        return text

    @property
    def news(self) -> str:
        """What stands for the file's content, if somebody else has changed that. Otherwise ""."""
        try:
            found = self._read() if os.path.lexists(self.path) else None
        except InputError as error:
            return _digest(str(error).encode())
        return "" if found == self._bytes else MISSING if found is None else _digest(found)

    def save(self, text: str, over: str = "") -> None:
        """Whole or not at all. It overwrites another's change only if `over` is that `news`."""
        if (found := self.news) and found != over:
            raise ConflictError(self.path, found)
        unchanged = text == self.text and self._bytes is not None
        if unchanged and not found:
            return
        data = self._bytes if unchanged else recoded(self._bytes or b"", text)
        assert data is not None
        if len(data) > limits.MAX_YAML_BYTES:
            raise InputError(f"cannot write {shown(self.path)}: {too_large(limits.MAX_YAML_BYTES)}")
        if self.path.exists() and not (self.path.is_file() and os.access(self.path, os.W_OK)):
            raise InputError(f"cannot write {shown(self.path)}: it is read-only")
        write_atomically(self.path, data)
        self._bytes, self.text = data, text

    def _read(self) -> bytes:
        with opened(self.path, "mission", limits.MAX_YAML_BYTES) as file:
            return file.read(limits.MAX_YAML_BYTES + 1) or b""


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
