"""The kinds of base, by the name that a mission gives as `drive`."""

from tlrrt_ros.execution.control.drives.differential import Differential
from tlrrt_ros.execution.control.drives.drive import Drive
from tlrrt_ros.execution.control.drives.holonomic import Holonomic

DRIVES: dict[str, type[Drive]] = {"holonomic": Holonomic, "differential": Differential}
