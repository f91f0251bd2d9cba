"""Following a task along a motion, by formula progression.

After each letter, every part of the task is rewritten to what it still demands: its residual.
A residual joins temporal subformulas of its part with `&` and `|`, so it is a task like any
other, and a planner can resume from it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from tlrrt_ros.logic.formula import ALL, ANY, FALSE, TRUE, Formula, all_of, any_of
from tlrrt_ros.logic.residual import Simplifier


def named_atoms(parts: Iterable[Formula], robots: Sequence[str]) -> list[tuple[str, str]]:
    """Each (robot, region) that the parts depend on, with `any` and `all` spelled out."""
    atoms = dict.fromkeys(atom for part in parts for atom in part.atoms())
    return list(
        dict.fromkeys(
            (robot, atom.region)
            for atom in atoms
            for robot in (robots if atom.robot in (ANY, ALL) else (atom.robot,))
        )
    )


class Monitor:
    """The state of a task under way. Its memory does not grow with the number of steps."""

    def __init__(self, parts: Sequence[Formula], robots: Sequence[str]) -> None:
        self.atoms = named_atoms(parts, robots)
        self._parts, self._robots = tuple(parts), tuple(robots)
        self._index = {atom: i for i, atom in enumerate(self.atoms)}
        self._readers: list[list[int]] = [[] for _ in self.atoms]
        for k, part in enumerate(parts):
            for atom in named_atoms([part], robots):
                self._readers[self._index[atom]].append(k)
        self._simplifiers = [Simplifier(part, robots) for part in parts]
        self._residuals = list(parts)
        self._letter: list[bool] | None = None
        self.violated: str | None = None  # the label of the first part to fail
        self.owed: tuple[Formula, ...] = ()  # unfinished parts' residuals, under the parts' labels
        self._report()

    def step(self, truth: Sequence[bool] | np.ndarray) -> None:
        """Read the next letter: one truth value for each of `atoms`."""
        letter, last = np.asarray(truth, bool).tolist(), self._letter
        if letter == last:  # without *next*, repeating a letter changes nothing
            return
        if len(letter) != len(self.atoms):
            raise ValueError(f"expected {len(self.atoms)} truth values, not {len(letter)}")
        self._letter = letter
        touched: Iterable[int] = range(len(self._parts))
        if last is not None:
            changed = (i for i, value in enumerate(letter) if value != last[i])
            touched = {k for i in changed for k in self._readers[i]}
        for k in touched:
            self._residuals[k] = self._next(k)
        self._report()

    def _next(self, k: int) -> Formula:
        """The residual of part `k` after the present letter."""
        progressed = self._progress(self._residuals[k], True, {})
        if progressed == self._residuals[k]:
            return self._residuals[k]
        return self._simplifiers[k](progressed).labelled(self._parts[k].label)

    def _report(self) -> None:
        self.owed = tuple(residual for residual in self._residuals if residual != TRUE)
        if self.violated is None:
            self.violated = next((part.label for part in self.owed if part == FALSE), None)

    def _progress(
        self, node: Formula, wanted: bool, done: dict[tuple[Formula, bool], Formula]
    ) -> Formula:
        """What the rest of the word must satisfy for `node` to have the value `wanted` now."""
        if (node, wanted) in done:
            return done[node, wanted]
        op, args = node.op, node.args
        both, either = (all_of, any_of) if wanted else (any_of, all_of)

        def now(arg: Formula, positive: bool = True) -> Formula:
            return self._progress(arg, wanted == positive, done)

        if not args:
            result = TRUE if self._is_true(node) == wanted else FALSE
        elif op == "!":
            result = now(args[0], False)
        elif op in ("&", "|"):
            result = (both if op == "&" else either)(map(now, args))
        elif op == "count":
            enough = sum(self._progress(arg, True, done) == TRUE for arg in args) >= node.least
            result = TRUE if enough == wanted else FALSE
        elif op == "->":
            result = either([now(args[0], False), now(args[1])])
        elif op == "<->":
            result = both(either([now(args[0], x), now(args[1], not x)]) for x in (False, True))
        else:
            later = node if wanted else Formula("!", (node,))
            if op in ("G", "F"):
                result = (both if op == "G" else either)([now(args[0]), later])
            elif op == "R":
                result = both([now(args[1]), either([now(args[0]), later])])
            else:
                result = either([now(args[1]), both([now(args[0]), later])])
        done[node, wanted] = result
        return result

    def _is_true(self, leaf: Formula) -> bool:
        letter = self._letter or ()
        if leaf.op != "atom":
            return leaf == TRUE
        if leaf.robot in (ANY, ALL):
            each = (letter[self._index[robot, leaf.region]] for robot in self._robots)
            return any(each) if leaf.robot == ANY else all(each)
        return letter[self._index[leaf.robot, leaf.region]]
