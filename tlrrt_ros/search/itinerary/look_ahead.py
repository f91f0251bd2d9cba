"""Look-ahead: add whole itineraries to a tree of TL-RRT*, each waypoint like any sample."""

from __future__ import annotations

import math
from itertools import islice

import numpy as np

from tlrrt_ros.logic.automaton import State
from tlrrt_ros.search.itinerary.depth_first import ItinerarySearch, Stage
from tlrrt_ros.search.tlrrt.builder import TreeBuilder
from tlrrt_ros.search.tlrrt.construct import connect
from tlrrt_ros.search.traffic.goal import JointGoal
from tlrrt_ros.search.traffic.legs import LegPlanner
from tlrrt_ros.world.vec import as_vector

# The share of iterations that follow an itinerary. They are dear, and gain little after a goal.
_SHARE, _SHARE_AFTER_GOAL = 0.3, 0.03
_TURNS_TO_FULL_RANDOMNESS = 3  # the plainest choices come first, as they mostly work
_FROM_ROOT = 0.3  # the chance to start afresh, as the closest node may lie in a trap
_TURNS_UNSCATTERED, _SCATTER = 2, 0.6  # after so many turns a jam is likely: the chance to undo it
_SCATTERED = 6  # robots at most, the nearest to the jam
_LEAST_SCATTER = 0.5  # a robot goes to the k-th nearest of n nodes, with k from n to this power up
_SINGLY_EVERY = 3  # turns, as a crowd may have no way to be at all its goals at once
_SPARE_ITINERARIES = 4  # in a turn, beyond one for each part whose goal may be met by accident
_STATES_TRIED = 8  # of one site, the closest to acceptance


def _covers(state: State, wanted: State) -> bool:
    return all(q == p and marks & more == more for (q, marks), (p, more) in zip(state, wanted))


