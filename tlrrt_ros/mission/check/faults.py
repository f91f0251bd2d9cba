"""Whether a plan is valid at every instant, and if not, why, in the user's words."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from tlrrt_ros.files.source import listed, printable
from tlrrt_ros.logic.formula import ALL, ANY, WORLD, Formula, conjuncts
from tlrrt_ros.logic.monitor import named_atoms
from tlrrt_ros.mission.check.clearance import TOLERANCE, collisions
from tlrrt_ros.mission.check.lasso import Lasso
from tlrrt_ros.mission.check.obstacles import MAX_COORDINATE, obstacle_faults
from tlrrt_ros.mission.check.overlap import collisions_past_way_out, faults_past_way_out
from tlrrt_ros.mission.check.word import Word, word_of
from tlrrt_ros.mission.check.work import malformed_work, work_faults
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan, cost_of
from tlrrt_ros.mission.signals import Deferral

MAX_LISTED = 20  # faults of one kind; the rest are counted

MoveName = Callable[[int], str]


def _credible(mission: Mission, planned: Mission, replan: bool) -> tuple[Deferral, ...]:
    """Those of a plan's deferrals for which some signal may be to blame."""
    if replan:  # which knows the signals' values and what they have set off
        return planned.stance.deferred
    parts = mission.with_stance(deferred=()).parts
    applying = {x for part in parts for x in mission.reactive.get(part.label, ())}
    return tuple(each for each in planned.stance.deferred if applying & {*each.signals})


def check(mission: Mission, plan: Plan) -> list[str]:
    """The plan's faults: none if it is valid. Move k leads from waypoint k to waypoint k + 1.

    Geometry and task are always the mission's. Only a replan's starts and the state that it
    resumes from are taken from the plan, and only as far as some history could explain them.
    So is what it defers, if a part that names the signal applies.
    A replan's first move may back out of a shallow overlap, and undo a crossing that is excused.
    """
    if fault := _malformed(mission, plan) or malformed_work(mission, plan):
        return [fault]
    replan = is_replan(mission, plan)
    if plan.mission and mission.reactive:
        mission = mission.with_stance(deferred=_credible(mission, plan.mission, replan))
    task = mission.parts
    if replan:
        assert plan.mission is not None
        if fault := _foreign(mission, plan.mission):
            return [fault]
        mission = mission.starting_at(plan.mission.starts, plan.mission.resume)
        stance = plan.mission.stance
        mission = mission.with_stance(values=stance.values, pressing=stance.pressing)
        given_way = {*mission.reactive, *mission.outlook.put_off, *stance.pressing}
        task = tuple(part for part in task if part.label not in given_way)

    prefix, cycle = plan.prefix, plan.cycle
    if gaps := list(_gaps(mission, prefix, cycle)):
        return gaps
    # A stay is one move that goes nowhere.
    path = np.concatenate([prefix, cycle[1:] if len(cycle) > 1 else cycle])
    loop = len(prefix) - 1

    def name(move: int) -> str:
        return f"prefix move {move}" if move < loop else f"cycle move {move - loop}"

    faults = _obstacle_faults(mission, path, name)
    faults += _collision_faults(mission, path, name)
    faults += _task_faults(mission, task if replan else (), path, plan, name)
    found = list(work_faults(mission, plan))
    faults += found[:MAX_LISTED] + _rest(len(found), "with actions and jobs")
    cost = cost_of(prefix, cycle, mission.settings.prefix_weight).total
    if not math.isclose(cost, plan.cost.total, rel_tol=1e-6, abs_tol=1e-8):
        faults.append(f"the plan states the cost {plan.cost.total:.8g}, but it is {cost:.8g}")
    return faults


def is_replan(mission: Mission, plan: Plan) -> bool:
    """Whether `check` takes the starts and the task's state from the plan."""
    return mission.resume is None and plan.mission is not None and plan.mission.resume is not None


def _finite(path: np.ndarray) -> bool:
    return bool((np.abs(path) < MAX_COORDINATE).all())


def _malformed(mission: Mission, plan: Plan) -> str | None:
    if tuple(plan.robots) != mission.names:
        return (
            f"the plan's robots ({listed(plan.robots)}) are not the mission's"
            f" ({listed(mission.names)}), in that order"
        )
    for part, path in (("prefix", plan.prefix), ("cycle", plan.cycle)):
        if not len(path):
            return f"the {part} has no waypoint"
        if path.shape[1:] != (len(mission.robots), mission.dimension):
            return f"the {part} needs one {mission.dimension}-D position a robot in each waypoint"
        if not _finite(path):
            return f"a waypoint of the {part} is not finite"
    return None


