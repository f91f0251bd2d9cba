"""The names that a formula may use, and what to suggest for one that it may not."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from tlrrt_ros.files.source import closest, listed, quoted, shortened, suggestion
from tlrrt_ros.files.value import Value, key_name
from tlrrt_ros.logic.formula import ALL, ANY, WORLD
from tlrrt_ros.logic.tokens import Token

_OPERATOR_WORDS = ("always", "eventually", "until", "not", "true", "false", "G", "F", "GF", "FG")


_FORMS = {
    **{word: word + " r in GROUP (F r.{})" for word in ("some", "each")},
    **{word: word + "(2, GROUP).{}" for word in ("at_least", "at_most")},
}


class Names:
    def __init__(
        self,
        robots: Collection[str],
        regions: Collection[str],
        definitions: Collection[str],
        groups: Mapping[str, Sequence[str]],
        actions: Collection[str],
        signals: Collection[str],
    ) -> None:
        """`signals` are written as in a formula: `alarm`, `c1.low`."""
        self._signals = signals
        self._owned = dict.fromkeys(name.partition(".")[2] for name in signals if "." in name)
        self.robots = dict.fromkeys(robots)
        self.regions = dict.fromkeys([*regions, *actions, *self._owned])
        self.words = {*definitions, *(name for name in signals if "." not in name)}
        self.definitions, self.groups = definitions, {**groups, ALL: tuple(robots)}
        self._kind = (
            ("region or action", "regions and actions") if actions else ("region", "regions")
        )
        self._subjects = self.robots | dict.fromkeys((ANY, ALL))

    def knows(self, name: str) -> bool:
        robot, _, region = name.partition(".")
        if name in self._signals or (region in self._owned and robot in self.robots):
            return name in self._signals
        return robot in self._subjects and region in self.regions

    def members(self, name: str, value: Value, start: int) -> Sequence[str]:
        """The robots of a group, or a robot alone. The name begins at `start` in `value`."""
        if key_name(name) not in self.groups and name not in self.robots:
            hint = suggestion(name, self.groups, "groups")
            raise value.within(start, start + len(name)).error(
                f"unknown group {quoted(name)}", hint
            )
        return self.groups.get(key_name(name), (name,))

    def region(self, name: str, value: Value, token: Token) -> str:
        """The last word of `name`, which is `token` in `value`."""
        region = name.partition(".")[2]
        if region in self.regions:
            return region
        hint, kind = suggestion(region, self.regions, self._kind[1]), self._kind[0]
        if not region:
            place = value.within(token.start, token.end)
            raise place.error(f"a {kind} is missing after {quoted(name)}", hint)
        place = value.within(str(value.data).index(".", token.start) + 1, token.end)
        raise place.error(f"unknown {kind} {quoted(region)}", hint)

    def atom(self, name: str, value: Value, token: Token) -> tuple[str, str]:
        """The robot and the region of `name`, which is `token` in `value`."""
        robot, dot, region = name.partition(".")
        if self.knows(name):
            return (robot, region) if dot else (WORLD, name)
        start, end = token.start, token.end
        if robot in self.robots and region in self._owned:
            owners = [each for each in self.robots if f"{each}.{region}" in self._signals]
            raise value.within(start, end).error(
                f"{robot} has no signal {quoted(region)}", f"Only {listed(owners)} can have it."
            )
        if dot and region in self._signals and region not in self.regions:
            raise value.within(start, end).error(
                f"the signal {quoted(region)} belongs to no robot", f"Write just {region}."
            )
        if not dot:
            raise value.within(start, end).error(f"unknown name {quoted(name)}", self._bare(name))
        split = str(value.data).index(".", start)
        if robot not in self._subjects:
            hint = self._run_together(name) or suggestion(robot, self._subjects, "robots")
            if robot in self.regions and region in self._subjects:
                hint = f"The robot comes first: {region}.{robot}."
            if robot in self.groups:
                hint = f"That is a group. Write any({robot}).{region} or all({robot}).{region}."
            raise value.within(start, split).error(f"unknown robot {quoted(robot)}", hint)
        return robot, self.region(name, value, token)

    def _run_together(self, name: str) -> str:
        """Advice for `GFr1.dock`, which some tools read as `GF r1.dock`."""
        for cut in range(1, min(len(name) - len(name.lstrip("GFX")), 8) + 1):
            if name[cut:] in self.words or name[cut:].partition(".")[0] in self._subjects:
                return (
                    f"Names are whole words. Did you mean '{name[:cut]} {shortened(name[cut:])}'?"
                )
        return ""

    def _bare(self, name: str) -> str:
        """Advice for a name without a dot that is not a definition."""
        robot, region = next(iter(self.robots), "robot"), next(iter(self.regions), "region")
        if name in _FORMS:
            return f"Write it as in {_FORMS[name].format(region)}."
        if name in self._owned:
            return f"That is a robot's signal. Say whose: {robot}.{name} or any.{name}."
        if name in self.regions:
            return f"That is a region. Say who is in it: {robot}.{name}, any.{name} or all.{name}."
        if name in self._subjects:
            return f"Say which region it is in, as in {name}.{region}."
        for cut, char in enumerate(name[:200]):
            if char in "_-" and name[:cut] in self._subjects and name[cut + 1 :] in self.regions:
                return f"Did you mean '{name[:cut]}.{name[cut + 1 :]}'?"
        if hint := self._run_together(name):
            return hint
        if match := closest(name, [*_OPERATOR_WORDS, *sorted(self.words)]):
            return f"Did you mean {quoted(match)}?"
        known = suggestion(name, self.definitions, "definitions")
        return f"An atom is robot.region, as in {robot}.{region}. {known}"
