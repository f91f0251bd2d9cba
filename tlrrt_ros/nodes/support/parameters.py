"""Node parameters: their defaults, descriptions and ranges. Importable without ROS."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

_NOUNS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class Param:
    """A parameter, whose type is its default's. A whole number also serves as a float.

    A `fixed` parameter is read once, at the node's start, so later changes are refused.
    """

    name: str
    default: bool | int | float | str
    help: str
    range: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    fixed: bool = False

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        if self.choices:
            return "one of " + ", ".join(choice or '""' for choice in self.choices)
        noun = _NOUNS[type(self.default)]
        form = "" if isinstance(self.default, int) else "g"
        return (
            f"{noun} from {self.range[0]:{form}} to {self.range[1]:{form}}" if self.range else noun
        )

    def refusal(self, value: Any) -> str:
        """Why `value` will not do, or "" if it will."""
        kind, given = type(self.default), type(value)
        fits = (
            (given is kind or (kind, given) == (float, int))
            and (not self.choices or value in self.choices)
            and (self.range is None or self.range[0] <= value <= self.range[1])
        )
        return "" if fits else f"parameter {self.name} must be {self.allowed}, not {value!r}"


COMMON = (
    Param("mission", "", "path of the mission file", fixed=True),
    Param("map_frame", "map", "the frame of the map, the regions and the plan", fixed=True),
)
# Of both nodes that touch `cmd_vel`.
STAMPED = Param(
    "enable_stamped_cmd_vel", False, "cmd_vel is a TwistStamped, not a Twist", fixed=True
)
BASE_FRAME = Param("base_frame", "base_link", "the robots' body frame", fixed=True)
