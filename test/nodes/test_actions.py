"""Confirmed actions and jobs, with every node in a process of its own.

The tests share one team. Each sends it jobs, and leaves them done.
"""

import json
import signal
import sys
import uuid

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rooms
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_msgs.msg import String

ACTIONS = {
    "load": {"at": "home", "confirm": True},
    "scan": {"at": "home", "confirm": True, "duration": 0.2},
    "wave": {"at": "home"},
}
at_each_pace = pytest.mark.parametrize("pace", ["sync", "own"])


class Team:
    def __init__(self, ros):
        robots = {
            "ann": {"start": [0.6, 0.5], **rooms.QUICK},
            "bob": {"start": [0.6, 1.2], **rooms.QUICK},
        }
        self.file = rooms.write(ros.folder, workspace=rooms.OPEN, robots=robots, actions=ACTIONS)
        self.ros, self.status = ros, ros.status("executor")
        self.events, self.plans = ros.listen_json("job_events"), ros.listen_json("plan")
        self.requests = {name: ros.listen_json(f"{name}/action_request") for name in robots}
        ros.start("simulator_node", mission=self.file, answer_actions=False)
        ros.start("planner_node", mission=self.file, first=True, retries=1, dropout_time=7)
        self.start_executor()

    def start_executor(self):
        self.executor = self.ros.start("executor_node", mission=self.file, autostart=True, sim=True)

    def simulate(self, **values):
        changes = [Parameter(key, value=value).to_parameter_msg() for key, value in values.items()]
        request = SetParameters.Request(parameters=changes)
        results = self.ros.call(SetParameters, "simulator/set_parameters", request).results
        assert all(result.successful for result in results)

    def send(self, pace, **job):
        """One job, whose name is returned."""
        name = f"order {{{uuid.uuid4().hex[:4]}}}"
        task = {"jobs": {name: job}, "execution": {"pace": pace, "retries": 5}}
        for inbox in (self.status, *self.requests.values()):
            inbox.skip()
        self.ros.publish("task", String(data=json.dumps(task)))
        return name

    def answer(self, robot, **keys):
        self.ros.publish(f"{robot}/action_result", String(data=json.dumps(keys)), latched=False)

    def until(self, robot, state):
        return self.status.wait(lambda each: each["robots"][robot]["state"] == state)

    def history(self, job):
        """Its events, once it is done."""
        self.events.wait(job=job, state="done")
        self.status.wait(state="done", jobs={job: "done"})
        return [(x["state"], x["robot"]) for x in self.events.messages if x["job"] == job]


@pytest.fixture(scope="module")
def team(module_ros, compiled):
    team = Team(module_ros)
    yield team
    assert "fault" not in {status["state"] for status in team.status.messages}
    assert not [each for each in module_ros.processes if "Traceback" in each.output]


@at_each_pace
def test_a_failure_is_retried_and_then_holds_the_robot_with_the_reason(team, pace):
    job, requests = team.send(pace, by="bob", steps=["load"]), team.requests["bob"]
    first = requests.wait()
    assert first == {"id": first["id"], "action": "load", "job": job}
    status = team.until("bob", "performing")
    assert status["jobs"] == {job: "begun"}
    assert (status["robots"]["bob"]["job"], status["robots"]["bob"]["action"]) == (job, "load")
    execution = team.plans.last["mission"]["execution"]
    assert (execution["retries"], execution["dropout_time"]) == (1, 7)

    team.answer("bob", id=first["id"], success="true")
    team.answer("bob", id="another", success=True)
    team.answer("bob", id=first["id"], success=False)
    second = requests.wait()
    assert second["id"] != first["id"]
    assert "ignored: 'success' must be true or false, not 'true'" in team.executor.output
    team.answer("bob", id=second["id"], success=False, message="no [box] {here}")
    reason = "bob's load has failed 2 times: no [box] {here}"
    assert team.events.wait(job=job, state="failed")["message"] == reason
    status = team.status.wait(lambda each: reason in each["message"], state="holding")
    team.ros.until(lambda: team.status.last["robots"]["bob"]["state"] == "failed")

    assert team.ros.trigger("executor/bob/rejoin").success
    team.answer("bob", id=requests.wait()["id"], success=True)
    states = "assigned", "begun", "failed", "begun", "done"
    assert team.history(job) == [(state, "bob") for state in states]


@at_each_pace
def test_nothing_is_done_twice_when_executor_and_server_die_in_mid_action(team, pace):
    ros, requests = team.ros, team.requests["ann"]
    command = (
        sys.executable,
        "-m",
        "tlrrt_ros.nodes.example_server",
        "--ros-args",
        "-r",
        "__ns:=/ann",
    )
    results = ros.listen_json("ann/action_result")
    job = team.send(pace, by="ann", steps=["load"])
    request = requests.wait()
    server = ros.run(*command)  # it joins late
    ros.until(lambda: "doing" in server.output)
    server.signal(signal.SIGSTOP)
    team.executor.kill()
    server.signal(signal.SIGCONT)
    results.wait(id=request["id"], success=True)
    if pace == "sync":  # the latched result is gone, so the new executor has to ask again
        assert server.interrupt() == 0
    team.start_executor()
    if pace == "sync":
        assert requests.wait() == request
        again = ros.run(*command)
    history = team.history(job)
    assert history[:2] == [("assigned", "ann"), ("begun", "ann")]
    assert history[2:] == [("begun", "ann"), ("done", "ann")]
    assert {each["id"] for each in requests.messages if each["job"] == job} == {request["id"]}
    assert server.output.count("doing") == 1 and f"doing load for {job}" in server.output
    assert pace == "own" or ("doing" not in again.output and again.interrupt() == 0)
    assert server.interrupt() == 0


def test_in_step_a_withdrawn_robot_s_job_waits_for_it_and_the_simulator_answers(team):
    team.simulate(answer_actions=True)
    team.history(team.send("sync", by="bob", steps=["wave"]))
    assert team.ros.trigger("executor/bob/withdraw").success
    job = team.send("sync", by="bob", steps=["scan"])
    status = team.status.wait(state="holding", jobs={job: "waiting"})
    assert status["robots"]["bob"]["state"] == "withdrawn"
    assert team.ros.trigger("executor/bob/rejoin").success
    assert team.history(job) == [(state, "bob") for state in ("assigned", "begun", "done")]
    team.simulate(answer_actions=False)
