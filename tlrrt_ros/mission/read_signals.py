"""Signals from a mission file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from tlrrt_ros import limits
from tlrrt_ros.files.source import quoted
from tlrrt_ros.files.value import Value
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.read_names import check_definition_name, check_signal_name
from tlrrt_ros.mission.read_work import read_team
from tlrrt_ros.mission.signals import Signal

_HINTS = dict.fromkeys(("by", "group", "robots", "for"), "Did you mean 'each'?")


def read_signals(value: Value, mission: Mission) -> dict[str, Signal]:
    signals = {}
    for name, entry in value.entries("a mapping of names to values", limits.MAX_SIGNALS).items():
        check_signal_name(name, entry)
        if not isinstance(entry.data, dict):
            check_definition_name(name, entry, "signal")
            signals[name] = Signal(entry.flag())
            continue
        if name in mission.regions or name in mission.actions:
            whose = "a region" if name in mission.regions else "an action"
            raise entry.key_error(
                f"a robot's signal cannot be called {quoted(name)}, which is {whose}'s name",
                f"In a task, robot.{name} could then mean either.",
            )
        each = entry.fields(("each",), ("each",), _HINTS)["each"]
        signals[name] = Signal(each=read_team(each, mission))
    if (count := len(replace(mission, signals=signals).first_values)) > limits.MAX_SIGNALS:
        raise value.error(f"there are {count:,} signals, over the limit of {limits.MAX_SIGNALS:,}")
    return signals


def refuse_signals_among(definitions: Mapping[str, Value], mission: Mission) -> None:
    for name in definitions.keys() & mission.first_values.keys():
        raise definitions[name].key_error(
            f"a definition cannot be called {quoted(name)}, which is a signal's name"
        )
