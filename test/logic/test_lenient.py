"""The monitor that outlives a breach."""

import numpy as np
import pytest

from tlrrt_ros.logic.formula import conjuncts
from tlrrt_ros.logic.lenient import LenientMonitor
from tlrrt_ros.logic.monitor import Monitor
from tlrrt_ros.logic.parse import Parser, whole_text

ROBOTS = ("a", "b")
TASKS = [
    "G !any.x & F a.y",
    "G !(a.x & b.x) & G(a.x -> F a.y)",
    "(!a.x U b.y) & G(a.y -> G a.y)",
    "G(a.x | a.y) & (b.x R !b.y)",
]


def parts_of(task):
    return conjuncts(Parser(ROBOTS, {"x": None, "y": None}, {}).parse(whole_text(task, "task")))


def read(monitor, *letters):
    for letter in letters:
        monitor.step([".".join(atom) in letter.split() for atom in monitor.atoms])
    return monitor


@pytest.mark.parametrize("task", TASKS)
def test_it_sees_the_same_first_violation_as_a_strict_monitor_and_can_always_go_on(task):
    rng = np.random.default_rng(0)
    for _ in range(40):
        strict, lenient = (kind(parts_of(task), ROBOTS) for kind in (Monitor, LenientMonitor))
        read(strict, "a.y"), read(lenient, "a.y")
        for letter in rng.random((8, len(strict.atoms))) < 0.3:
            strict.step(letter), lenient.step(letter)
            assert lenient.violated == strict.violated and lenient.mendable
            assert strict.violated or lenient.owed == strict.owed


def test_only_the_broken_part_is_spared_the_truth():
    monitor = read(LenientMonitor(parts_of(TASKS[1]), ROBOTS), "b.x", "a.x b.x")
    assert monitor.excused == (("a", "x"),) and "F a.y &" in str(monitor.owed[1])
    monitor.forgive()
    assert not read(monitor, "a.x").excused and not monitor.violated
    assert read(monitor, "a.x b.x").violated and monitor.excused == (("b", "x"),)


def test_an_inherited_excuse_covers_its_own_atom_and_no_other():
    def taking_over(letter):
        return read(LenientMonitor(parts_of("G !any.x"), ROBOTS, [("a", "x")]), letter)

    assert not taking_over("a.x").violated and not taking_over("").excused
    assert taking_over("a.x b.x").violated and taking_over("b.x").violated


def test_a_breach_at_the_first_letter_is_not_mended_by_making_up_a_goal():
    monitor = read(LenientMonitor(parts_of("b.x R !a.y"), ROBOTS), "a.y")
    assert monitor.excused == (("a", "y"),) and monitor.owed == parts_of("b.x R !a.y")
