"""What robots, regions, jobs, signals and definitions may be called."""

from __future__ import annotations

import re
import unicodedata

from tlrrt_ros import limits
from tlrrt_ros.files.source import quoted
from tlrrt_ros.files.value import Value
from tlrrt_ros.logic.formula import ALL, ANY
from tlrrt_ros.logic.tokens import is_name, is_reserved


def check_robot_name(name: str, value: Value) -> None:
    _check_length(name, value)
    if name in (ANY, ALL):
        raise value.key_error(
            f"a robot cannot be called '{name}'",
            f"In a task, {name}.region ranges over the robots.",
        )
    _check_topic(name, value, "robot")


def check_signal_name(name: str, value: Value) -> None:
    _check_length(name, value)
    _check_topic(name, value, "signal")


def _check_topic(name: str, value: Value, kind: str) -> None:
    if not (name.isascii() and name.isidentifier()):
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        plain = _joined(plain)
        usable = plain if plain.isidentifier() else f"{kind}{plain or 1}"
        raise value.key_error(
            f"ROS cannot use the {kind} name {quoted(name)} in a topic",
            f"Use ASCII letters, digits and _, and no digit first. Try {quoted(usable)}.",
        )


def check_region_name(name: str, value: Value) -> None:
    _check_length(name, value)
    if not is_name(name):
        raise value.key_error(
            f"a task could not use the name {quoted(name)}",
            f"Use letters, digits, _ and -. Try {quoted(_joined(name) or 'name')}.",
        )


def check_job_name(name: str, value: Value) -> None:
    _check_length(name, value)
    if not name.strip() or name != name.strip() or not name.isprintable():
        raise value.key_error(
            f"a job cannot be called {quoted(name)}",
            "Use printable characters, with no space at either end.",
        )


def check_definition_name(name: str, value: Value, kind: str = "definition") -> None:
    check_region_name(name, value)
    if is_reserved(name):
        raise value.key_error(
            f"a {kind} cannot be called {quoted(name)}, which has a meaning in formulas",
            f"Try {quoted(name + '_')}.",
        )


def _check_length(name: str, value: Value) -> None:
    if len(name) > limits.MAX_NAME_LENGTH:
        raise value.key_error(
            f"the name {quoted(name)} is over the limit of {limits.MAX_NAME_LENGTH} characters"
        )


def _joined(name: str) -> str:
    return re.sub(r"\W+", "_", name).strip("_")
