"""A mission manager for the demo's robots: it prices two errands, and runs the cheaper one."""

import sys

import rclpy
from geometry_msgs.msg import Point
from rclpy.action import ActionClient
from tlrrt_interfaces.action import RunMission
from tlrrt_interfaces.msg import Region
from tlrrt_interfaces.srv import Plan

SPILL = Region(name="spill", points=[Point(x=7.4, y=0.8)], radius=0.3)
ERRANDS = [f"F {robot}.spill & G !any.wet_floor" for robot in ("courier", "guard")]


def main() -> int:
    rclpy.init()
    node = rclpy.create_node("mission_manager")
    planner = node.create_client(Plan, "planner/plan_mission")
    executor = ActionClient(node, RunMission, "executor/run_mission")
    planner.wait_for_service()
    executor.wait_for_server()

    def wait(future: rclpy.Future):  # noqa: ANN202
        rclpy.spin_until_future_complete(node, future)
        return future.result()

    costs = {}
    for task in ERRANDS:
        answer = wait(planner.call_async(Plan.Request(task=task, regions=[SPILL], time_limit=1.0)))
        print(f"{task}: {answer.message}")
        if answer.code == Plan.Response.SUCCESS:
            costs[task] = answer.cost
    if not costs:
        return 1

    goal = RunMission.Goal(task=min(costs, key=costs.get), regions=[SPILL], time_limit=1.0)
    result = wait(wait(executor.send_goal_async(goal)).get_result_async()).result
    print(f"ran {goal.task}: {result.message}")
    return result.code


if __name__ == "__main__":
    sys.exit(main())
