"""A mission's task, in the forms that the search reads."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from tlrrt_ros.logic.automaton import Automaton
from tlrrt_ros.logic.formula import TRUE, Formula, all_of
from tlrrt_ros.logic.lenient import Atom
from tlrrt_ros.logic.normal import given, literals
from tlrrt_ros.logic.split import split, two_sided
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.search.problem.acts import Acts
from tlrrt_ros.search.problem.margin import sized, soften
from tlrrt_ros.search.problem.verdict import compile_parts


def _without_idle_actions(parts: Sequence[Formula], mission: Mission) -> Sequence[Formula]:
    """With each action false that nothing asks for. The methods without actions can read none."""
    if not mission.actions:
        return parts
    wanted = {name for part in parts for _, name, sign in literals(part) if sign}
    wanted.update(*mission.steps_owed.values(), (each.action for each in mission.state.doing))
    idle = mission.actions.keys() - wanted
    left = (
        given(x, lambda y: False if y.region in idle else None).labelled(x.label) for x in parts
    )
    return [part for part in left if part != TRUE]


class CompiledTask:
    """The task's parts, as an automaton for the trees and as a program for refinement.

    Both read letters in which bit i says that `guards[i]` holds. `always` must hold for ever,
    and names no action.
    """

    def __init__(self, mission: Mission, stop: Callable[[], bool] | None) -> None:
        parts = _without_idle_actions(split(mission.parts, mission.names), mission)
        self.parts = [sized(part, mission).labelled(part.label) for part in parts]
        self.acts = Acts(mission, self.parts)
        self.two_sided: set[Atom] = set()  # whose outlines a robot may cross decisively
        if mission.margin > 0:
            atoms = two_sided(self.parts, mission.names)
            self.two_sided = {atom for atom in atoms if atom[1] not in mission.actions}
            self.parts = [soften(part, mission).labelled(part.label) for part in self.parts]
            left = (literals(part) for part in self.parts)  # softening may have spared some
            signs = set().union(*left) if self.two_sided else set()
            self.two_sided = {x for x in self.two_sided if {(*x, True), (*x, False)} <= signs}
        self.automaton = Automaton(self.parts, stop)
        numbers = {guard: i for i, guard in enumerate(self.automaton.guards)}
        self.program = compile_parts(self.parts, numbers)
        self.guards = tuple(numbers)
        rules = (
            part.args[0] for part in self.parts if part.op == "G" and not part.args[0].temporal
        )
        self.always = all_of(
            rule for rule in rules if not any(x.region in mission.actions for x in rule.atoms())
        )
