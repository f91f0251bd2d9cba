"""The test as a robot and its simulator: it publishes the odometry and, if asked, the clock."""

import numpy as np
from drives import plan_along
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.nodes.support.conversions import pose_to_msg, time_to_msg


def send_far(ros, robots=1):
    """Publish a plan that takes robots a, b and so on along x, from y = 0, 1 and so on."""
    plan = plan_along([[[x, y] for y in range(robots)] for x in (0, 40)], max_speed=0.5)
    ros.publish("plan", String(data=plan_to_json(plan)))


def odometry_at(position, stamp=0.0, twist=None):
    message = Odometry()
    message.header.stamp, message.header.frame_id = time_to_msg(stamp), "map"
    message.pose.pose, message.twist.twist = pose_to_msg(position), twist or Twist()
    return message


class Puppet:
    """Robot a, which does at once what it is told."""

    def __init__(self, ros):
        self._ros, self.now, self.position = ros, 100.0, np.zeros(2)
        self.commands = ros.listen(Twist, "a/cmd_vel")
        self._odometry = ros.node.create_publisher(Odometry, "a/odom", 1)

    @property
    def twist(self):
        return self.commands.last if self.commands.messages else Twist()

    def tick(self, dt, *, clock=True):
        twist = self.twist
        self.now += dt
        self.position += dt * np.array([twist.linear.x, twist.linear.y])
        if clock:
            self._ros.publish("/clock", Clock(clock=time_to_msg(self.now)))
        self._odometry.publish(odometry_at(self.position, self.now, twist))
