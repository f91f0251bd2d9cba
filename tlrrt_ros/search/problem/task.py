"""A mission's task, in the forms that the search reads."""

from __future__ import annotations

from collections.abc import Callable

from tlrrt_ros.logic.automaton import Automaton
from tlrrt_ros.logic.formula import all_of
from tlrrt_ros.logic.split import split
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.search.problem.margin import soften
from tlrrt_ros.search.problem.verdict import compile_parts


class CompiledTask:
    """The task's parts, as an automaton for the trees and as a program for refinement.

    Both read letters in which bit i says that `guards[i]` holds. `always` must hold for ever.
    """

    def __init__(self, mission: Mission, stop: Callable[[], bool] | None) -> None:
        self.parts = split(mission.parts, mission.names)
        if mission.margin > 0:
            self.parts = [soften(part, mission).labelled(part.label) for part in self.parts]
        self.automaton = Automaton(self.parts, stop)
        numbers = {guard: i for i, guard in enumerate(self.automaton.guards)}
        self.program = compile_parts(self.parts, numbers)
        self.guards = tuple(numbers)
        self.always = all_of(
            part.args[0] for part in self.parts if part.op == "G" and not part.args[0].temporal
        )
