"""A mission manager for the warehouse example. It keeps two orders open until all are done."""

import json

import rclpy
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

# Latched, so that neither side misses a message while the other starts or restarts.
KEPT = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
ORDERS = {f"order {n}": {"by": "carts", "steps": ["pick", "ship"]} for n in range(1, 4)}


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("order_feeder")
    additions = node.create_publisher(String, "task/add", KEPT)
    sent, finished = set[str](), set[str]()

    def hear(message: String) -> None:
        event = json.loads(message.data)
        if event["job"] in ORDERS:
            print(event["job"], event["state"], event["robot"], event["message"], flush=True)
            if event["state"] in ("done", "dropped"):
                finished.add(event["job"])

    node.create_subscription(String, "job_events", hear, KEPT)
    while len(finished) < len(ORDERS):
        for name in [name for name in ORDERS if name not in sent | finished]:
            if len(sent - finished) < 2:  # a repeat changes nothing, so a restart is safe
                additions.publish(String(data=json.dumps({"jobs": {name: ORDERS[name]}})))
                sent.add(name)
        rclpy.spin_once(node)


if __name__ == "__main__":
    main()
