"""Which plan the executor takes, in whatever order a restarted planner's messages come."""

from itertools import permutations
from types import SimpleNamespace

import pytest

from tlrrt_ros.execution.driving.orders import Orders
from tlrrt_ros.execution.protocol import GRACE, Directive

RUNNING, FRESH = SimpleNamespace(id="running"), SimpleNamespace(id="fresh")
# The planner puts out a plan before it has heard of the run, and then adopts the run's.
MESSAGES = {
    "its directive": Directive("fresh", "new run"),
    "its plan": FRESH,
    "the run's directive": Directive("running", "run", "running"),
    "the run's plan": RUNNING,
}
ARRIVALS = [
    order
    for size in (3, 4)  # one may be overwritten, or late
    for order in permutations(MESSAGES, size)
    if all(
        order.index(f"its {topic}") < order.index(f"the run's {topic}")
        for topic in ("directive", "plan")
        if {f"its {topic}", f"the run's {topic}"} <= {*order}
    )
]


def after(messages):
    now = [0.0]
    orders = Orders(lambda: now[0])
    orders.follow(Directive("earlier", "earlier run"))
    orders.follow(Directive("running", "run"))
    for each in messages:
        (orders.hear if isinstance(each, Directive) else orders.offer)(each)
    now[0] += 2 * GRACE
    return orders.next_plan(busy=False), orders.hold


@pytest.mark.parametrize("order", ARRIVALS, ids=", ".join)
def test_a_plan_that_was_made_unaware_of_the_run_is_never_taken(order):
    assert after(MESSAGES[name] for name in order) == (None, "")


def test_a_plan_from_elsewhere_is_taken_as_its_own_run():
    assert after([MESSAGES["the run's directive"], FRESH])[0] == (
        FRESH,
        Directive("fresh", "fresh"),
    )


def test_the_same_plan_is_taken_once_its_planner_knows_of_the_run():
    knowing = Directive("fresh", "new run", "running")
    assert after([MESSAGES["its directive"], FRESH, knowing])[0] == (FRESH, knowing)


def test_the_plan_before_can_be_sent_again():
    earlier = SimpleNamespace(id="earlier")
    taken, _ = after(
        [Directive("earlier", "earlier run"), MESSAGES["the run's directive"], earlier]
    )
    assert taken == (earlier, Directive("earlier", "earlier"))
