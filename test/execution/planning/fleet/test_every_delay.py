"""Every order in which robots can make their committed steps, on small cases."""

from itertools import combinations, product

import numpy as np
import pytest
from fleet_scenes import fleet, floor

from tlrrt_ros.execution.planning.fleet import situation
from tlrrt_ros.execution.planning.fleet.lane import Circular, Lane, Wait, timetable
from tlrrt_ros.logic.monitor import Monitor
from tlrrt_ros.world.distance import between_moves, depth

SWAP = "GF a.e & GF a.w & GF b.w & GF b.e"
CASES = {
    "head-on in an aisle": ("aisle", SWAP, "w e"),
    "a crossing": ("open", "GF a.sw & GF a.ne & GF b.nw & GF b.se", "sw nw"),
    "three through a door": ("door", "F a.e & F b.w & F c.se", "w e nw"),
    "parked in the door": ("door", "F a.e", "w gap"),
    "one at a time": ("open", "F a.se & F b.nw & G !(a.middle & b.middle)", "sw ne"),
    "a meeting": ("open", "F(a.e & b.ne) & FG a.w & FG b.nw", "w nw"),
    "an escort": ("open", "F a.e & F b.ne & G(a.middle -> b.middle)", "w nw"),
    "until": ("open", "F a.e & (!a.middle U b.nw) & FG b.ne", "w ne"),
}


def committed(mission, monkeypatch):
    """The lanes that the planner commits before any robot has moved."""
    monkeypatch.setattr(situation, "LEAD", 7.0)
    loop = fleet(mission)
    loop.supervisor.pause()
    loop.run(4)
    return loop.coordinator._dispatcher._fleet.lanes


def states_of(lanes, mission):
    """Each tuple of steps made that can be reached, with the task's state and who may move on."""
    waits = [
        [
            (int(lane.metres.searchsorted(at + 1e-7)) - 1, other, until)
            for at, other, until in lane.waits
        ]
        for lane in lanes
    ]
    atoms = Monitor(mission.parts, mission.names).atoms
    truth = [
        (row := mission.names.index(name), depth(mission.regions[region], lanes[row].points) >= 0)
        for name, region in atoms
    ]
    progressed = {}

    def owed(before, made):
        letter = {atom: bool(inside[made[row]]) for atom, (row, inside) in zip(atoms, truth)}
        if (key := (before, *letter.values())) not in progressed:
            monitor = Monitor(before, mission.names)
            monitor.step([letter[atom] for atom in monitor.atoms])
            assert monitor.violated is None
            progressed[key] = monitor.owed
        return progressed[key]

    start = (0,) * len(lanes)
    seen, pending = set(), [(start, owed(mission.parts, start))]
    while pending:
        made, task = pending.pop()
        free = [
            row
            for row, lane in enumerate(lanes)
            if made[row] < len(lane.points) - 1
            and all(
                at > made[row] or lanes[o].metres[made[o]] >= until - 1e-7
                for at, o, until in waits[row]
            )
        ]
        yield made, task, free
        for row in free:
            further = (*made[:row], made[row] + 1, *made[row + 1 :])
            if (state := (further, owed(task, further))) not in seen:
                seen.add(state)
                pending.append(state)


@pytest.mark.parametrize("name", CASES)
def test_no_delay_brings_a_collision_a_violation_or_a_deadlock(name, monkeypatch):
    mission = floor(*CASES[name])
    lanes = committed(mission, monkeypatch)
    # For each pair, the gap between a point or a step of one and a point or a step of the other.
    places = [
        (np.repeat(lane.points, 2, 0)[:-1], np.repeat(lane.points, 2, 0)[1:]) for lane in lanes
    ]
    gaps = {
        (i, j): between_moves(places[i][0][:, None], places[i][1][:, None], *places[j])
        for i, j in combinations(range(len(lanes)), 2)
    }
    ends, count, waited = tuple(len(lane.points) - 1 for lane in lanes), 0, False
    for made, task, free in states_of(lanes, mission):
        at = [2 * steps + (row in free) for row, steps in enumerate(made)]
        assert all(gap[at[i], at[j]] >= 2 * 0.15 + 0.08 for (i, j), gap in gaps.items())
        assert free or made == ends
        if made == ends:
            assert all(part.label.startswith(("G", "FG")) for part in task)
        count, waited = count + 1, waited or len(free) < sum(np.less(made, ends))
    assert waited and count > max(ends) > 5


def test_a_circle_of_waits_has_no_timetable():
    lanes = [
        Lane.standing(np.array([0.0, row])).extended(np.array([[0, row], [1.0, row]]), np.ones(1))
        for row in (0, 1)
    ]
    first = lanes[0].waiting([Wait(0.0, 1, 1.0)])
    assert [each.tolist() for each in timetable([first, lanes[1]], [0, 0])] == [[1, 2], [0, 1]]
    with pytest.raises(Circular):
        timetable([first, lanes[1].waiting([Wait(0.0, 0, 1.0)])], [0, 0])


def test_the_distance_between_moves_is_that_of_their_nearest_points():
    random, shares = np.random.default_rng(0), np.linspace(0, 1, 101)[:, None]
    for (a, b, c, d), still in product(random.integers(0, 4, (60, 4, 3)) * 1.0, (False, True)):
        b = a if still else b
        sampled = np.linalg.norm((a + shares * (b - a))[:, None] - (c + shares * (d - c)), axis=2)
        assert sampled.min() - 0.04 <= between_moves(a, b, c, d) <= sampled.min() + 1e-9
