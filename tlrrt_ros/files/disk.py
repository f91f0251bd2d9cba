"""Reading files in whatever encoding they were saved, and writing them all or nothing."""

from __future__ import annotations

import codecs
import os
import re
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tlrrt_ros.errors import InputError
from tlrrt_ros.files.source import Source, closest, printable, quoted

PathLike = str | os.PathLike[str]

_MARKS = (  # UTF-32 first, since its little-endian mark begins like UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# With no mark, the zero bytes of the first ASCII characters tell.
_UNMARKED = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
WIDE = ("utf-16", "utf-32", *_UNMARKED.values())
_DECLARED = re.compile(rb"(?:.*\n)?[ \t]*#.*?coding[:=][ \t]*([-\w]+)")


def locate(path: PathLike, folder: PathLike | None = None) -> Path:
    """`path` with `~` expanded, from `folder` if it is relative, and with Windows' slashes."""
    name = os.fspath(path)
    for spelling in (name, name.replace("\\", "/")):
        with suppress(OSError, RuntimeError, ValueError):
            found = Path(folder or "") / Path(spelling).expanduser()
            if found.exists() or "\\" not in spelling:
                return found
    return Path(folder or "") / name


def shown(path: PathLike) -> str:
    """A path as a message may hold it."""
    return printable(str(path)[:1000])


def _neighbour(path: Path) -> str:
    """A suggestion for a file that is not there."""
    with suppress(OSError):
        if match := closest(path.name, [entry.name for entry in path.parent.iterdir()]):
            return f"\nDid you mean {quoted(match)}?"
    return ""


@contextmanager
def opened(path: Path, what: str, limit: int) -> Iterator[BinaryIO]:
    """Open a regular file of at most `limit` bytes. A pipe or a device could block for ever."""
    failure = f"cannot read the {what} {shown(path)}"

    def check(status: os.stat_result) -> None:
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe, socket or device"
            raise InputError(f"{failure}: it is {kind}, not a regular file")
        if status.st_size > limit:
            raise InputError(f"{failure}: {too_large(limit)}")

    def without_waiting(name: str, flags: int) -> int:
        return os.open(name, flags | os.O_NONBLOCK | os.O_NOCTTY)

    try:
        check(path.stat())  # before opening, which alone can reset a serial device
        with open(path, "rb", opener=without_waiting) as file:
            check(os.fstat(file.fileno()))
            yield file
    except FileNotFoundError:
        if path.is_symlink():
            raise InputError(f"{failure}: it is a link that leads nowhere") from None
        raise InputError(f"{failure}: there is no such file{_neighbour(path)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{failure}: {_reason(error)}") from None


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()


def too_large(limit: int) -> str:
    return f"it is larger than the limit of {limit / 1e6:g} MB"


def read_source(path: Path, what: str, limit: int) -> Source:
    with opened(path, what, limit) as file:
        data = file.read(limit + 1) or b""
    return as_source(data, str(path), limit)


def as_source(content: str | bytes, name: str, limit: int) -> Source:
    """Decode `content` as its byte-order mark or its `coding:` comment says, or as UTF-8."""
    if len(content) > limit:
        raise InputError(f"{printable(name)}: {too_large(limit)}")
    if isinstance(content, str):
        return Source.of(name, content)
    encoding = encoding_of(content)
    if encoding not in WIDE:
        content = content.removeprefix(codecs.BOM_UTF8)
    if not encoding:
        text = "".join(map(legacy_line, content.splitlines(keepends=True)))
        return Source.of(name, text, guessed=True)
    try:
        return Source.of(name, content.decode(encoding))
    except (ValueError, LookupError):
        raise InputError(
            f"{printable(name)}: this is not {encoding} text, or it is cut short. Save it as UTF-8."
        ) from None


def encoding_of(data: bytes) -> str:
    """The codec's name, or "" for a text whose lines are each UTF-8 or Windows-1252."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if wide := _UNMARKED.get("".join("x" if byte else "0" for byte in data[:4])):
        return wide
    with suppress(UnicodeError):
        data.decode()
        return "utf-8"
    declared = _DECLARED.match(data.removeprefix(codecs.BOM_UTF8)[:400])
    return declared[1].decode() if declared else ""


def legacy_line(line: bytes) -> str:
    """Line by line, since one comment from another editor must not garble a UTF-8 file."""
    try:
        return line.decode()
    except UnicodeError:
        return line.decode("cp1252", errors="replace")


def write_atomically(path: PathLike, data: bytes) -> None:
    """Replace the file at `path` whole, or leave it as it was."""
    path = Path(path)
    try:
        path = path.expanduser() if path.parts[:1] == ("~",) else path
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # such as /dev/stdout, which must not be replaced
            return
        target = path.resolve()
        draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"cannot write {shown(path)}: {_reason(error)}") from None
