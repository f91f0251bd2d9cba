"""A monitor that outlives a violation, so that the task can go on once the robot is back."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence

import numpy as np

from tlrrt_ros.logic.formula import FALSE, Formula
from tlrrt_ros.logic.monitor import Monitor
from tlrrt_ros.logic.normal import literals, normal_form
from tlrrt_ros.logic.readings import without_goals

Atom = tuple[str, str]  # robot and region


class LenientMonitor(Monitor):
    """A part that a crossing would break reads on as if that crossing had not happened.

    The crossing is a *breach*: it sets `violated`, and its atom is `excused` for that part alone,
    until the part can bear the truth again. Any other crossing that breaks the part, or the same
    one a second time, is a new breach. `excused` may be given, to take over from another monitor.

    A part that the world has `surprised` is not breached, but `suspended` for as long as it would
    be. It reads on as if the robots were where it wants them, so it misses none of the `signals`.
    """

    def __init__(
        self,
        parts: Sequence[Formula],
        robots: Sequence[str],
        excused: Iterable[Atom] = (),
        signals: Container[Atom] = (),
    ) -> None:
        super().__init__(parts, robots)
        self.surprised: Container[str] = ()  # labels
        self._signals, self._suspended = signals, set[int]()
        self._inherited = sorted(self._index[atom] for atom in excused if atom in self._index)
        self._before: list[bool] | None = None
        self._pins: dict[int, dict[int, bool]] = {}  # by part, the values that it reads instead

    @property
    def excused(self) -> tuple[Atom, ...]:
        pinned = sorted({i for pins in self._pins.values() for i in pins})
        return tuple(self.atoms[i] for i in (self._inherited if self._letter is None else pinned))

    @property
    def suspended(self) -> list[str]:
        return [self._parts[k].label for k in sorted(self._suspended)]

    @property
    def mendable(self) -> bool:
        """Whether every part can go on, if the excused crossings are undone."""
        return FALSE not in self.owed

    def forgive(self) -> None:
        """Let the breaches so far no longer count as a violation, if they are `mendable`."""
        self.violated = None
        self._report()

    def step(self, truth: Sequence[bool] | np.ndarray) -> None:
        self._before = self._letter
        super().step(truth)

    def _next(self, k: int) -> Formula:
        old, letter, before = self._pins.pop(k, {}), self._letter, self._before
        blameless = k in self._suspended or self._parts[k].label in self.surprised
        self._suspended.discard(k)
        if (residual := super()._next(k)) != FALSE or self._residuals[k] == FALSE:
            return residual
        assert letter is not None
        if blameless:
            self._suspended.add(k)
            return self._as_wanted(k, letter)
        read = [i for i, readers in enumerate(self._readers) if k in readers]
        if before is None:
            old = {i: not letter[i] for i in read if i in self._inherited}
        pins = {i: value for i, value in old.items() if letter[i] != value}
        crossed = [i for i in read if i not in old and (before is None or before[i] != letter[i])]
        # Blame as little as will do. With every crossing undone, the letter is the last one.
        for blamed in [[], *([i] for i in crossed), crossed if before else []]:
            tried = pins | {i: not letter[i] for i in blamed}
            residual = self._reading(k, tried)
            # With no letter to go back to, a made-up one must not get a goal done.
            guessed = before is None and bool(blamed)
            if residual == self._residuals[k] if guessed else residual != FALSE:
                self._pins[k] = tried
                if blamed and self.violated is None:
                    self.violated = self._parts[k].label
                return residual
        return FALSE.labelled(self._parts[k].label)

    def _as_wanted(self, k: int, letter: list[bool]) -> Formula:
        """The residual if few robots were elsewhere. If that is no help, the letter is skipped."""
        rules = literals(without_goals(normal_form(self._residuals[k], self._robots)))
        pins = {
            i: sign
            for robot, region, sign in sorted(rules)
            if (robot, region) not in self._signals
            and letter[i := self._index[robot, region]] != sign
        }
        for i in list(pins):
            fewer = {j: value for j, value in pins.items() if j != i}
            pins = pins if self._reading(k, fewer) == FALSE else fewer
        residual = self._reading(k, pins)
        return self._residuals[k] if residual == FALSE else residual

    def _reading(self, k: int, pins: dict[int, bool]) -> Formula:
        letter = self._letter
        self._letter = [pins.get(i, value) for i, value in enumerate(letter or ())]
        residual = super()._next(k)
        self._letter = letter
        return residual
