"""A mission, compiled for the search.

The margin enters here and nowhere else. Robots grow by it. A literal `robot.region` is read on
the region shrunk by it, and `!robot.region` on the region grown by it, so near an outline neither
holds. The task is monotone in its literals, so what satisfies it here does under tracking error.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from tlrrt_ros.logic.automaton import Automaton
from tlrrt_ros.logic.clauses import Literal, Place, literal
from tlrrt_ros.logic.formula import Formula, all_of
from tlrrt_ros.logic.split import split
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import joint_length
from tlrrt_ros.search.problem.circuit import Circuit, as_letter, compile_guards, word_of
from tlrrt_ros.search.problem.margin import shapes_of, soften
from tlrrt_ros.search.problem.verdict import compile_parts
from tlrrt_ros.world.space import space_of
from tlrrt_ros.world.vec import V, lift
from tlrrt_ros.world.zones import membership, pack


class LassoPath(NamedTuple):
    """Waypoints (count, robots, 3). The last repeats `entry`, where the cycle begins."""

    points: np.ndarray
    entry: int

    @staticmethod
    def of(prefix: np.ndarray, cycle: np.ndarray) -> LassoPath:
        return LassoPath(np.concatenate([prefix, cycle[1:]]), len(prefix) - 1)

    @property
    def prefix(self) -> np.ndarray:
        return self.points[: self.entry + 1]

    @property
    def cycle(self) -> np.ndarray:
        return self.points[self.entry :]


def literals_of(formula: Formula) -> list[tuple[str, Literal]]:
    found = literal(formula)
    return [found] if found else [item for arg in formula.args for item in literals_of(arg)]


class Problem:
    def __init__(self, mission: Mission, stop: Callable[[], bool] | None = None) -> None:
        self.mission, self.margin = mission, mission.margin
        self.space = space_of(mission.workspace)
        self.names = mission.names
        self.number = {name: i for i, name in enumerate(self.names)}
        self.radii = mission.radii + self.margin
        self.inset = 1e-6 * self.space.size  # keeps waypoints off outlines, where rounding decides
        # A part that costs nothing would otherwise never be tidied.
        self.weight = min(max(mission.settings.prefix_weight, 1e-3), 1 - 1e-3)

        self.parts = split(mission.parts, self.names)
        if self.margin > 0:
            self.parts = [soften(part, mission).labelled(part.label) for part in self.parts]
        self.automaton = Automaton(self.parts, stop)
        numbers = {guard: i for i, guard in enumerate(self.automaton.guards)}
        self.program = compile_parts(self.parts, numbers)
        self.guards = tuple(numbers)
        self.always = all_of(
            part.args[0] for part in self.parts if part.op == "G" and not part.args[0].temporal
        )

        self.literals = sorted({item for guard in self.guards for _, item in literals_of(guard)})
        self.zone = {item: z for z, item in enumerate(self.literals)}
        shapes = [shapes_of(name, mission) for name, _ in self.literals]
        growth = [-self.margin if inside else self.margin for _, inside in self.literals]
        self.zones = pack(list(zip(shapes, growth)), mission.dimension)
        self.circuit = self.compile(self.guards)
        self.exact = self.circuit
        if self.margin > 0:
            zones = pack([(shape, 0.0) for shape in shapes], mission.dimension)
            self.exact = compile_guards(self.guards, zones, self._robot, self.zone.__getitem__)

        self.start = lift(mission.starts)
        # The starts are known, so the first instant is read without the margin.
        self.first_letter = word_of(self.exact, self.start, self.start)[0]
        self.initial = self.automaton.run(self.automaton.initial, [as_letter(self.first_letter)])
        self.circuit_of = cache(lambda guard: self.compile([guard]))
        self.table_of = cache(self._table_of)
        self.labels = lru_cache(maxsize=50_000)(self._labels_at)

    def _robot(self, name: str) -> int:
        return self.number[name] if name else 0

    def compile(self, guards: Sequence[Formula]) -> Circuit:
        return compile_guards(guards, self.zones, self._robot, self.zone.__getitem__)

    def _table_of(self, place: Place) -> np.ndarray:
        return np.array([(self.zone[item], item[1]) for item in place], np.int64).reshape(-1, 2)

    def _labels_at(self, point: V) -> list[bool]:
        return membership(self.zones, np.array([point]))[0].tolist()

    def is_in(self, point: V, place: Place) -> bool:
        labels = self.labels(point)
        return all(labels[self.zone[item]] == item[1] for item in place)

    def word(self, start: np.ndarray, end: np.ndarray) -> tuple[int, ...]:
        return tuple(map(as_letter, word_of(self.circuit, start, end)))

    def letter(self, positions: np.ndarray) -> int:
        return self.word(positions, positions)[0]

    def cost(self, lasso: LassoPath) -> float:
        return self.weight * joint_length(lasso.prefix) + (1 - self.weight) * joint_length(
            lasso.cycle
        )
