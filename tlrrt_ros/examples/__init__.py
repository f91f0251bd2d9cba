"""The example missions that ship with the package."""

from __future__ import annotations

from pathlib import Path

from tlrrt_ros.errors import InputError

_FOLDER = Path(__file__).resolve().parent


def names() -> list[str]:
    return sorted(file.stem for file in _FOLDER.glob("*.yaml"))


def path(name: str) -> Path:
    """The file of an example mission, such as `demo`."""
    if name not in names():
        raise InputError(f"there is no example {name!r}; the examples are {', '.join(names())}")
    return _FOLDER / f"{name}.yaml"


def resolve(word: str) -> Path:
    """A mission named on a command line: the file of that name, or else the example."""
    return path(word) if word in names() and not Path(word).is_file() else Path(word)
