"""A simulation, and a robot that lists its computer as a static peer.

Each has a network namespace that the test makes, joined by one cable and to nothing else.
"""

import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rooms

from tlrrt_ros.nodes.launch.description import describe

PRIVATELY = "unshare", "--map-root-user", "--net", "--mount", "sh", "-ec"
LISTENER = """
import sys, rclpy
from geometry_msgs.msg import Twist
rclpy.init()
who, topic = sys.argv[1:]
node = rclpy.create_node(who)
node.create_subscription(Twist, topic, lambda _: print(who, "is commanded", flush=True), 1)

def look():
    print(*(f"{who} sees {name}." for name in node.get_node_names()), flush=True)

node.create_timer(0.2, look)
rclpy.spin(node)
"""
NETWORK = """
python=$1 listener=$2 topic=$3
mount -t tmpfs none /dev/shm  # Fast DDS names its shared memory after ports, which are ours alone
ip link set lo up
unshare --net sleep 600 & robot=$!
while [ "$(readlink /proc/$robot/ns/net)" = "$(readlink /proc/$$/ns/net)" ]; do sleep 0.05; done
ip link add here type veth peer name there netns $robot
ip address add 10.77.0.1/24 dev here
ip link set here up
on_robot="nsenter --target $robot --net"
$on_robot sh -c 'ip link set lo up; ip address add 10.77.0.2/24 dev there; ip link set there up'
until ip link show here | grep -q 'state UP'; do sleep 0.05; done
until $on_robot ip link show there | grep -q 'state UP'; do sleep 0.05; done
ROS_STATIC_PEERS=10.77.0.1 $on_robot "$python" -c "$listener" robot $topic &
"$python" -c "$listener" terminal $topic &
"$python" -m tlrrt_ros run mission.yaml
"""


def can_make_networks():
    if not all(map(shutil.which, ["unshare", "nsenter", "ip"])):
        return False
    trial = "mount -t tmpfs none /dev/shm; ip link add here type veth peer name there"
    return subprocess.run([*PRIVATELY, trial], capture_output=True).returncode == 0


@pytest.mark.usefixtures("compiled")
def test_a_second_terminal_hears_the_commands_and_the_robot_does_not(ros):
    if not can_make_networks():
        pytest.skip("network namespaces cannot be made here")
    rooms.write(
        ros.folder,
        "mission.yaml",
        workspace=rooms.OPEN,
        task="GF ann.desk & GF ann.home",
        planner={"time_limit": 0.5},
    )
    run = ros.run(*PRIVATELY, NETWORK, "network", sys.executable, LISTENER, "ann/cmd_vel")
    try:
        ros.until(lambda: "robot sees terminal." in run.output)  # so the peer's call arrives
        ros.until(lambda: run.output.count("terminal is commanded") > 40)
    finally:
        run.kill()  # a shell's background jobs ignore Ctrl-C
    assert "robot is commanded" not in run.output and "robot sees executor." not in run.output


@pytest.mark.parametrize("domain", [0, 7, 232])
def test_under_cyclone_no_peer_calls_the_simulation_s_ports(monkeypatch, domain):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
    discovery = ElementTree.fromstring(describe({}).environment["CYCLONEDDS_URI"])[0][0]
    meta, data, gain = (int(each.text) for each in discovery.find("Ports"))
    ours = {offset + gain * index for offset in (meta, data) for index in range(33)}
    assert len(ours) == 66 and max(ours) < 250 and not ours & set(range(10, 250, 2))
    called = [peer.get("address") for peer in discovery.find("Peers")]
    assert called == [f"127.0.0.1:{7410 + 250 * domain + 2 * index}" for index in range(33)]
