"""The SDF of a robot and of the things that a scene puts in its way."""

from __future__ import annotations

import math

from tlrrt_ros.execution.control.measurements import Mount
from tlrrt_ros.execution.control.sweep import mount_of
from tlrrt_ros.mission.mission import Robot

# The proportions of a TurtleBot 3 Waffle, in metres. Its plan is scaled to each robot's radius.
BODY, BODY_BEHIND, TRACK = 0.265, 0.064, 0.287
SWEPT = math.hypot(BODY / 2 + BODY_BEHIND, BODY / 2)
WHEEL, CASTER, CASTER_BEHIND, GROUND_CLEARANCE = 0.033, 0.01, 0.177, 0.015
LEAST_RADIUS = 0.08  # below that, the wheels would stick out of the disc
# Metres per second of slip for each newton on a tyre, and the caster's friction: together they
# make a Waffle slide about 3 cm in a half turn, as Nav2's does.
SIDE_SLIP, FORWARD_SLIP, CASTER_FRICTION = 0.08, 0.005, 0.1
LASER_HEIGHT, LASER_RANGE, LASER_NOISE, BEAMS = 0.15, (0.05, 8.0), 0.01, 360
SCAN_RATE, ODOMETRY_RATE, TRUTH_RATE = 5, 25, 50  # hertz
BACKSTAGE = -10.0  # metres; the height at which a prop waits, out of every laser's sight


def box(*size: float) -> str:
    return f"<box><size>{_words(*size)}</size></box>"


def cylinder(radius: float, height: float) -> str:
    return f"<cylinder><radius>{radius}</radius><length>{height}</length></cylinder>"


def part(kind: str, name: str, geometry: str, at: tuple[float, ...] = (), more: str = "") -> str:
    """A `collision` or a `visual`, at x, y, z, roll, pitch and yaw."""
    return f'<{kind} name="{name}">{_pose(*at)}<geometry>{geometry}</geometry>{more}</{kind}>'


def solid(name: str, geometry: str, at: tuple[float, ...] = ()) -> str:
    return part("collision", name, geometry, at) + part("visual", f"{name}_seen", geometry, at)


def fixture(name: str, parts: str, height: float = 0.0, more: str = "") -> str:
    """A model that nothing can push."""
    return (
        f'<model name="{name}"><static>true</static>{_pose(0, 0, height)}'
        f'<link name="body">{parts}</link>{more}</model>'
    )


def prop(name: str, parts: str) -> str:
    """A fixture that waits backstage, and tells where it is."""
    return fixture(name, parts, BACKSTAGE, _truth(name))


def hump(radius: float) -> str:
    """What lifts a robot by its belly, so that its wheels spin in the air."""
    side, height = 1.5 * radius, GROUND_CLEARANCE + 0.005
    at, surface = (0, 0, height / 2), f"<surface>{_layer(2)}</surface>"
    return part("collision", "hump", box(side, side, height), at, surface)


def robot_model(name: str, robot: Robot) -> str:
    """A differential base that sweeps the robot's disc, and keeps to its limits."""
    scale = robot.radius / SWEPT
    side, behind, track = BODY * scale, -BODY_BEHIND * scale, TRACK * scale
    limits = {
        "linear_velocity": robot.max_speed,
        "angular_velocity": robot.max_turn_rate,
        "linear_acceleration": robot.max_acceleration,
        "angular_acceleration": robot.turn_acceleration,
    }
    caster = -CASTER_BEHIND * scale, 0, CASTER
    return f"""
<model name="{name}">{_pose(*robot.start, 0, 0, 0, robot.heading)}
  <link name="base">
    {_inertial(1.2, 1.2 * side**2 / 6, behind, 0, 0.04)}
    {part("collision", "body", box(side, side, 0.09), (behind, 0, GROUND_CLEARANCE + 0.045))}
    {part("visual", "seen", box(side, side, 0.2), (behind, 0, 0.115))}
    {part("collision", "caster", _sphere(CASTER), caster, _friction(CASTER_FRICTION))}
    {_laser(name, mount_of(robot))}
  </link>
  {_wheel("left", track / 2)}
  {_wheel("right", -track / 2)}
  <plugin filename="gz-sim-diff-drive-system" name="gz::sim::systems::DiffDrive">
    <left_joint>left_axle</left_joint><right_joint>right_axle</right_joint>
    <wheel_separation>{track}</wheel_separation><wheel_radius>{WHEEL}</wheel_radius>
    {"".join(f"<max_{k}>{v}</max_{k}><min_{k}>{-v}</min_{k}>" for k, v in limits.items())}
    <topic>/{name}/cmd_vel</topic><odom_topic>/{name}/odom</odom_topic>
    <odom_publish_frequency>{ODOMETRY_RATE}</odom_publish_frequency>
  </plugin>
  {_truth(name)}
</model>"""