class ItineraryLookAhead:
    """The `LookAhead` of one tree."""

    def __init__(self, builder: TreeBuilder) -> None:
        self._builder, self._context, self._rng = builder, builder.context, builder.rng
        self._tree, self._home = builder.tree, builder.home
        self.lost = False
        self.foreseen: list[int] = []
        self._turns, self._stuck = 0, -1

    def take_turn(self) -> bool:
        share = _SHARE_AFTER_GOAL if self._builder.goals else _SHARE
        taken = not self._turns or self._rng.random() < share
        if taken:
            self._turn()
        return taken

    def _turn(self) -> None:
        """Follow an itinerary from some node. After the first, the choices grow more random."""
        builder, context, rng = self._builder, self._context, self._rng
        randomness = rng.random() * min(self._turns / _TURNS_TO_FULL_RANDOMNESS, 1)
        afresh = not self._turns or rng.random() < _FROM_ROOT
        self._turns += 1
        driver = LegPlanner(context.geodesics, rng, context.clock, randomness)
        node = 0 if afresh else builder.ranking.draw(builder.options.p_closest, rng)
        if self._turns == 2 and self._has_settled(node):
            node = 0  # a robot that has settled is the likeliest trap of the first turn
        site: int | None = self._tree.site_of(node)
        if self._turns > _TURNS_UNSCATTERED and rng.random() < _SCATTER:
            site = self._scatter(node, driver)
        for _ in range(_SPARE_ITINERARIES + len(context.problem.task.parts)):
            if site is None:
                break
            node, stages = self._itinerary(site, randomness)
            if stages is None:
                self.lost |= self._turns == 1 and site == 0
                break
            site = self._follow(node, stages, driver)
        self._stuck = driver.stuck

    def _has_settled(self, node: int) -> bool:
        """Whether more binds the robots for good at that node than has to at the root."""
        lasting, state_of = self._context.pruned.lasting, self._tree.state_of
        return lasting(state_of(node)) != lasting(state_of(min(self._tree.at(0), key=self._bonds)))

    def _bonds(self, node: int) -> int:
        return self._context.pruned.bonds(self._tree.state_of(node))

    def _itinerary(self, site: int, randomness: float) -> tuple[int, list[Stage] | None]:
        """A node of the site, and the stages from it to the tree's goal.

        In every other turn, robots settle last.
        """
        context, tree, ranking = self._context, self._tree, self._builder.ranking
        distance = {node: ranking.distance(node) for node in tree.at(site)}
        nodes, settle_last = sorted(distance, key=distance.__getitem__), self._turns % 2 == 0
        singly = self._turns % _SINGLY_EVERY == 0
        if settle_last:
            nodes.sort(key=lambda node: (distance[node] == math.inf, self._bonds(node)))
        hopeful = (
            node
            for node in nodes
            if not context.pruned.blocked(tree.state_of(node), context.automaton.initial[0])
        )
        for node in islice(hopeful, _STATES_TRIED):
            search = ItinerarySearch(context, self._rng, randomness, settle_last, singly)
            state = tree.state_of(node)
            if self._home is not None:
                stages = search.cycle(tree.sites[site], state, self._home)
            else:
                stages = (search.lasso(tree.sites[site], state) or [None])[0]
            if stages is not None:
                return node, stages
            if distance[node] < math.inf:
                ranking.demote(state)
        return 0, None

    def _walk(self, site: int | None, leg: np.ndarray) -> int | None:
        """Add a leg to the tree. Returns the site of its end, if the tree takes all of it.

        A waypoint on the way hangs from its parent alone. So does every one in the first
        iteration, which seldom needs more.
        """
        builder = self._builder
        for k in range(1, len(leg)):
            if site is not None:
                last = k == len(leg) - 1
                radius = builder.radius() if last and builder.iterations > 1 else 0.0
                site = connect(builder, leg[k], site, radius, may_close=last)
        return site

    def _follow(self, node: int, stages: list[Stage], driver: LegPlanner) -> int | None:
        """Drive the stages. Returns the site at which the state left the itinerary, if it did."""
        tree, goals = self._tree, self._builder.goals
        site, done = tree.site_of(node), 0
        for leg in driver.drive(tree.sites[site], [stage.goal for stage in stages]):
            wanted = stages[done].state
            self._builder.favoured = tree.state_of(node), wanted
            # A guess of the automaton needs no move, but it does need an edge.
            reached = self._walk(site, leg if len(leg) > 1 else leg[[0, 0]])
            if reached is None:
                return None
            expected = [n for n in tree.at(reached) if _covers(tree.state_of(n), wanted)]
            if not expected:
                closed = self._home and goals and goals[-1] in tree.at(reached)
                return None if closed else reached
            site, node, done = reached, min(expected, key=tree.nodes.cost.__getitem__), done + 1
        if done == len(stages) and self._home is None:
            self.foreseen.append(node)
        return None

    def _scatter(self, node: int, driver: LegPlanner) -> int | None:
        """Send a few robots near the one that got stuck to random points, to undo a jam."""
        rng, geodesics, site = self._rng, self._context.geodesics, self._tree.site_of(node)
        positions, pins = self._tree.sites[site], {}
        focus = self._stuck if self._stuck >= 0 else rng.integers(len(positions))
        crowd = np.linalg.norm(positions - positions[focus], axis=1).argsort()[:_SCATTERED]
        hold = self._context.pruned.hold(self._tree.state_of(node))
        for i in rng.permutation(crowd)[: rng.integers(1, len(crowd) + 1)].tolist():
            fenced = geodesics.fenced_for(i, hold)
            far = fenced.to_point(geodesics.radii[i], as_vector(positions[i])).far
            if reachable := int(np.isfinite(far).sum()):
                rank = int(reachable ** rng.uniform(_LEAST_SCATTER, 1)) - 1
                pins[i] = as_vector(fenced.roadmap.points[far.argsort(kind="stable")[rank]])
        for leg in driver.drive(positions, [JointGoal((hold,), {}, pins)]):
            return self._walk(site, leg)
        return site
