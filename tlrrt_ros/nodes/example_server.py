"""One robot's action server. Run it in that robot's namespace, and put your work in `perform`."""

import json
import shelve
import time
from contextlib import suppress

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def perform(action: str, job: str | None) -> tuple[bool, str]:
    """Returns whether it has worked and, if not, why."""
    print(f"doing {action} for {job or 'the task'}", flush=True)
    time.sleep(1)
    return True, ""


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("action_server")
    memory = "actions_done" + node.get_namespace().replace("/", "_")  # a file, to outlive a restart
    results = node.create_publisher(String, "action_result", LATCHED)

    def serve(message: String) -> None:
        request = json.loads(message.data)
        id = request["id"]
        with shelve.open(memory) as answers:
            if id not in answers:  # a restarted executor asks again
                success, why = perform(request["action"], request["job"])
                answers[id] = json.dumps({"id": id, "success": success, "message": why})
            answer = answers[id]
        results.publish(String(data=answer))

    node.create_subscription(String, "action_request", serve, LATCHED)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
