"""The topics, services, actions and parameters of running nodes, as rclpy reports them."""

import contextlib
from pathlib import Path

from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.action import get_action_server_names_and_types_by_node
from rclpy.parameter import Parameter, parameter_value_to_python

from released import lost

MISSION = Path(__file__).parent / "f7b99cb" / "missions" / "parked.yaml"
ROBOT = "amr"
# What rclpy gives every node.
_STANDARD = ("rcl_interfaces/", "type_description_interfaces/")
_STANDARD_PARAMETERS = {"start_type_description_service"}


class Graph:
    """Starts nodes. Each has a namespace of its own, to tell relative names from absolute ones."""

    def __init__(self, ros, executables):
        self._ros, self._parameters = ros, {}
        for executable in executables:
            ros.start(executable, namespace=executable, mission=MISSION)
        # Only odometry in another frame makes a node listen for amcl_pose.
        odometry = Odometry(child_frame_id="base_link")
        odometry.header.frame_id = "odom"
        for executable in {"planner_node", "executor_node"} & set(executables):
            ros.stream(f"{executable}/{ROBOT}/odom", odometry)

    def lost(self, nodes):
        """What is still missing of `nodes` once discovery has had its time."""

        def losses():
            return lost(nodes, {executable: self.survey(executable) for executable in nodes})

        with contextlib.suppress(AssertionError):  # the losses say more than the wait's failure
            self._ros.until(lambda: not losses(), timeout=20)
        return losses()

    def survey(self, executable):
        probe, space = self._ros.node, f"/{executable}"

        def started():
            return [name for name, at in probe.get_node_names_and_namespaces() if at == space]

        self._ros.until(started)
        [node] = started()

        def named(entries):
            return {
                name.removeprefix(f"{space}/").replace(f"{ROBOT}/", "<robot>/"): (name, kind)
                for name, [kind, *_] in sorted(entries)
                if "/_action/" not in name and not kind.startswith(_STANDARD)
            }

        def calls(entries):
            return {short: kind for short, (_, kind) in named(entries).items()}

        def topics(entries, ends_of):
            return {
                short: {
                    _qos(end.qos_profile): end.topic_type
                    for end in ends_of(name)
                    if end.node_namespace == space
                }
                for short, (name, _) in named(entries).items()
            }

        return {
            "node": node,
            "publishes": topics(
                probe.get_publisher_names_and_types_by_node(node, space),
                probe.get_publishers_info_by_topic,
            ),
            "subscribes": topics(
                probe.get_subscriber_names_and_types_by_node(node, space),
                probe.get_subscriptions_info_by_topic,
            ),
            "services": calls(probe.get_service_names_and_types_by_node(node, space)),
            "actions": calls(get_action_server_names_and_types_by_node(probe, node, space)),
            "parameters": self._defaults(f"{space}/{node}"),
        }

    def _defaults(self, node):
        if node not in self._parameters:
            call = self._ros.call
            listed = call(ListParameters, f"{node}/list_parameters", ListParameters.Request())
            names = sorted(set(listed.result.names) - _STANDARD_PARAMETERS)
            got = call(GetParameters, f"{node}/get_parameters", GetParameters.Request(names=names))
            found = {
                name: {
                    "type": Parameter.Type(value.type).name.lower(),
                    "default": parameter_value_to_python(value),
                }
                for name, value in zip(names, got.values, strict=True)
            }
            del found["mission"]["default"]  # it was given
            self._parameters[node] = found
        return self._parameters[node]


def _qos(profile):
    return f"{profile.reliability.name} {profile.durability.name}".lower()


def split(nodes):
    """The names that the nodes always have, and the calls that need tlrrt_interfaces built."""
    always, typed = {}, {}
    for executable, names in nodes.items():
        always[executable] = dict(names)
        for section in ("services", "actions"):
            calls = names[section].items()
            ours = {name: kind for name, kind in calls if kind.startswith("tlrrt_interfaces/")}
            always[executable][section] = {name: kind for name, kind in calls if name not in ours}
            if ours:
                typed.setdefault(executable, {})[section] = ours
    return always, typed
