"""The pruned automaton: how far acceptance is, and which guards are worth aiming for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import cache

from tlrrt_ros.logic.automaton import Automaton, Local, Part, State, bits, components
from tlrrt_ros.logic.formula import TRUE, Formula, all_of
from tlrrt_ros.logic.translate import Edge


class _PrunedPart:
    """Hop counts in one part's automaton, over its feasible edges."""

    def __init__(self, part: Part, feasible: Callable[[int], bool]) -> None:
        self.part = part
        self.edges = [[edge for edge in out if feasible(edge.needs)] for out in part.edges]
        self._before: list[list[int]] = [[] for _ in self.edges]
        component, passed = components(self.edges), dict[int, int]()
        self._marked: dict[int, set[int]] = {k: set() for k in bits(part.full)}
        for q, out in enumerate(self.edges):
            for edge in out:
                self._before[edge.target].append(q)
                if component[q] == component[edge.target]:
                    passed[component[q]] = passed.get(component[q], 0) | edge.marks
                    for k in bits(edge.marks):
                        self._marked[k].add(q)
        self._component = component
        self._cyclic = frozenset(q for q, c in enumerate(component) if passed.get(c) == part.full)
        self.hops = cache(self._hops)
        self.distance = cache(self._distance)

    def _hops(self, goals: frozenset[int]) -> dict[int, int]:
        hops, pending = dict.fromkeys(goals, 0), list(goals)
        for q in pending:
            for p in self._before[q]:
                if p not in hops:
                    hops[p] = hops[q] + 1
                    pending.append(p)
        return hops

    def _distance(self, local: Local, home: int | None) -> float:
        """Falls with every step towards a cyclic component, each of its sets, and then home."""
        (q, marks), size = local, len(self.edges)
        if home is not None and self._component[q] != self._component[home]:
            return math.inf
        if q not in self._cyclic:
            return self.hops(self._cyclic).get(q, math.inf) + size * (len(self._marked) + 1)
        if missing := bits(self.part.full & ~marks):
            goals = (p for k in missing for p in self._marked[k])
            near = frozenset(p for p in goals if self._component[p] == self._component[q])
            return size * len(missing) + self.hops(near)[q]
        return 0 if home in (None, q) else self.hops(self.part.no_worse[home or 0])[q]

    def ahead(self, q: int) -> Iterable[Edge]:
        """Every edge that can still be taken from state `q`."""
        reached = [q]
        for p in reached:
            yield from self.edges[p]
            reached.extend({edge.target for edge in self.edges[p]} - set(reached))


class PrunedAutomaton:
    """Guides a search through the automaton. `feasible` says if a guard can be made to hold.

    In a cycle, `home` is the state that the cycle must return to; in a prefix it is None.
    """

    def __init__(self, automaton: Automaton, feasible: Callable[[Formula], bool]) -> None:
        self.automaton, self.feasible = automaton, cache(feasible)
        self._needs = cache(automaton.needs)
        self._parts = [
            _PrunedPart(part, lambda mask: self.feasible(self._needs(mask)))
            for part in automaton.parts
        ]
        self._hold, self._lasting = cache(self._part_hold), cache(self._part_lasting)
        self._barred = cache(self._part_barred)

    def _homes(self, home: State | None) -> list[int | None]:
        return [None] * len(self._parts) if home is None else [q for q, _ in home]

    def distance(self, state: State, home: State | None = None) -> float:
        """The paper's rho, summed over the parts: 0 at acceptance, infinite in a dead end."""
        return sum(p.distance(s, h) for p, s, h in zip(self._parts, state, self._homes(home)))

    def aims(self, state: State, home: State | None, detours: bool = False) -> list[Formula]:
        """The guards of edges that bring a part nearer acceptance or, if `detours`, of others."""
        masks: dict[int, None] = {}
        for part, local, back in zip(self._parts, state, self._homes(home)):
            now = part.distance(local, back)
            if now == 0 and not detours:
                continue
            for edge in part.edges[local[0]]:
                after = part.part.follow(local, edge)
                then = part.distance(after, back)
                if after != local and then < math.inf and (then >= now) == detours:
                    masks[edge.needs] = None
        return [self._needs(mask) for mask in masks]

    def _part_hold(self, k: int, q: int, toward: int | None) -> Formula:
        part = self._parts[k]
        return self.automaton.opens(
            edge
            for edge in part.edges[q]
            if edge.target in (q, toward)
            or (toward is None and part.distance((edge.target, 0), None) < math.inf)
        )

    def hold(self, state: State, toward: State | None = None) -> Formula:
        """What keeps `state` alive or, given `toward`, lets it change into nothing but that."""
        targets = self._homes(toward)
        return all_of(self._hold(k, q, targets[k]) for k, (q, _) in enumerate(state))

    def _part_lasting(self, k: int, q: int) -> Formula:
        return self.automaton.opens(self._parts[k].ahead(q))

    def lasting(self, state: State) -> Formula:
        """What must hold at every instant from `state` on."""
        return all_of(self._lasting(k, q) for k, (q, _) in enumerate(state))

    def bonds(self, state: State) -> int:
        """How many parts demand something at every instant from `state` on."""
        return sum(self._lasting(k, q) != TRUE for k, (q, _) in enumerate(state))

    def _part_barred(self, k: int, q: int, always: Formula) -> bool:
        part = self._parts[k]
        return part.distance((q, 0), None) > 0 and not any(
            self.feasible(all_of([self._needs(edge.needs), always]))
            for edge in part.edges[q]
            if part.part.follow((q, 0), edge) != (q, 0)
        )

    def blocked(self, state: State, before: State) -> bool:
        """Whether an invariant that began since `before` bars some part from going on."""
        lasting = [self._lasting(k, q) for k, (q, _) in enumerate(state)]
        if all(x == self._lasting(k, q) for k, (x, (q, _)) in enumerate(zip(lasting, before))):
            return False
        always = all_of(lasting)
        return any(self._barred(k, q, always) for k, (q, _) in enumerate(state))

    def unfinished(self, state: State, home: State | None) -> list[Formula]:
        """The parts of the task that `state` has not brought to acceptance, the hopeless first."""
        left = [(p.distance(s, h), p) for p, s, h in zip(self._parts, state, self._homes(home))]
        left.sort(key=lambda pair: pair[0] < math.inf)
        return [part.part.formula for distance, part in left if distance > 0]
