"""All that a program can read from an opened mission or plan, as plain data."""

import dataclasses
import hashlib
from collections.abc import Mapping

import numpy as np

import tlrrt_ros

_DERIVED = ("names", "starts", "radii", "dimension", "margin", "parts", "stays", "free")
_PLACES = ("folder", "file", "written_at")  # they differ from checkout to checkout
_LISTED = 200  # a larger array, such as a real map, is hashed


def files_of(release):
    return sorted(
        file
        for file in [*release.glob("missions/*.yaml"), *release.glob("plans/*.json")]
        if file.name != "map.yaml"
    )


def mission_of(plan_file):
    """The plan `plans/NAME.ANYTHING.json` is for the mission `missions/NAME.yaml`."""
    return plan_file.parents[1] / "missions" / f"{plan_file.name.split('.')[0]}.yaml"


def contents(file):
    load = tlrrt_ros.load_plan if file.suffix == ".json" else tlrrt_ros.load_mission
    return _plain(load(file))


def _plain(value):
    if hasattr(value, "labelled"):
        return {"label": value.label, "formula": str(value)}
    if dataclasses.is_dataclass(value):
        names = [*(field.name for field in dataclasses.fields(value)), *_DERIVED]
        kept = [name for name in names if name not in _PLACES and hasattr(value, name)]
        return {name: _plain(getattr(value, name)) for name in kept}
    if hasattr(value, "_asdict"):
        return _plain(value._asdict())
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    if isinstance(value, np.ndarray) and value.size > _LISTED:
        return [*value.shape, hashlib.sha256(value.astype("<f8").tobytes()).hexdigest()]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
