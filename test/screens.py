"""Where RViz shows a point, worked out from a config alone, as its two cameras do."""

import math

import numpy as np
import yaml

from tlrrt_ros.nodes.launch.arguments import config_file
from tlrrt_ros.nodes.rviz.config import fitted

VIEW = np.array([924, 808])  # pixels, as measured in RViz 14.1.5 with the config's window


def config_of(mission, frame="map"):
    text = fitted(config_file("tlrrt.rviz").read_text(), mission, frame, "map", "/")
    return yaml.safe_load(text)["Visualization Manager"]


class Screen:
    def __init__(self, mission):
        self.camera = config_of(mission)["Views"]["Current"]

    def show(self, point):
        """Pixels from the middle of the view, and the pixels that a metre has there."""
        camera, point = self.camera, np.array([*point, 0.0][:3], float)
        if camera["Class"].endswith("/TopDownOrtho"):
            assert camera["Angle"] == 0
            return (point[:2] - (camera["X"], camera["Y"])) * camera["Scale"], camera["Scale"]
        yaw, pitch = camera["Yaw"], camera["Pitch"]
        back = np.array([math.cos(yaw), math.sin(yaw), math.tan(pitch)]) * math.cos(pitch)
        right = np.cross((0, 0, 1), back) / math.cos(pitch)
        offset = point - [camera["Focal Point"][axis] for axis in "XYZ"]
        scale = VIEW[1] / 2 / math.tan(math.pi / 8) / (camera["Distance"] - offset @ back)
        return np.array([offset @ right, offset @ np.cross(back, right)]) * scale, scale
