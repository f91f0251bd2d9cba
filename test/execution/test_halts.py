"""An operator's stop or pause holds through anything, and nothing else acts as one."""

import numpy as np
import pytest
from corridors import PATROL, SOUTH, building, mission_for
from drives import state
from hypothesis import given, settings
from hypothesis import strategies as st

from tlrrt_ros.execution.sim.closed_loop import ClosedLoop
from tlrrt_ros.mission.read import apply_task

pytestmark = pytest.mark.usefixtures("compiled")

TASKS = [PATROL, "GF a.drop & GF a.post", "F a.pick", "true", "F(a.pick & a.drop)", "F a.typo"]
MAPS = [building(), building(SOUTH), building((2.4, 0, 2.6, 3)), building((0.4, 1.4, 1.4, 1.6))]
LAST = "GF a.post & GF a.pick & G !a.drop"
GUARDED = f"{PATROL} & G !a.drop"
HALL, IN_DROP = (1.2, 1.2), (3.73, 0.5)
BRAKING = 0.3  # seconds from top speed


def looping(task=PATROL, **options):
    return ClosedLoop(mission_for(task), first=True, record=False, **options)


def moves(loop, seconds=4.0):
    return loop.run(seconds, lambda _: loop.commands.any())


def send_goal(loop, task=PATROL):
    return loop.coordinator.submit(apply_task(loop.mission, task))


class Lab:
    """Does things to a system, and keeps its own account of what the operator has ordered."""

    def __init__(self, autostart, search_delay):
        self.loop, self.autostart = looping(GUARDED, search_delay=search_delay), autostart
        self.loop.start_executor(autostart)
        self.stopped = self.paused = False
        self.maybe_stopped = False  # a goal came after the stop, but may never set out
        self.halted_at, self.goal = 0.0, None

    def wait(self, seconds):
        def check(_):
            if (self.stopped or self.paused) and loop.time > self.halted_at + BRAKING:
                assert not loop.commands.any()

        loop = self.loop
        loop.run(seconds, check)

    def call(self, service):
        if not (supervisor := self.loop.supervisor) or not getattr(supervisor, service)()[0]:
            return
        if not (self.stopped or self.paused):
            self.halted_at = self.loop.time
        self.paused = service == "pause"
        if service in ("start", "stop"):
            self.stopped, self.maybe_stopped = service == "stop", False
        self.wait(0.1)  # the node answers a halt once the planner has it

    def planner(self, action, *arguments):
        if coordinator := self.loop.coordinator:
            getattr(coordinator, action)(*arguments)

    def send_goal(self, task):
        if self.loop.coordinator:
            self.goal = send_goal(self.loop, task)
            self.stopped, self.maybe_stopped = False, self.stopped or self.maybe_stopped

    def carry(self, position):
        self.loop.simulator.positions[0, :2] = position
        self.wait(0.3)

    def cancel_goal(self):
        if self.goal:
            self.planner("withdraw", self.goal)

    def kill(self, node):
        """One node at a time: with both gone, nobody is left to remember."""
        self.revive()
        setattr(self.loop, node, None)

    def revive(self):
        if self.loop.coordinator is None:
            self.loop.start_planner()
        if self.loop.supervisor is None:
            self.loop.start_executor(self.autostart)
        self.wait(0.1)


EVENTS = st.one_of(
    st.tuples(st.just("call"), st.sampled_from(["stop", "stop", "pause", "start", "resume"])),
    st.tuples(st.just("wait"), st.sampled_from([0.05, 0.3, 2.0])),
    st.tuples(st.just("planner"), st.just("set_task"), st.sampled_from(TASKS)),
    st.tuples(st.just("planner"), st.just("set_map"), st.sampled_from(MAPS)),
    st.tuples(st.just("planner"), st.sampled_from(["request_plan", "cancel"])),
    st.tuples(st.just("send_goal"), st.sampled_from(TASKS[:-1])),
    st.tuples(st.just("kill"), st.sampled_from(["supervisor", "coordinator"])),
    st.tuples(st.just("carry"), st.sampled_from([IN_DROP, IN_DROP, HALL])),
    st.sampled_from([("revive",), ("cancel_goal",)]),
)


