"""Looks for a few pieces of the task that cannot hold together, without the whole product."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

import networkx as nx

from tlrrt_ros.search.proof.effort import Effort
from tlrrt_ros.search.proof.facts import Facts
from tlrrt_ros.search.proof.layout import bits, mask_of
from tlrrt_ros.search.proof.letters import Letters
from tlrrt_ros.search.proof.pieces import Consequence, Junction, junction, robots_of
from tlrrt_ros.search.proof.runs import Runs

Group = tuple[Consequence, ...]


class Refutation:
    """Plain invariants restrict the letters. Other pieces are tried alone, then in groups.

    No single attempt takes more than `share` steps, so one hard group cannot starve the rest.
    """

    def __init__(
        self, pieces: Sequence[Consequence], facts: Facts, effort: Effort, share: int
    ) -> None:
        self._facts, self._effort, self._share = facts, effort, share
        self._pieces = [piece for piece in pieces if piece.invariant is None]
        self._invariants = [rule for piece in pieces if (rule := piece.invariant) is not None]
        self._background = {piece.part for piece in pieces if piece.invariant is not None}
        self._learnt: set[frozenset[int]] = set()
        self._places = tuple(
            facts.layouts[robot].flood(start) if robot in facts.layouts else start
            for robot, start in enumerate(facts.start_places())
        )

    def run(self) -> set[int] | None:
        """The numbers of parts of the task that cannot all hold, if it finds any."""
        for group in self._candidates():
            if self._fails(group):
                return self._background | {piece.part for piece in group}
        return None

    def _candidates(self) -> Iterator[Group]:
        known = -1
        while known != len(self._learnt):
            known = len(self._learnt)
            self._restrict()
            yield ()
            yield from ((piece,) for piece in self._pieces)
        seen = set()
        for group in self._groups():
            self._effort.spend(5)
            if len(group) > 1 and frozenset(group) not in seen and _may_clash(group):
                seen.add(frozenset(group))
                yield group

    def _restrict(self) -> None:
        """Keep each robot to the places that it can reach without breaking an invariant."""
        self._letters = Letters(self._facts, self._invariants, self._places, self._effort)
        if self._facts.layouts and self._invariants:
            with self._effort.at_most(self._share):
                self._places = Runs(self._letters, [], True).reach.get((), self._places)
                self._letters = Letters(self._facts, self._invariants, self._places, self._effort)

    def _fails(self, group: Group) -> bool:
        # A goal can wait while the robots walk, so for goals it is enough that they could jump.
        walk = bool(self._facts.layouts) and not all(piece.goal for piece in group)
        with self._effort.at_most(self._share):
            for moving in (False, True)[: 1 + walk]:
                needs = Runs(self._letters, [p.automaton for p in group], moving).useful_needs()
                if not needs:
                    return True
            if len(group) == 1 and 0 not in needs:
                self._learn(frozenset(needs), group[0])
        return False

    def _learn(self, needs: frozenset[int], piece: Consequence) -> None:
        """Every instant meets one of the `needs`: `G(a -> F b)` gives `G !a` if b is ruled out."""
        if needs not in self._learnt:
            self._learnt.add(needs)
            self._background.add(piece.part)
            cubes = [self._facts.words.all_of(cube) for cube in sorted(needs)]
            self._invariants.append(junction(False, cubes))
            self._letters = Letters(self._facts, self._invariants, self._places, self._effort)

    def _groups(self) -> Iterator[Group]:
        """Pairs, whole clusters and triples, first by shared atoms and then by looser ties."""
        if all(piece.goal for piece in self._pieces):
            return
        graphs = [self._ties(lambda piece: piece.atoms)]
        yield from graphs[0].edges
        graphs.append(self._ties(self._concerns()))
        yield from graphs[1].edges
        for graph in graphs:
            rules = graph.subgraph(piece for piece in graph if not piece.goal)
            for members in nx.connected_components(rules):
                cluster = tuple(piece for piece in self._pieces if piece in members)
                near = nx.node_boundary(graph, members)
                goals = [piece for piece in self._pieces if piece in near]
                yield cluster
                yield from ((*cluster, goal) for goal in goals)
                yield (*cluster, *goals)
        for graph in graphs:
            for piece in graph:
                yield from ((piece, *pair) for pair in itertools.combinations(graph[piece], 2))

    def _ties(self, keys: Callable[[Consequence], Iterable[Hashable]]) -> nx.Graph:
        """Joins the pieces that share a key, unless both are goals."""
        graph = nx.Graph()
        graph.add_nodes_from(self._pieces)
        held = {piece: set(keys(piece)) for piece in self._pieces}
        for one in (piece for piece in self._pieces if not piece.goal):
            self._effort.spend(2 * len(held))
            tied = (other for other in held if not held[one].isdisjoint(held[other]))
            graph.add_edges_from((one, other) for other in tied if other is not one)
        return graph

    def _concerns(self) -> Callable[[Consequence], list[Hashable]]:
        """A piece's regions and robots, and the robots that an invariant ties to those."""
        pending, couplings = list(self._invariants), set()
        while pending:
            self._effort.spend(1)
            rule = pending.pop()
            if isinstance(rule, Junction) and rule.every:
                pending += rule.items
            else:
                couplings.add(robots_of(rule))

        def concerns(piece: Consequence) -> list[Hashable]:
            self._effort.spend(len(couplings) + len(piece.atoms))
            robots = named = mask_of(atom.robot for atom in piece.atoms)
            for coupled in couplings:
                robots |= coupled if coupled & named else 0
            return [*bits(robots), *(("region", atom.region) for atom in piece.atoms)]

        return concerns


def _may_clash(group: Group) -> bool:
    """Goals can wait until all the other pieces are over, unless one of those lasts."""
    return any(piece.lasting for piece in group) or not any(piece.goal for piece in group)
