"""Launch arguments, which come as text, and the processes that they describe."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from tlrrt_ros.errors import InputError

PACKAGE = "tlrrt_ros"
NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")  # one part of a ROS name
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


class Argument(NamedTuple):
    name: str
    default: str
    help: str
    switch: bool = False  # true or false; if its default is empty, it follows `sim`


class Process(NamedTuple):
    package: str
    executable: str
    arguments: tuple[str, ...]

    @property
    def command(self) -> list[str]:
        """How to start it without ROS's index of packages."""
        module = [sys.executable, "-m", f"{PACKAGE}.nodes"] if self.package == PACKAGE else []
        return [*module, self.executable, *self.arguments]


class Values(dict[str, str]):
    """Each argument's text, or its default. The readers raise InputError."""

    def __init__(self, arguments: Sequence[Argument], given: Mapping[str, str]) -> None:
        super().__init__((argument.name, argument.default) for argument in arguments)
        for name, value in given.items():
            if name not in self:
                raise InputError(f"there is no argument {name!r}; there are {', '.join(self)}")
            self[name] = value or self[name]

    def switch(self, name: str) -> bool:
        value = self[name] or self["sim"]
        if value.lower() not in _TRUTH:
            raise InputError(f"{name} must be true or false, not {value!r}")
        return _TRUTH[value.lower()]

    def file(self, name: str) -> Path:
        path = Path(self[name]).expanduser().absolute()
        if not path.is_file():
            raise InputError(f"{name}: there is no file {path}")
        return path

    def namespace(self) -> str:
        inner = self["namespace"].strip("/")
        if inner and not all(map(NAME.fullmatch, inner.split("/"))):
            raise InputError(
                f"ROS cannot use the namespace {self['namespace']!r}: "
                "it takes letters, digits and underscores, and no digit first"
            )
        return f"/{inner}"

    def ros_arguments(self, remaps: Sequence[str] = (), **parameters: object) -> tuple[str, ...]:
        """A node's command line, with `namespace`, `params_file` and `use_sim_time`."""
        words = ["--ros-args", *remapping([f"__ns:={self.namespace()}", *remaps])]
        if self["params_file"]:
            words += ["--params-file", str(self.file("params_file"))]
        for name, value in {"use_sim_time": self.switch("use_sim_time"), **parameters}.items():
            words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        return tuple(words)


def remapping(rules: Sequence[str]) -> list[str]:
    return [word for rule in rules for word in ("-r", rule)]


def config_file(name: str) -> Path:
    """A file of config/, in the checkout or wherever pip or colcon has put it."""
    here = Path(__file__).absolute()
    folders = [here.resolve().parents[3], *(up / "share" / PACKAGE for up in here.parents)]
    for folder in folders:
        if (folder / "package.xml").is_file() and (folder / "config" / name).is_file():
            return folder / "config" / name
    raise InputError(f"config/{name} is missing from this installation of {PACKAGE}")
