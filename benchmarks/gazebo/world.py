"""A mission as a Gazebo world."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from xml.sax.saxutils import escape

from benchmarks.gazebo import models
from benchmarks.gazebo.floor import FloorPlan
from tlrrt_ros.errors import InputError
from tlrrt_ros.mission.mission import Mission

WORLD = "rig"
STEP = 0.005  # seconds; a wheel then turns by less than 0.1 rad in a step at a Waffle's top speed


def on_wheels(mission: Mission) -> Mission:
    """The mission with the differential bases that the world gives it."""
    if mission.dimension != 2:
        raise InputError("the robots in Gazebo drive on a floor, so the mission must be in 2-D")
    for robot in mission.robots:
        if robot.radius < models.LEAST_RADIUS:
            raise InputError(
                f"{robot.name} has a radius of {robot.radius:g} m, "
                f"and a base in Gazebo needs at least {models.LEAST_RADIUS:g} m"
            )
    robots = tuple(replace(robot, drive="differential") for robot in mission.robots)
    return replace(mission, robots=robots)


def model_names(mission: Mission) -> list[str]:
    """Of the robots, whose own names might be those of a prop or reserved by SDF."""
    return [f"robot_{name}" for name in mission.names]


def write_world(
    folder: Path, mission: Mission, floor: FloorPlan, props: Iterable[str], speed: float
) -> Path:
    """`speed` is the most simulated seconds in a second."""
    mesh, path = folder.absolute() / "walls.stl", folder.absolute() / "world.sdf"
    mesh.write_bytes(floor.mesh())
    ground = models.part("collision", "ground", "<plane><normal>0 0 1</normal></plane>")
    walls = models.solid("walls", f"<mesh><uri>{escape(str(mesh))}</uri></mesh>")
    robots = map(models.robot_model, model_names(mission), mission.robots)
    path.write_text(
        f"""<?xml version="1.0"?>
<sdf version="1.9"><world name="{WORLD}">
<physics name="physics" type="dart">
  <max_step_size>{STEP}</max_step_size><real_time_factor>{speed}</real_time_factor>
</physics>
<plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
<plugin filename="gz-sim-user-commands-system" name="gz::sim::systems::UserCommands"/>
<plugin filename="gz-sim-sensors-system" name="gz::sim::systems::Sensors">
  <render_engine>ogre2</render_engine>
</plugin>
{models.fixture("ground", ground)}
{models.fixture("walls", walls)}
{"".join(robots)}
{"".join(props)}
</world></sdf>
""",
        encoding="utf-8",
    )
    return path