@settings(max_examples=120)
@given(st.booleans(), st.sampled_from([0.05, 1.0]), st.lists(EVENTS, min_size=4, max_size=14))
def test_only_the_operator_and_a_later_goal_lift_a_halt(autostart, search_delay, events):
    lab = Lab(autostart, search_delay)
    for name, *arguments in events:
        getattr(lab, name)(*arguments)
    lab.revive()
    if lab.loop.positions[0, 0] > 3.6:  # where the last task cannot begin
        lab.carry(HALL)
    lab.planner("set_map", building())
    lab.wait(2.5)
    lab.planner("set_task", LAST)
    lab.wait(2.5)

    # What should let the robots go does, with no further call.
    if lab.paused:
        lab.call("resume")
    if lab.stopped or lab.maybe_stopped or not autostart:
        lab.send_goal(PATROL)
        lab.wait(1.5)
    assert moves(lab.loop), lab.loop.report


@pytest.mark.parametrize("halt, go", [("stop", "start"), ("pause", "resume"), ("pause", "start")])
@pytest.mark.parametrize("restart", [None, "start_planner", "start_executor"])
def test_a_halt_during_the_first_search_holds(halt, go, restart):
    loop = looping(search_delay=1.0)
    loop.run(0.2)
    getattr(loop.supervisor, halt)()
    loop.run(0.1)
    if restart:
        getattr(loop, restart)()
    assert not moves(loop)
    assert (
        loop.report.plan_id and {"stop": "stopped", "pause": "paused"}[halt] in loop.report.message
    )
    assert getattr(loop.supervisor, go)()[0]
    assert moves(loop)


def test_a_start_that_is_refused_lifts_no_stop():
    loop = looping(search_delay=1.0)
    loop.supervisor.stop()
    assert loop.supervisor.start() == (False, "there is no plan yet")
    assert not moves(loop)


def test_a_new_executor_that_is_paused_first_still_learns_of_the_stop():
    loop = looping()
    loop.supervisor.stop()
    loop.run(0.2)
    loop.start_executor()
    loop.supervisor.pause()
    loop.coordinator.hear_report(loop.supervisor.report.to_json())
    loop.supervisor.resume()
    assert not moves(loop)


@pytest.mark.parametrize("heard", [True, False], ids=["known", "still on its way"])
def test_a_goal_lifts_only_a_stop_that_came_before_it(heard):
    loop = looping(search_delay=1.0)
    assert moves(loop)
    send_goal(loop)
    loop.supervisor.stop()
    loop.run(BRAKING + 0.1)
    assert not moves(loop)
    if not heard:
        loop.start_planner()
    ticket = send_goal(loop)
    assert moves(loop, 6) and loop.report.run == ticket.run


def test_a_goal_that_fails_or_is_cancelled_leaves_the_stop():
    loop = looping()
    loop.supervisor.stop()
    loop.run(0.2)
    send_goal(loop, "F(a.pick & a.drop)")
    loop.run(1)
    loop.coordinator.withdraw(send_goal(loop))
    loop.coordinator.set_task(LAST)
    assert not moves(loop)


def test_cancelling_a_goal_is_no_operators_stop():
    loop = looping()
    ticket = send_goal(loop)
    assert moves(loop)
    loop.coordinator.withdraw(ticket)
    assert loop.run(1, state("idle"))
    loop.run(BRAKING + 0.1)
    loop.coordinator.set_task(LAST)
    assert moves(loop)


def test_a_halt_is_safe_once_the_planner_repeats_it():
    loop = looping()
    loop.run(0.2)
    loop.supervisor.stop()
    assert not loop.supervisor.halts_are_safe
    assert loop.run(0.15, lambda _: loop.supervisor.halts_are_safe)
    assert np.isclose(loop.report.stop_age, 0.1)
