import random

import pytest
from ltl_semantics import holds, random_formula, random_word
from sketch import disc, sketch, team

from tlrrt_ros import check, parse_mission, plan
from tlrrt_ros.logic.normal import normal_form
from tlrrt_ros.search.problem.margin import soften

REGIONS = {"a": disc(2, 8, 1), "b": disc(8, 8, 1), "c": disc(8, 2, 1)}


def mission_of(task):
    spec = sketch((10, 10), [], REGIONS, team(r=(1, 1), s=(2, 1)), task, planner={"margin": 0.05})
    return parse_mission(spec)


def test_softening_keeps_the_meaning():
    rng, mission, changed = random.Random(0), mission_of("true"), 0
    for _ in range(600):
        task = normal_form(random_formula(rng, 3), ["r"])
        soft = soften(task, mission)
        changed += soft != task
        for _ in range(8):
            word, loop = random_word(rng, 4), rng.randrange(4)
            assert holds(soft, word, loop) == holds(task, word, loop), task
    assert changed > 20


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize(
    "task",
    [
        "!r.a U (r.a & s.b)",
        "!r.a U (r.a & F r.b)",
        "(!r.a W (r.a & s.b)) & F r.a",
        "!(r.a | r.c) U ((r.a | r.c) & s.b)",
        "G(r.a -> any.a) & F r.a",
        "G((r.a & s.b) | (!r.a & !s.c)) & F r.a",
    ],
)
def test_a_task_that_minds_neither_side_of_an_outline_is_met_with_a_margin(task):
    mission = mission_of(task)
    assert check(mission, plan(mission, first=True, iterations=200)) == []
