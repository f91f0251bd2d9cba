"""Which goals give way when the signals' values make a task impossible."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from tlrrt_ros.errors import CancelledError, ImpossibleError, NoPlanError, TlrrtError
from tlrrt_ros.files.source import listed
from tlrrt_ros.logic.normal import normal_form
from tlrrt_ros.logic.readings import is_invariant, without_goals
from tlrrt_ros.logic.ties import pieces_of
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.part import hoped_for, part_of
from tlrrt_ros.mission.signals import Deferral, Stance

T = TypeVar("T")

_WARNING_SECONDS = 5.0  # for the proofs about all signals together
_SORTING_SECONDS = 2.0  # for those about the robots' shares of one part


def deferring(mission: Mission, attempt: Callable[[Mission], T]) -> T:
    """`attempt`, with one thing more deferred for as long as a proof blames a signal's part."""
    if not mission.reactive:
        return attempt(mission)
    from tlrrt_ros.search.proof import prove_impossible

    mission = mission.with_stance(eager=True)
    while True:
        try:
            # A clash of goals shows in milliseconds, where a search would first have to fail.
            binding = any(part.label in mission.reactive for part in mission.parts)
            if binding and (error := prove_impossible(mission, quick=True)):
                raise error
            return attempt(mission)
        except ImpossibleError as error:
            if not (more := _giving_way(mission, error.blame)):
                raise
            if mission.resume is None and not mission.stance.deferred:
                refute(hoped_for(mission))  # no signal excuses what is impossible anyway
        except NoPlanError as error:
            if isinstance(error, CancelledError) or not (more := _cut_off(mission)):
                raise
        known = {(each.name, each.job): each for each in (*mission.stance.deferred, *more)}
        mission = mission.with_stance(deferred=tuple(known.values()))


def fencing(mission: Mission) -> tuple[str, ...]:
    """The signals whose present values keep some robot from some place."""
    pieces = (
        x.formula for x in pieces_of(mission.parts if mission.reactive else (), mission.names)
    )
    labels = (piece.label for piece in pieces if is_invariant(piece))
    return tuple(dict.fromkeys(x for label in labels for x in mission.reactive.get(label, ())))


def _cut_off(mission: Mission) -> list[Deferral]:
    """Jobs whose steps some robot could reach, but none all of them, because of a signal."""
    from tlrrt_ros.search.work.dealer import Dealer

    if not (mission.steps_owed and (signals := fencing(mission))):
        return []
    now, anyway = (Dealer(x).undoable for x in (mission, hoped_for(mission)))
    return [Deferral(job, signals, job=True) for job in now if job not in anyway]


def _giving_way(mission: Mission, blame: Sequence[str]) -> list[Deferral]:
    """Jobs, or else the last goal. One that names a signal yields only if no other can."""
    from tlrrt_ros.search.proof.relaxed import needs_of, steps_blamed

    causes = [label for label in blame if label in mission.reactive]
    if not causes:
        return []
    signals = tuple(dict.fromkeys(name for label in causes for name in mission.reactive[label]))
    for need, label in steps_blamed(mission).items():
        if label in blame:
            return [Deferral(job, signals, job=True) for job in needs_of(mission)[need]]
    forms = {x.label: normal_form(x, mission.names) for x in mission.parts if x.label in blame}
    goals = [label for label, form in forms.items() if without_goals(form) != form]
    goals = [label for label in goals if label not in causes] or goals
    known = {each.name: each.robots for each in mission.stance.deferred if not each.job}
    for label in [label for label in goals if known.get(label) != ()][-1:]:
        robots = _hindered(mission, label, blame)
        return [Deferral(label, signals, robots=(*known.get(label, ()), *robots) if robots else ())]
    return []


def _hindered(mission: Mission, label: str, blame: Sequence[str]) -> tuple[str, ...]:
    """The robots whose shares of a part are impossible, if the others' may not be."""
    pieces = pieces_of([x for x in mission.parts if x.label in blame], mission.names)
    goals = [
        x for x in pieces if x.formula.label == label and without_goals(x.formula) != x.formula
    ]
    until, found = time.monotonic() + _SORTING_SECONDS, dict[str, None]()
    for goal in goals if len(goals) > 1 else ():
        parts = [
            x.formula for x in pieces if x.robots <= goal.robots and (x is goal or x not in goals)
        ]
        names = [name for name in mission.names if name in goal.robots]
        alone = replace(part_of(mission, names, parts), signals={}, stance=Stance())
        try:
            refute(alone, lambda: time.monotonic() > until)
        except ImpossibleError:
            found |= dict.fromkeys(names)
    return () if all(found.keys() & x.robots for x in goals) else tuple(found)


def refute(mission: Mission, stop: Callable[[], bool] = lambda: False) -> Mission:
    """Raise ImpossibleError if that can be proved, or else return the mission."""
    from tlrrt_ros.search.proof import prove_impossible  # solvable missions seldom need it

    for quick in (True, False):
        if error := prove_impossible(mission, quick=quick, stop=stop):
            raise error
    return mission


def hazards(mission: Mission) -> Iterator[str]:
    """A warning for each signal whose change alone is proved to make the task impossible."""
    until, values = time.monotonic() + _WARNING_SECONDS, mission.first_values
    known = {each.name for each in mission.deferred}
    mission = replace(mission, stance=Stance())
    for name in dict.fromkeys(name for names in mission.reactive.values() for name in names):
        if time.monotonic() > until:
            yield f"there was no time to try a change of {name}, or of the signals after it"
            return
        change = f"if {name} becomes {'false' if values[name] else 'true'}"
        changed = mission.with_stance(values=((name, not values[name]),))
        try:
            changed = deferring(changed, partial(refute, stop=lambda: time.monotonic() > until))
        except TlrrtError as error:
            yield f"{change}, {error}"
            continue
        if lost := [each.what for each in changed.deferred if each.name not in known]:
            yield f"{change}, the task is impossible for as long, and defers {listed(lost)}"