def _wheel(side: str, y: float) -> str:
    # A sphere touches the floor in one point, so the track is what the odometry takes it for.
    slip = f"<slip1>{SIDE_SLIP}</slip1><slip2>{FORWARD_SLIP}</slip2><fdir1>0 1 0</fdir1>"
    return f"""
  <link name="{side}">{_pose(0, y, WHEEL)}{_inertial(0.1, 5e-5)}
    {part("collision", "tyre", _sphere(WHEEL), more=_friction(1.0, slip))}
  </link>
  <joint name="{side}_axle" type="revolute">
    <parent>base</parent><child>{side}</child><axis><xyz>0 1 0</xyz></axis>
  </joint>"""


def _laser(name: str, mount: Mount) -> str:
    at = mount.x, mount.y, LASER_HEIGHT, math.pi if mount.upside_down else 0, 0, mount.yaw
    return f"""
    <sensor name="laser" type="gpu_lidar">{_pose(*at)}
      <topic>/{name}/scan</topic><update_rate>{SCAN_RATE}</update_rate><always_on>true</always_on>
      <lidar>
        <scan><horizontal><samples>{BEAMS}</samples>
          <min_angle>{-math.pi}</min_angle><max_angle>{math.pi - math.tau / BEAMS}</max_angle>
        </horizontal></scan>
        <range><min>{LASER_RANGE[0]}</min><max>{LASER_RANGE[1]}</max></range>
        <noise><type>gaussian</type><mean>0</mean><stddev>{LASER_NOISE}</stddev></noise>
      </lidar>
    </sensor>"""


def _truth(name: str) -> str:
    """Despite its name, this plugin publishes the model's true pose in the world."""
    return f"""
  <plugin filename="gz-sim-odometry-publisher-system" name="gz::sim::systems::OdometryPublisher">
    <odom_topic>/{name}/truth</odom_topic><odom_frame>world</odom_frame><dimensions>3</dimensions>
    <robot_base_frame>{name}</robot_base_frame>
    <odom_publish_frequency>{TRUTH_RATE}</odom_publish_frequency>
  </plugin>"""


def _sphere(radius: float) -> str:
    return f"<sphere><radius>{radius}</radius></sphere>"


def _friction(mu: float, more: str = "") -> str:
    """Of what rolls on the floor, and passes through a `hump`."""
    friction = f"<friction><ode><mu>{mu}</mu><mu2>{mu}</mu2>{more}</ode></friction>"
    return f"<surface>{friction}{_layer(1)}</surface>"


def _layer(bit: int) -> str:
    return f"<contact><collide_bitmask>{bit}</collide_bitmask></contact>"


def _inertial(mass: float, moment: float, *at: float) -> str:
    moments = "".join(f"<{axis}>{moment}</{axis}>" for axis in ("ixx", "iyy", "izz"))
    return f"<inertial>{_pose(*at)}<mass>{mass}</mass><inertia>{moments}</inertia></inertial>"


def _pose(*values: float) -> str:
    return f"<pose>{_words(*(*values, *[0] * 6)[:6])}</pose>"


def _words(*values: float) -> str:
    return " ".join(repr(float(value)) for value in values)
