"""The paper's labelling function L: which guards hold at a joint position, and along a move.

A literal `robot.region` is read on the region shrunk by the margin, and `!robot.region` on the
region grown by it, so near an outline neither holds. The task is monotone in its literals, so what
satisfies it here does under tracking error. The exception is a decisive crossing, for which the
executor sees to it that the atom changes just once.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from tlrrt_ros.logic.clauses import Literal, Place, literal
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.logic.lenient import Atom
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.search.problem.acts import IDLE, Acting
from tlrrt_ros.search.problem.circuit import Circuit, as_letter, compile_guards, word_of
from tlrrt_ros.search.problem.margin import shapes_of
from tlrrt_ros.search.problem.task import CompiledTask
from tlrrt_ros.world.vec import V
from tlrrt_ros.world.zones import Zones, membership, pack

_LONGEST_PASSAGE = 4.0  # margins through a band of two, which is at 30 degrees to the outline
_REMEMBERED_CIRCUITS = 256  # for sets of performances
_REMEMBERED_POINTS = 50_000  # bounds the memory of a long search


def _literals_of(formula: Formula) -> list[Literal]:
    found = literal(formula)
    return [found[1]] if found else [item for arg in formula.args for item in _literals_of(arg)]


class Labelling:
    """Each literal has a *zone*, on which it is read. `exact` is `circuit` without the margin.

    Both are for a team in which nobody performs an action.
    """

    def __init__(self, mission: Mission, task: CompiledTask) -> None:
        margin, guards, acts = mission.margin, task.guards, task.acts
        self._related: dict[Atom, set[Atom]] = {atom: set() for atom in sorted(task.two_sided)}
        for part in task.parts if self._related else ():
            atoms = {(each.robot, each.region) for each in part.atoms()}
            for atom in atoms & task.two_sided:
                self._related[atom] |= atoms
        self._passage = _LONGEST_PASSAGE * margin
        # The nameless robot is that of a fence, which concerns a team of one.
        self._robot = {"": 0} | {name: i for i, name in enumerate(mission.names)}
        named = {item for guard in guards for item in _literals_of(guard)}
        named |= {(region, True) for _, region in task.two_sided}
        self.literals = sorted({x for x in named if x[0] not in mission.actions} | acts.stations())
        self._guards, self._acts = guards, acts
        self.zone = {item: z for z, item in enumerate(self.literals)}
        shapes = [shapes_of(name, mission) for name, _ in self.literals]
        offsets = [-margin if inside else margin for _, inside in self.literals]
        self.areas = [each[0] for each in shapes]  # of the zones that are no unions
        outer = [not inside for _, inside in self.literals]
        self.zones = self._bare = pack(list(zip(shapes, offsets, outer)), mission.dimension)
        self.circuit = self.exact = self._while_acting(IDLE)
        if margin > 0:
            self._bare = pack([(x, 0.0, side) for x, side in zip(shapes, outer)], mission.dimension)
            self.exact = self._while_acting(IDLE, exact=True)
        self.circuit_of = cache(lambda guard: self._compile([guard], self.zones))
        self.table_of = cache(self._table_of)
        self._acting = lru_cache(_REMEMBERED_CIRCUITS)(self._while_acting)
        self.at = lru_cache(_REMEMBERED_POINTS)(self._at)

    def _compile(self, guards: Sequence[Formula], zones: Zones) -> Circuit:
        return compile_guards(guards, zones, self._robot.__getitem__, self.zone.__getitem__)

    def _while_acting(self, acting: Acting, exact: bool = False) -> Circuit:
        guards = [self._acts.while_acting(guard, acting) for guard in self._guards]
        if exact:
            return self._compile(guards, self._bare)
        numbers = self._robot.__getitem__, self.zone.__getitem__
        return compile_guards(guards, self.zones, *numbers, self._related, self._passage)

    def first_letter(self, start: np.ndarray, acting: Acting) -> np.ndarray:
        """The starts are known, so the first instant is read without the margin."""
        return word_of(self._acting(acting, True) if acting else self.exact, start, start)[0]

    def _table_of(self, place: Place) -> np.ndarray:
        return np.array([(self.zone[item], item[1]) for item in place], np.int64).reshape(-1, 2)

    def _at(self, point: V) -> list[bool]:
        """Whether the point lies in each zone."""
        return membership(self.zones, np.array([point]))[0].tolist()

    def is_in(self, point: V, place: Place) -> bool:
        labels = self.at(point)
        return all(labels[self.zone[item]] == item[1] for item in place)

    def word(self, start: np.ndarray, end: np.ndarray, acting: Acting = IDLE) -> tuple[int, ...]:
        """The letters along the straight move between two joint positions (robots, 3)."""
        named = acting & self._acts.named
        circuit = self._acting(named) if named else self.circuit
        return tuple(map(as_letter, word_of(circuit, start, end)))

    def letter(self, positions: np.ndarray, acting: Acting = IDLE) -> int:
        return self.word(positions, positions, acting)[0]
