"""Drives a team along a plan on one shared progress variable.

A *reference* moves along the timetable, and its velocity is sent to the robots. They follow a
little later, so the team's real progress is fitted to the measured poses. Each robot is corrected
towards its place at that progress, which is why a delay that all share causes no error. The
reference slows as the worst error grows, halts before that reaches the tolerance, and leaves a
leg only when every robot has arrived.
"""

from __future__ import annotations

import math

import numpy as np

from tlrrt_ros.execution.control.drives.drive import Aim
from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.control.limits import Limits
from tlrrt_ros.execution.control.steering import Steering
from tlrrt_ros.execution.driving.leeway import Slides
from tlrrt_ros.execution.driving.pace import SLOW, Latitude, Pacer, safe_rate
from tlrrt_ros.execution.driving.progress import FittedProgress
from tlrrt_ros.execution.driving.reference import Reference
from tlrrt_ros.execution.driving.team import Team
from tlrrt_ros.execution.driving.timetable import THRUST, TimedLeg, corner_time, legs_of
from tlrrt_ros.execution.protocol import USUAL_LATENCY
from tlrrt_ros.mission.gates import Gate, gated
from tlrrt_ros.mission.plan import Plan

DAMPING = 0.55  # the gain times the latency; a delayed loop rings above about 0.6
SHORTEST_LATENCY = 0.15  # seconds; caps the gain, which would otherwise amplify noise
TURN_TIME = 0.5  # seconds over which a robot that faces its way steers through a gentle corner
HALTED = 0.1  # the rate below which the team counts as waiting, not as slowed
SETTLED = 0.005  # metres from the plan's end that are not worth waiting for
SETTLING_TIME = 1.0  # seconds spent on getting that near, which noise may never allow
FORESIGHT = 0.8  # metres of route, beyond the braking distance, that are checked for obstacles
STRIDE = 0.04  # metres between the points checked


def _course(plan: Plan, cycle: bool, limits: Limits, tolerance: float) -> list[TimedLeg | Gate]:
    course: list[TimedLeg | Gate] = []
    for each in gated(plan, cycle=cycle):
        course += (
            [each] if isinstance(each, Gate) else legs_of(each.path, limits, tolerance, each.first)
        )
    return course


