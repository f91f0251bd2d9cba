"""Which type each base is sent, and which bases are sent nothing."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rclpy
import rooms
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from puppet import odometry_at, send_far


def types_on(ros, topic):
    return {end.topic_type.split("/")[-1] for end in ros.node.get_publishers_info_by_topic(topic)}


def stamped(ros, topic):
    return ros.listen(TwistStamped, topic, convert=lambda message: message.twist)


def moves(twist):
    return twist != Twist()


def test_each_base_gets_its_own_type_whenever_it_appears(ros):
    for y, name in enumerate("abcd"):
        ros.stream(f"{name}/odom", odometry_at((0, y)))
    bases = {"a": ros.listen(Twist, "a/cmd_vel"), "b": stamped(ros, "b/cmd_vel")}
    recorder = ros.listen(Twist, "d/cmd_vel")
    executor = ros.start("executor_node", autostart=True, enable_stamped_cmd_vel=False)
    send_far(ros, 4)
    for inbox in (*bases.values(), recorder):
        inbox.wait()

    bases["c"] = stamped(ros, "c/cmd_vel")
    with ros.neighbour() as other:
        bases["d"] = stamped(other, "d/cmd_vel")
        for inbox in (*bases.values(), recorder):
            inbox.skip()
            inbox.wait()
        kinds = [{"Twist"}, {"TwistStamped"}, {"TwistStamped"}, {"Twist", "TwistStamped"}]
        ros.until(lambda: [types_on(ros, f"{name}/cmd_vel") for name in "abcd"] == kinds)
        assert executor.interrupt() == 0 and "Traceback" not in executor.output
        ros.until(lambda: not any(moves(each.last) for each in (*bases.values(), recorder)))


def test_a_runaway_whose_base_is_found_late_is_still_stopped(ros):
    rolling = Twist()
    rolling.linear.x = 0.3
    ros.stream("ann/odom", odometry_at((0, 0), twist=rolling))
    teammate = ros.listen(Twist, "bob/cmd_vel")
    ros.start("executor_node", mission=rooms.write(ros.folder))
    teammate.wait()
    with pytest.raises(AssertionError):  # until the zeros have ended
        while True:
            teammate.wait(timeout=0.5)
    assert stamped(ros, "ann/cmd_vel").wait() == Twist()
    assert ros.listen(Twist, "bob/cmd_vel").wait() == Twist()


def test_true_forces_the_stamped_type(ros):
    ros.listen(Twist, "ann/cmd_vel")
    ros.start("executor_node", mission=rooms.write(ros.folder), enable_stamped_cmd_vel=True)
    ros.until(lambda: types_on(ros, "ann/cmd_vel"))
    ros.settle("executor")
    assert types_on(ros, "ann/cmd_vel") == {"TwistStamped"}


@pytest.mark.parametrize("launched", [True, False])
def test_a_simulation_commands_no_base_that_it_finds(ros, launched):
    """Launched, the executor knows of the simulation. Started by hand, it sees the simulator."""
    status, commands = ros.status("executor"), ros.listen(Twist, "a/cmd_vel")
    rolling = Twist()
    rolling.linear.x = 0.3
    ros.stream("a/odom", odometry_at((0, 0), twist=rolling))
    simulator = rclpy.create_node("simulator", context=ros.context)
    if not launched:
        simulator.create_publisher(Odometry, "a/odom", 1)
    executor = ros.start("executor_node", autostart=True, sim=launched)
    send_far(ros)
    held = status.wait(lambda each: "'test_probe'" in each["message"], state="holding")
    assert "a simulation commands no real base; set sim:=false" in held["message"]
    assert executor.interrupt() == 0 and not commands.messages
    simulator.destroy_node()


def test_a_base_that_appears_during_a_simulation_is_left_at_rest(ros):
    mission = rooms.write(ros.folder, robots={"a": {"start": [0, 0], "radius": 0.1}})
    status, commands = ros.status("executor"), ros.listen(Twist, "a/cmd_vel")
    ros.start("simulator_node", mission=mission)
    ros.start("executor_node", autostart=True, sim=True)
    send_far(ros)
    commands.wait(moves)  # a listener is no base
    ros.publish("a/odom", odometry_at((5, 5)))
    status.wait(lambda each: "no real base" in each["message"], state="holding")
    ros.until(lambda: not moves(commands.last))
