"""The RViz config for one mission. Needs no ROS."""

from __future__ import annotations

import copy
import math
from typing import Any

import yaml

from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.nodes.rviz.framing import PITCH, WINDOW, YAW, Framing

_PLUGINS = "rviz_default_plugins"


def fitted(general: str, mission: Mission, frame: str, map_topic: str, namespace: str) -> str:
    """The `general` config, for this mission. In the root `namespace` its topics stay relative."""
    config = yaml.safe_load(general)
    view, workspace = config["Visualization Manager"], mission.workspace
    view["Global Options"]["Fixed Frame"] = frame
    camera = _camera(Framing(mission))
    saved = copy.deepcopy(camera) | {"Name": "Whole floor"}  # RViz's YAML has no use for aliases
    view["Views"] = {"Current": camera, "Saved": [saved]}
    [chart] = (each for each in view["Displays"] if each["Class"] == f"{_PLUGINS}/Map")
    chart["Topic"]["Value"] = map_topic
    if workspace.grid is None and (workspace.known or mission.dimension == 3):
        view["Displays"].remove(chart)
    for each in (*view["Displays"], *view["Tools"]):
        if "Topic" in each and namespace != "/":
            each["Topic"]["Value"] = f"{namespace}/{each['Topic']['Value']}"
    config["Window Geometry"] |= {"Width": WINDOW[0], "Height": WINDOW[1]}
    return yaml.safe_dump(config, sort_keys=False)


def _camera(framing: Framing) -> dict[str, Any]:
    focus = dict(zip("XYZ", framing.focus.round(6).tolist()))
    common = {"Name": "Current View", "Target Frame": "<Fixed Frame>"}
    if framing.flat:
        place = {"X": focus["X"], "Y": focus["Y"], "Angle": 0, "Scale": round(framing.scale, 6)}
        return {"Class": f"{_PLUGINS}/TopDownOrtho", **common, **place}
    angles = {"Yaw": round(YAW % math.tau, 6), "Pitch": round(PITCH, 6)}
    place = {"Focal Point": focus, "Distance": round(framing.distance, 6), **angles}
    return {"Class": f"{_PLUGINS}/Orbit", **common, **place}