class Tracker:
    """`tolerance` is the tracking error to stay within, in metres. `latency` is the time from a
    command to the odometry that shows it, which it allows for even if it measures less.
    """

    def __init__(
        self, plan: Plan, limits: Limits, tolerance: float, latency: float = USUAL_LATENCY
    ) -> None:
        assert plan.mission is not None
        self._tolerance, self._least_latency = tolerance, latency
        self._steering, self._pacer = Steering(plan.mission.robots, tolerance), Pacer(tolerance)
        self._reference = Reference(float(corner_time(limits, tolerance).min()))
        self._fitted = FittedProgress(len(plan.robots))
        self._lap_start, self._end = len(plan.prefix) - 1, plan.cycle[0]
        self._waypoints, self._at_gate = plan.waypoints, False
        prefix, cycle = (_course(plan, part, limits, tolerance) for part in (False, True))
        self._legs = prefix + cycle
        self._first_of_lap, self._index = len(prefix), 0
        self._interrupted, self._settling, self._reached = False, 0.0, 0.0
        self._slides, self._slack = Slides(len(plan.robots), tolerance), np.zeros(len(plan.robots))
        self.laps = 0
        self.arrived = False  # at the end of a plan whose cycle is a stay

    @property
    def progress(self) -> float:
        """A fractional index into the plan's waypoints."""
        leg = self._leg
        if leg is None:
            return float(self._gate.waypoint if self._gate else self._lap_start)
        return leg.waypoint(self._fitted.shared)

    @property
    def gate(self) -> Gate | None:
        """The one that the team stands at. It goes on after `open`."""
        return self._gate if self._at_gate else None

    def open(self, team: Team) -> None:
        self._begin_next_leg(team)

    @property
    def waiting_for(self) -> int | None:
        """The robot that slows or halts the team."""
        return self._pacer.waiting_for

    @property
    def halted(self) -> bool:
        return self._reference.rate < HALTED

    @property
    def places(self) -> np.ndarray:
        """Where the plan has the robots, at the furthest progress that they have made."""
        return self._home if self._leg is None else self._leg.at(self._reached)

    @property
    def ways(self) -> np.ndarray:
        """The robots' velocities at their `places`, for a team at full pace."""
        leg = self._leg
        return 0 * self._end if leg is None else leg.velocities[leg.segment(self._reached)]

    def ahead(self) -> tuple[np.ndarray, np.ndarray]:
        """Some progress from here on within this leg, and the robots' places at each."""
        leg = self._leg
        if leg is None:
            return np.zeros(1), self._home[None]
        start, k = min(self._fitted.shared, self._reference.s), leg.segment(self._reference.s)
        speed = leg.speeds[k].max()
        end = self._reference.s + FORESIGHT / speed + 1 / (THRUST * leg.accelerations[k])
        progress = np.r_[start : min(end, leg.length) : STRIDE / speed, min(end, leg.length)]
        ks = leg.knots[1:-1].searchsorted(progress, "right")
        beyond = (progress - leg.knots[ks])[:, None, None]
        return progress, leg.points[ks] + beyond * leg.velocities[ks]

    def latency(self, delay: float, dt: float) -> float:
        """The time from a command to its odometry that is allowed for, given the measured one."""
        return max(self._least_latency, delay + dt)

    def interrupt(self) -> None:
        """Note that the robots are being stopped by other means."""
        self._interrupted, self._pacer.waiting_for = True, None
        self._pacer.forget_stall()
        self._reference.halt()

    def locate(self, positions: np.ndarray) -> np.ndarray:
        """Find the team on the plan, before each step. Returns each robot's distance from the
        part of its route that is near the team's progress.
        """
        if self._leg is None:
            return norms(self._home - positions)
        gaps = self._fitted.fit(self._leg, positions, self._reference.s)
        self._reached = max(self._reached, min(self._fitted.shared, self._reference.s))
        return gaps

    def step(self, team: Team, dt: float, delay: float, room: Latitude) -> np.ndarray:
        """The twists for the next `dt` seconds. `delay` is the robots' measured latency."""
        leg, reference = self._leg, self._reference
        latency, self._slack = self.latency(delay, dt), room.slack + self._slides.metres
        gain = DAMPING / max(latency, SHORTEST_LATENCY)
        if leg is None:
            return self._steering.steer(self._settle(team, dt), team.headings, gain)
        if self._interrupted:
            reference.s, self._interrupted = self._fitted.shared, False
        reference.tick(dt, latency)
        if reference.s >= leg.length and self._near(leg.points[-1], team):
            self._begin_next_leg(team)
            return self.step(team, dt, delay, room._replace(until=math.inf))

        # As far behind the reference as the delay explains, the team is where it should be.
        before = reference.s
        target = min(max(self._fitted.shared, reference.before(delay, dt)), before)
        offset = leg.at(target) - team.positions
        self._slides.update(team, np.maximum(norms(offset) - room.slack, 0.0))
        errors = np.maximum(norms(offset) - self._slack, 0.0)
        velocity = reference.advance(leg, self._pace(leg, team, errors, room, latency), dt)
        half = reference.rate * TURN_TIME / 2
        turn_rate = leg.course((before + reference.s) / 2, half)[1] / TURN_TIME
        aim = Aim(velocity, offset, leg.course(target, half)[0], turn_rate, self._slack)
        self._keep_to_routes(aim, leg, team.positions, target)
        return self._steering.steer(aim, team.headings, gain)

    @property
    def _leg(self) -> TimedLeg | None:
        """None at a gate, and once a plan that ends in a stay has been driven."""
        leg = self._legs[self._index] if self._index < len(self._legs) else None
        return None if isinstance(leg, Gate) else leg

    @property
    def _gate(self) -> Gate | None:
        gate = self._legs[self._index] if self._index < len(self._legs) else None
        return gate if isinstance(gate, Gate) else None

    @property
    def _home(self) -> np.ndarray:
        """Where the team stands while it is on no leg."""
        return self._waypoints[self._gate.waypoint] if self._gate else self._end

    def _near(self, places: np.ndarray, team: Team) -> bool:
        return bool((norms(places - team.positions) - self._slack).max() <= SLOW * self._tolerance)

    def _begin_next_leg(self, team: Team) -> None:
        self._index, self._at_gate = self._index + 1, False
        if self._index == len(self._legs) > self._first_of_lap:
            self._index, self.laps = self._first_of_lap, self.laps + 1
        self._reference.halt()
        self._reference.s = self._fitted.shared = self._reached = 0.0
        self._pacer.forget_stall()
        self.locate(team.positions)

    def _pace(
        self, leg: TimedLeg, team: Team, errors: np.ndarray, room: Latitude, latency: float
    ) -> float:
        reference, s = self._reference, self._reference.s
        # On a fresh leg, the steering has not seen its course yet.
        turning = self._steering.turning(bool(reference.rate)) | reference.fresh
        turning &= leg.driving[leg.segment(s)]
        sent = reference.least_speeds(latency)
        pace = self._pacer.pace(team, errors, sent, turning, s >= leg.length)
        return min(pace, safe_rate(leg, self._fitted.shared, s, room, self._tolerance, latency))

    def _keep_to_routes(
        self, aim: Aim, leg: TimedLeg, positions: np.ndarray, target: float
    ) -> None:
        """Turn the aim of a robot that is far behind along its route, not across a corner."""
        errors, own = norms(aim.offset), self._fitted.own
        for robot in np.flatnonzero((errors > self._tolerance) & (own < target)):
            k, last = leg.segment(own[robot]), leg.segment(target)
            aim.course[robot] = leg.headings[k, robot]
            reach = norms(leg.points[k + 1 : last + 1, robot] - positions[robot])
            beyond = np.flatnonzero(reach > SLOW * self._tolerance)
            if len(beyond):
                towards = leg.points[k + 1 + beyond[0], robot] - positions[robot]
                aim.offset[robot] = towards * errors[robot] / reach[beyond[0]]

    def _settle(self, team: Team, dt: float) -> Aim:
        """Close the last of the gap to a gate, or to where the plan stays."""
        offset = self._home - team.positions
        errors, near = norms(offset), self._near(self._home, team)
        self._pacer.waiting_for = None if near else int(errors.argmax())
        if self._gate:
            self._at_gate |= near
        else:
            self._settling += dt
            self.arrived = near and (errors.max() < SETTLED or self._settling > SETTLING_TIME)
        return Aim(0 * offset, offset, np.full(len(offset), np.nan), 0 * errors, self._slack)
