"""What `plan` does around the search: the margin, and its messages."""

import threading

import numpy as np
import pytest
from sketch import box, disc, sketch, team

from tlrrt_ros import CancelledError, NoPlanError, check, parse_mission, plan

pytestmark = pytest.mark.usefixtures("compiled")


def door(width, task="F a.g", margin=0.0):
    wall = [box(5, 0, 5.5, 5), box(5, 5 + width, 5.5, 10)]
    regions = {"g": disc(9, 1, 0.5), "h": disc(1, 9, 0.5)}
    spec = sketch((10, 10), wall, regions, team(a=(1, 1)), task, planner={"margin": margin})
    return parse_mission(spec)


def test_when_only_the_margin_is_in_the_way_the_message_says_so():
    with pytest.raises(NoPlanError, match=r"margin of 0\.05 m alone stands in the way"):
        plan(door(0.64, margin=0.05), time_limit=100)


def test_running_out_says_how_far_the_search_got_and_where_it_stuck():
    stuck = r"8 iterations\. It met 1 of the 2 parts, and was stuck on F a\.g"
    with pytest.raises(NoPlanError, match=stuck):
        plan(door(0.61, "F a.g & G !a.h"), sampling="uniform", iterations=8)


def test_cancelling_before_a_plan_is_an_error_of_its_own():
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(CancelledError):
        plan(door(1), cancel=cancel)


def test_robots_that_start_within_the_margin_first_move_clear():
    regions = {"g": disc(5, 8, 1), "wet": box(1, 0, 2, 3)}
    robots = team(a=(0.3, 0.3), b=(0.98, 0.3), c=(0.3, 0.9))
    spec = sketch((10, 10), [], regions, robots, "F a.g & G !any.wet", planner={"margin": 0.05})
    mission = parse_mission(spec)
    found = plan(mission, first=True)
    clear = found.prefix[1]
    assert check(mission, found) == [] and np.abs(clear - mission.starts).max() < 0.5
    assert clear.min() >= 0.35 - 1e-9 and clear[:, 0].max() < 0.95
    assert min(np.linalg.norm(clear[i] - clear[i - 1]) for i in range(3)) >= 0.7 - 1e-9


def test_the_margin_does_not_cut_apart_rooms_that_touch():
    regions = {"p": box(0, 0, 5, 3), "q": box(5, 0, 8, 9), "g": disc(7, 8, 0.4)}
    task = "G(a.p | a.q) & F a.g"
    mission = parse_mission(sketch((10, 10), [], regions, team(a=(1, 1)), task)).with_margin(0.05)
    assert check(mission, plan(mission, first=True)) == []


def test_a_long_run_of_fixed_length_has_a_plan_to_give_when_it_is_cancelled():
    cancel = threading.Event()
    found = plan(
        door(2, "GF a.g & GF a.h"),
        sampling="uniform",
        iterations=10**8,
        cancel=cancel,
        on_progress=lambda progress: progress.best and cancel.set(),
    )
    assert not found.stays and found.stats["iterations"] < 10**4


def test_uniform_sampling_goes_on_improving():
    mission = door(2, "F(a.h & F a.g)")
    costs = [
        plan(mission, sampling="uniform", refine=False, iterations=n).cost.total
        for n in (400, 1200)
    ]
    assert costs[1] < costs[0] < 1.25 * plan(mission, iterations=3).cost.total


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("options", [{}, {"look_ahead": False}, {"sampling": "uniform"}], ids=str)
@pytest.mark.parametrize(
    "task", ["(FG a.near | GF a.h) & GF a.g", "G(a.rug -> G !a.door) & GF a.g & GF a.h"]
)
def test_an_accepting_state_without_a_cycle_is_no_trap(task, options, seed):
    regions = {"g": disc(9, 1, 0.8), "h": disc(1, 9, 0.8), "near": disc(2, 2, 0.5)}
    regions |= {"rug": box(2.5, 4, 3.5, 10), "door": box(4.5, 4, 6, 7)}
    wall = [box(5, 0, 5.5, 4.5), box(5, 6.5, 5.5, 10)]
    mission = parse_mission(sketch((10, 10), wall, regions, team(a=(1, 1)), task))
    found = plan(mission, first=True, iterations=5000, seed=seed, **options)
    assert check(mission, found) == [] and not found.stays


def choices(trigger):
    """Six choices between p and q, which the automaton must guess at once. One mix of 64 works."""
    regions = {
        f"{x}{k}": disc(2 + 1.4 * k, y, 0.4) for k in range(6) for x, y in (("p", 3), ("q", 7))
    }
    either = [f"((G !a.p{k} & GF a.q{k}) | (G !a.q{k} & GF a.p{k}))" for k in range(6)]
    promises = [f"G(a.t -> {x})" for x in either] if trigger else either
    visits = " & ".join(f"GF a.{x}{k}" for k, x in enumerate("pqpqpq"))
    task = " & ".join([*promises, visits, "F a.t"])
    return parse_mission(
        sketch((10, 10), [], regions | {"t": disc(1, 5, 0.5)}, team(a=(1, 1)), task)
    )


@pytest.mark.process
@pytest.mark.parametrize("trigger", [False, True], ids=["at the start", "on the way"])
def test_a_task_that_needs_a_transition_beyond_the_shortlist_gets_its_plan(trigger, caplog):
    mission = choices(trigger)
    with caplog.at_level("INFO", "tlrrt_ros"):
        found = plan(mission, first=True, time_limit=100)
    assert check(mission, found) == [] and "left transitions out" in caplog.text


def test_the_phases_are_still_their_released_strings():
    phases = []
    plan(door(2), iterations=3, on_progress=lambda progress: phases.append(progress.phase))
    assert set(phases) == {"searching", "refining"}
    assert (str(phases[0]), f"{phases[-1]}") == ("searching", "refining")
