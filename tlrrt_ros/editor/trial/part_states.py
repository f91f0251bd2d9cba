"""How each part of the task stands during a run."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from tlrrt_ros.editor.draft.view import MOST_CLAUSES, wording_for
from tlrrt_ros.enums import TextEnum
from tlrrt_ros.execution.protocol import Report, parts_in
from tlrrt_ros.logic.formula import FALSE, Formula, all_of, conjuncts
from tlrrt_ros.logic.monitor import Monitor, named_atoms
from tlrrt_ros.logic.normal import normal_form
from tlrrt_ros.logic.readings import stays
from tlrrt_ros.mission.mission import Mission

Letter = Mapping[tuple[str, str], bool]


class PartState(TextEnum):
    OPEN = "open"  # something must still happen
    KEPT = "kept"  # it would hold if all stayed as it is
    REPEATING = "repeating"
    DEFERRED = "deferred"
    MET = "met"
    BROKEN = "broken"


class _PartWatch:
    def __init__(self, formula: Formula, mission: Mission) -> None:
        self._formula, self._mission = formula, mission
        self._atoms = named_atoms([formula], mission.names)
        repeats = formula.op == "G" and formula.args[0].op == "F"
        self._goal = Monitor(formula.args, mission.names) if repeats else None
        self._count, self._just_met, self._owing = 0, False, False
        self._seen: object = None
        self.state = PartState.OPEN, ""
        self.robots = {robot for robot, _ in self._atoms}

    def update(self, letter: Letter, owed: str | None, deferred: bool) -> None:
        truth = [letter.get(atom, False) for atom in self._atoms]
        if (seen := (truth, owed, deferred)) == self._seen:
            return
        self._seen = seen
        if self._goal is not None:
            self._goal.step(truth)
            met = not self._goal.owed
            self._count, self._just_met = self._count + (met and not self._just_met), met
            if met:
                self._goal = Monitor(self._formula.args, self._mission.names)
        self.state = (PartState.MET, "") if owed is None else self._judged(owed, letter, deferred)

    def _judged(self, text: str, letter: Letter, deferred: bool) -> tuple[PartState, str]:
        mission = self._mission
        [owed] = parts_in((("", text),), mission)
        if owed == FALSE:
            return PartState.BROKEN, ""
        if deferred:
            return PartState.DEFERRED, "It waits for a signal."
        if self._goal is not None:
            return PartState.REPEATING, self._tally or "Not yet met."
        normal = normal_form(owed, mission.names)
        if stays(normal, lambda atom: letter.get((atom.robot, atom.region), False)):
            self._count, self._owing = self._count + self._owing, False
            return PartState.KEPT, self._tally
        news = [each for each in conjuncts(owed) if each != self._formula]
        owing = wording_for(mission).sentence(all_of(news)) if news else ""
        self._owing = bool(owing) and self._formula.op == "G"
        owing = owing and f"Still owed: {owing[0].lower()}{owing[1:]}"
        return PartState.OPEN, f"{self._tally} {owing}".strip()

    @property
    def _tally(self) -> str:
        return {0: "", 1: "Met once."}.get(self._count, f"Met {self._count} times.")


class PartStates:
    def __init__(self, mission: Mission) -> None:
        self._parts = {x.label: _PartWatch(x, mission) for x in mission.owed[:MOST_CLAUSES]}
        self._seen: object = None
        self.states: dict[str, tuple[PartState, str]] = {}  # by label, each with a remark

    def robots_of(self, label: str) -> set[str]:
        return self._parts[label].robots if label in self._parts else set()

    def update(self, report: Report, letter: Letter, deferred: Collection[str]) -> None:
        """Call it at each step, since a visit may be brief."""
        if not (report.begun or report.state.over):
            self.states = {label: part.state for label, part in self._parts.items()}
        elif (seen := (report.owed, letter, deferred)) != self._seen:
            self._seen, owed = seen, dict(report.owed)
            for label, part in self._parts.items():
                part.update(letter, owed.get(label), label in deferred)
            self.states = {label: part.state for label, part in self._parts.items()}
