"""Pictures show who does what, where and when."""

from dataclasses import replace

import numpy as np
import pytest

from tlrrt_ros import ActionRecord, InputError, JobReport, Performance, parse_mission, plot
from tlrrt_ros.execution.protocol import JobState
from tlrrt_ros.mission.mission import Pace
from tlrrt_ros.mission.overview import forbidden_in
from tlrrt_ros.mission.plan import Plan, cost_of
from tlrrt_ros.plot import figures, schedule

TEXT = """
workspace: {bounds: [[0, 0], [10, 4]]}
regions: {shelf: {box: [[4, 0], [6, 4]]}, bay: {box: [[8, 0], [10, 4]], inside: whole}}
robots:
  r: {start: [1, 1], radius: 0.3, max_speed: 4}
  s: {start: [1, 3], radius: 0.3, max_speed: 2}
groups: {both: [r, s]}
actions: {load: {at: shelf, duration: 2}, unload: {at: bay, duration: 1}}
jobs: {"$a_{b$ <i>": {steps: [load, unload]}}
"""
SHOP = parse_mission(TEXT)
(JOB,) = SHOP.jobs
# r loads and unloads, while s goes to the shelf and then loads in every lap.
PREFIX = np.array([[[x, 1], [min(x, 5), 3]] for x in (1.0, 5, 5, 9, 9)])
CYCLE = PREFIX[[-1, -1]]
PLAN = Plan(
    SHOP.names,
    PREFIX,
    CYCLE,
    cost_of(PREFIX, CYCLE, 0.2),
    performances=(
        Performance("s", "load", 4, 5),
        Performance("r", "load", 1, 2, JOB),
        Performance("r", "unload", 3, 4, JOB),
    ),
)
ATTEMPTS = [
    ActionRecord("r", "load", JOB, 1, 3, 0, success=False),
    ActionRecord("r", "load", JOB, 4, 6, 0),
    ActionRecord("s", "load", None, 8, None, 0),
]


def spans(found):
    return [(each.robot, each.start, each.end) for each in found.actions]


def test_a_plan_is_timed_at_its_pace_and_its_lap_follows_its_prefix():
    in_step = schedule.expected(SHOP, PLAN, in_step=False)
    assert spans(in_step) == [("r", 2, 4), ("r", 5, 6), ("s", 6, 8)]
    assert (in_step.cycle_from, in_step.seconds) == (6, 8)
    assert in_step.places.tolist() == [[5, 1], [9, 1], [5, 3]]
    own = replace(SHOP, pace=Pace.OWN)
    assert spans(schedule.expected(own, PLAN, in_step=False))[:2] == [("r", 1, 3), ("r", 4, 5)]
    assert spans(schedule.expected(own, PLAN, in_step=True)) == spans(in_step)


def test_an_animation_stands_at_repeated_waypoints_for_as_long_as_the_actions_take():
    found = schedule.expected(SHOP, PLAN, in_step=True)
    assert schedule.arrivals(SHOP, PLAN, found).tolist() == [0, 2, 4, 5, 6, 8]
    assert [found.doing(now) for now in (1, 3, 7)] == [{}, {0: "load"}, {1: "load"}]


def test_a_gif_shows_who_is_performing(tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "MAX_FRAMES", 9)  # one for each second
    show, frames = figures._TeamArtists.show, []

    def spy(team, *state):
        show(team, *state)
        rings = [tuple(ring.center) for ring in team._rings if ring.get_visible()]
        frames.append(([name.get_text() for name in team._names], rings))

    monkeypatch.setattr(figures._TeamArtists, "show", spy)
    plot.draw(SHOP, PLAN, tmp_path / "plan.gif")
    seconds = frames[-9:]
    assert seconds[1] == (["r", "s"], [])
    assert seconds[3] == (["r: load", "s"], [(5, 1)])
    assert seconds[7] == (["r", "s: load"], [(5, 3)])


def test_the_chart_of_a_run_tells_failed_attempts_apart():
    jobs = [JobReport(JOB, JobState.FAILED, "r", 1)]
    found = schedule.recorded(SHOP, np.array([0.0, 10]), PREFIX[1:3], ATTEMPTS, jobs)
    with figures._style():
        _, chart = figures._stage(SHOP, None, found, strong=False)
    bars = {
        (*path.get_extents().intervalx, round(path.vertices[0, 1]), bool(each.get_hatch()))
        for each in chart.axes.collections
        for path in each.get_paths()
    }
    assert bars == {(1, 6, 0, False), (1, 3, 0, True), (4, 6, 0, False), (8, 10, 1, False)}
    assert [text.get_text() for text in chart.axes.texts] == [f"{JOB} failed", "load", "load"]
    assert chart.axes.get_title("left") == "As driven: 0 of 1 jobs done"


def test_words_in_a_crowded_chart_do_not_cover_each_other():
    actions = [ActionRecord("r", "load", f"order {k}", 3 * k, 3 * k + 1, 0) for k in range(60)]
    found = schedule.recorded(SHOP, np.array([0.0, 178]), PREFIX[1:3], actions, [])
    picture, chart = figures._stage(SHOP, None, found, strong=False)
    boxes = [text.get_window_extent() for text in chart.axes.texts]
    assert len(boxes) > 10 and [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)
    assert max(box.x1 for box in boxes) < picture.figure.bbox.x1


def test_actions_of_another_mission_are_left_out_of_a_plan_and_refused_in_a_run(tmp_path):
    assert schedule.expected(replace(SHOP, actions={}), PLAN, in_step=False) is None
    stranger = [ATTEMPTS[0]._replace(robot="q")]
    with pytest.raises(InputError, match="the actions of 'q', which is no robot"):
        plot.animate(SHOP, [0], PREFIX[:1], tmp_path / "run.png", actions=stranger)


@pytest.mark.parametrize(
    "task, red",
    [
        ("G !any(both).shelf", {"shelf"}),
        ("G at_most(0).bay & each x in both (G !x.shelf)", {"bay", "shelf"}),
        ("G !all(both).shelf & G !all.bay & G at_most(1).bay", set()),
        ("G !s.load", set()),
        ("!F(any.shelf | s.bay)", {"bay", "shelf"}),
        ("!s.shelf & FG !s.bay", set()),
    ],
)
def test_which_regions_are_drawn_as_forbidden(task, red):
    assert forbidden_in(parse_mission(f"{TEXT}task: {task}")) == red