def _foreign(mission: Mission, origin: Mission) -> str | None:
    """Why a replan that was made for `origin` cannot be a replan of `mission`."""
    if origin.names != mission.names or origin.dimension != mission.dimension:
        return "the plan resumes the mission of another team"
    if origin.task is None or set(conjuncts(origin.task)) != set(mission.owed):
        return "the plan resumes another task than the mission's"
    if unknown := origin.state.unknown_to(mission):
        return f"the plan resumes {unknown}, which the mission does not have"
    robots = {*mission.names, ANY, ALL, WORLD}
    words = {*mission.regions, *mission.actions, *mission.signals}
    for atom in (atom for part in origin.owed for atom in part.atoms()):
        if atom.robot not in robots or atom.region not in words:
            return f"the plan resumes a task with `{atom}`, which the mission does not have"
    return None


def _gaps(mission: Mission, prefix: np.ndarray, cycle: np.ndarray) -> Iterator[str]:
    for one, other, fault in (
        (prefix[0], mission.starts, "the prefix does not begin at the start"),
        (prefix[-1], cycle[0], "the cycle does not begin where the prefix ends"),
        (cycle[-1], cycle[0], "the cycle does not end where it begins"),
    ):
        apart = np.flatnonzero(np.abs(one - other).max(axis=1) > TOLERANCE)
        if len(apart):
            yield f"{fault}, for {listed([mission.robots[i].name for i in apart])}"


def _obstacle_faults(mission: Mission, path: np.ndarray, name: MoveName) -> list[str]:
    find = obstacle_faults if mission.resume is None else faults_past_way_out
    found = find(mission.workspace, mission.names, mission.radii, path)
    faults = [f"{name(fault.move)}: {fault}" for fault in found[:MAX_LISTED]]
    return faults + _rest(len(found), "with obstacles")


def _collision_faults(mission: Mission, path: np.ndarray, name: MoveName) -> list[str]:
    find = collisions if mission.resume is None else collisions_past_way_out
    found, names = find(path, mission.radii), mission.names
    faults = [
        f"{name(move)}: {names[one]} and {names[other]} collide"
        for move, one, other in found[:MAX_LISTED]
    ]
    return faults + _rest(len(found), "between robots")


def _task_faults(
    mission: Mission, resumed: Sequence[Formula], path: np.ndarray, plan: Plan, name: MoveName
) -> list[str]:
    """The parts that fail, then those of the `resumed` task that fail after any history."""
    word = word_of(mission, [*mission.parts, *resumed], path, plan.performances)
    loop = len(plan.prefix) - 1
    lasso = Lasso(word.truth, mission.names, word.length, word.first[loop])
    readings = [lasso]
    if mission.resume and mission.resume.excused:
        truth = _undone(word, mission.resume.excused)
        lasso = Lasso(truth, mission.names, word.length, word.first[loop])
        readings = [lasso, *readings] if loop else readings
    failed = {
        part.label: part for part in mission.parts if not any(x.holds(part) for x in readings)
    }
    for part in resumed:
        if not any(x.could_hold(part) for x in readings):
            failed.setdefault(part.label, part)
    faults = [
        _task_fault(part, mission, word, readings[0], name)
        for part in list(failed.values())[:MAX_LISTED]
    ]
    return faults + _rest(len(failed), "with the task")


def _undone(word: Word, excused: Sequence[tuple[str, str]]) -> dict[tuple[str, str], int]:
    """The word's truth, as if the excused robots had begun where their first crossings lead."""
    truth, every = dict(word.truth), (1 << word.length) - 1
    for atom in truth.keys() & set(excused):
        inside = truth[atom] >> (word.length - 1)
        after = (truth[atom] ^ every if inside else truth[atom]).bit_length()  # letters from there
        if word.length - after < word.first[1]:
            truth[atom] ^= every >> after << after
    return truth


def _task_fault(part: Formula, mission: Mission, word: Word, lasso: Lasso, name: MoveName) -> str:
    broken, words = lasso.breaks(part), printable(" ".join(part.label.split()))
    if broken is None:
        return f"the motion does not satisfy `{words}`"
    if broken == 0:
        return f"`{words}` fails from the start"
    events = []
    for robot, region in named_atoms([part], mission.names):
        before, now = (lasso.at(word.truth[robot, region], broken + k) for k in (-1, 0))
        verbs = ("ends", "begins") if region in mission.actions else ("leaves", "enters")
        events += [f"{robot} {verbs[now]} {region}"] if now != before else []
    return f"{name(word.move_of(broken))}: `{words}` fails from when {listed(events)}"


def _rest(count: int, kind: str) -> list[str]:
    return [f"and {count - MAX_LISTED} more faults {kind}"] if count > MAX_LISTED else []
