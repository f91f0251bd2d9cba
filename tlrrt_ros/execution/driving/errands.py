"""Parts of the task that come before a robot's other work, until they have been served once."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.logic.lenient import Atom
from tlrrt_ros.logic.monitor import Monitor
from tlrrt_ros.logic.normal import normal_form
from tlrrt_ros.logic.readings import once, stays

LINGER = 0.7  # seconds for which a served one stays, so that robots drive on over the outline


class Errands:
    def __init__(self, robots: Sequence[str]) -> None:
        self._robots = robots
        self._open: dict[str, Monitor] = {}
        self._served: dict[str, float] = {}  # and when

    @property
    def labels(self) -> set[str]:
        return {*self._open, *self._served}

    def begin(self, residual: Formula, truth: Mapping[Atom, bool]) -> None:
        """In the place of any earlier errand for this part. There is none if rest would serve."""
        self.cancel(label := residual.label)
        self._open[label] = Monitor([once(normal_form(residual, self._robots))], self._robots)
        if self._serves(label, truth):
            del self._open[label]

    def cancel(self, label: str) -> None:
        self._open.pop(label, None)
        self._served.pop(label, None)

    def read(self, truth: Callable[[], Mapping[Atom, bool]], now: float) -> None:
        letter = truth() if self._open else {}
        for label in [label for label in self._open if self._serves(label, letter)]:
            del self._open[label]
            self._served[label] = now

    def age(self, now: float) -> None:
        self._served = {x: then for x, then in self._served.items() if 0 <= now - then < LINGER}

    def _serves(self, label: str, truth: Mapping[Atom, bool]) -> bool:
        monitor = self._open[label]
        monitor.step([truth.get(atom, False) for atom in monitor.atoms])
        left = (normal_form(part, self._robots) for part in monitor.owed)
        return bool(monitor.violated) or all(
            stays(part, lambda atom: truth.get((atom.robot, atom.region), False)) for part in left
        )
