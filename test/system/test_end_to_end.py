"""The whole system as separate processes, started by `tlrrt run` and by the launch file."""

import importlib.util
import os
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rooms
import yaml
from nav_msgs.msg import OccupancyGrid, Odometry
from nav_msgs.msg import Path as Route
from PIL import Image
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from ros_harness import LATCHED
from std_msgs.msg import String

from tlrrt_ros.execution.planning.forecast import task_along
from tlrrt_ros.execution.sim.audit import motion_faults
from tlrrt_ros.nodes.launch.description import config_file
from tlrrt_ros.nodes.support.conversions import point_from_msg

pytestmark = pytest.mark.usefixtures("compiled")
TLRRT = sys.executable, "-m", "tlrrt_ros"
BRIEF = {"time_limit": 0.5}


def sample(odometry):
    stamp = odometry.header.stamp
    return (stamp.sec, stamp.nanosec), point_from_msg(odometry.pose.pose.position, 2)


def track_of(inboxes):
    """The positions at each instant for which every robot's odometry has come."""
    robots = [dict(inbox.messages) for inbox in inboxes]
    instants = sorted(set(robots[0]).intersection(*robots))
    return np.array([[robot[instant] for robot in robots] for instant in instants])


def group_has_ended(process):
    try:
        os.killpg(process.popen.pid, 0)
    except ProcessLookupError:
        return True
    return False


def test_two_teams_side_by_side_do_the_tasks_that_another_process_publishes(ros):
    tasks = {
        "east": "(!bob.shelf U ann.desk) & F bob.shelf & G !ann.shelf",
        "west": "F (ann.shelf & bob.desk) & G !(ann.desk & bob.desk)",
    }
    file = rooms.write(ros.folder, "équipe: one.yaml", planner=BRIEF)
    systems, odometry = [], {}
    for team, task in tasks.items():
        topics = [f"{team}/{name}/odom" for name in ("ann", "bob")]
        odometry[team] = [ros.listen(Odometry, topic, convert=sample) for topic in topics]
        systems.append(ros.run(*TLRRT, "run", file, "--namespace", team))
        ros.publish(f"{team}/map", rooms.map_message())
        ros.publish(f"{team}/task", String(data=task))

    for team, task in tasks.items():
        ros.status(f"{team}/executor").wait(state="done")
        mission, track = rooms.mission(task), track_of(odometry[team])
        assert motion_faults(mission, track) == []
        owed = task_along(mission, track).owed
        assert not [part for part in owed if any(node.op in ("F", "U") for node in part.walk())]
        for index, name in enumerate(mission.names):
            route = ros.listen(Route, f"{team}/{name}/path", LATCHED).wait()
            end = point_from_msg(route.poses[-1].pose.position, 2)
            assert np.linalg.norm(end - track[-1, index]) < mission.margin

    for system in systems:
        assert system.interrupt() == 0 and group_has_ended(system)
        assert "Traceback" not in system.output and "ended with" not in system.output


def test_a_lap_ends_the_run_and_leaves_an_animation(ros):
    task = "GF bob.home & GF bob.shelf"
    file = rooms.write(ros.folder, workspace=rooms.OPEN, task=task, planner=BRIEF)
    run = ros.run(*TLRRT, "run", file, "--laps", "1", "--record", "out/lap.gif")
    assert run.wait() == 0 and group_has_ended(run)
    assert "running: lap 1, waypoint" in run.output and "Laps driven: 1." in run.output
    assert Image.open(ros.folder / "out/lap.gif").n_frames > 10


def test_laps_at_own_pace_end_the_run_too(ros):
    task = "GF bob.home & GF bob.shelf & F ann.desk"
    file = rooms.write(ros.folder, workspace=rooms.OPEN, task=task, planner=BRIEF)
    run = ros.run(*TLRRT, "run", file, "--pace", "own", "--laps", "1", "--record", "lap.gif")
    assert run.wait() == 0 and group_has_ended(run)
    assert "lap 1, finished by 0 of 2 robots" in run.output and "Laps driven: 1." in run.output
    assert Image.open(ros.folder / "lap.gif").n_frames > 10


def test_a_run_of_laps_ends_with_the_planner_s_verdict(ros):
    file = rooms.write(ros.folder, workspace=rooms.OPEN, task="F (ann.desk & ann.shelf)")
    run = ros.run(*TLRRT, "run", file, "--laps", "1")
    assert run.wait() == 3 and "Traceback" not in run.output


def test_a_refused_parameter_ends_every_process(ros):
    (ros.folder / "p.yaml").write_text("/**/planner: {ros__parameters: {sampling: random}}")
    run = ros.run(*TLRRT, "run", "--params-file", "p.yaml")
    assert run.wait() == 2 and group_has_ended(run)
    assert "sampling must be one of biased, uniform, not 'random'" in run.output


def test_the_config_lists_every_parameter_and_the_nodes_die_with_their_parent(ros):
    params = config_file("params.yaml")
    run = ros.run(*TLRRT, "run", "--params-file", params, "--no-autostart", "namespace:=a/b")
    listed = yaml.safe_load(params.read_text())
    given = {"mission", "map_frame", "use_sim_time", "autostart", "sim"}  # by launch arguments
    for node in ("planner", "executor", "simulator"):
        service = f"a/b/{node}/list_parameters"
        names = ros.call(ListParameters, service, ListParameters.Request()).result.names
        names = sorted(set(names) - given - {"start_type_description_service"})
        service = f"a/b/{node}/get_parameters"
        values = ros.call(GetParameters, service, GetParameters.Request(names=names)).values
        actual = dict(zip(names, map(parameter_value_to_python, values)))
        assert actual == listed[f"/**/{node}"]["ros__parameters"]

    view = yaml.safe_load(config_file("tlrrt.rviz").read_text())["Visualization Manager"]
    [topic] = [each["Topic"] for each in view["Displays"] if each["Class"].endswith("/Map")]
    assert ros.listen(OccupancyGrid, f"a/b/{topic['Value']}", LATCHED).wait().info.width

    os.kill(run.popen.pid, signal.SIGKILL)
    ros.until(lambda: not ros.node.count_publishers("/diagnostics"))


def launched(ros, **arguments):
    if not importlib.util.find_spec("launch_ros"):
        pytest.skip("launch and launch_ros are not installed: they have no wheels")
    file = Path(__file__).parents[2] / "launch" / "multi_robot.launch.py"
    code = (
        "import sys, launch; service = launch.LaunchService(); "
        "include = launch.actions.IncludeLaunchDescription("
        f"sys.argv[1], launch_arguments={list(arguments.items())}); "
        "service.include_launch_description(launch.LaunchDescription([include])); "
        "sys.exit(service.run())"
    )
    return ros.run(sys.executable, "-c", code, file)


def test_a_launch_that_lacks_rviz_starts_nothing(ros):
    if shutil.which("rviz2"):
        pytest.skip("RViz is installed")
    launch = launched(ros, rviz="true")
    assert launch.wait() != 0 and group_has_ended(launch)
    assert "rviz2" in launch.output and "process started" not in launch.output


def test_the_launch_file_runs_the_demo(ros):
    launch = launched(ros)
    ros.status("executor").wait(lambda status: status["waypoint"] > 0)
    assert launch.interrupt() == 0 and group_has_ended(launch)
    assert launch.output.count("finished cleanly") == 4 and "Traceback" not in launch.output
