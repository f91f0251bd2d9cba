"""Two nodes that each hear only some of a signal's messages."""

from hypothesis import given
from hypothesis import strategies as st

from tlrrt_ros.execution.signals import SignalBoard


@given(st.lists(st.booleans(), min_size=1, max_size=8), st.integers(0, 8))
def test_a_node_that_starts_late_gets_the_value_and_any_pulse_from_the_other(values, start):
    early, late = SignalBoard(), SignalBoard()
    for board in (early, late):
        board.hear("alarm", False, 0.0)
    for k, value in enumerate(values, 1):
        for board in (early, late) if k > start else (early,):
            board.hear("alarm", value, float(k))
    late.merge(early.states)
    read = late.states[0].values_since(False, 1)
    assert late.states[0].value == values[-1] == [False, *read][-1]
    assert any(read) == any(values)


def test_an_old_latched_message_undoes_no_later_one():
    board = SignalBoard()
    board.hear("open", False, 100.0)
    board.hear("open", True, 5.0, latched=True)
    assert not board.states[0].value


def test_a_live_message_counts_although_its_senders_clock_is_behind():
    board = SignalBoard()
    board.hear("open", False, 100.0)
    board.hear("open", True, 5.0)
    assert board.states[0].value
