import pytest

from tlrrt_ros.execution.driving.timekeeping import Beat, ClockFault, StampWatch, with_clock_fault
from tlrrt_ros.execution.protocol import ExecutorState, Report


class Ticking:
    def __init__(self):
        self.wall = self.now = 0.0
        self.beat = Beat(lambda: self.wall)
        self.beat.hear(self.now)

    def run(self, gaps, step=0.1):
        """Whether the clock counted as frozen just before each tick."""
        frozen = []
        for gap in gaps:
            self.wall, self.now = self.wall + gap, self.now + step
            frozen.append(self.beat.frozen)
            self.beat.hear(self.now)
        return frozen


@pytest.mark.parametrize("gap", [0.05, 0.2, 0.4, 1.0, 1.9])
def test_a_slow_clock_is_learnt_in_two_ticks_and_its_pause_is_still_seen(gap):
    clock = Ticking()
    assert not any(clock.run([gap] * 30)[2:])
    assert clock.run([max(0.26, 2.1 * gap)]) == [True]


def test_pauses_teach_no_patience():
    clock = Ticking()
    assert clock.run([0.05, 1.5, 0.05, 0.3]) == [False, True, False, True]
    clock.run([0.05] * 250)
    assert clock.run([3, 3, 3, 0.3]) == [True] * 4


def test_one_leap_is_no_coarse_clock():
    clock = Ticking()
    clock.run([0.05], step=100)
    assert clock.beat.fault is None
    clock.run([0.05] * 3, step=0.5)
    assert clock.beat.fault is ClockFault.COARSE
    clock.run([0.05])
    assert clock.beat.fault is None


NOW = 1.8e9


@pytest.mark.parametrize(
    ("stamp", "published", "fault"),
    [
        (lambda t: NOW + t, True, None),
        (lambda t: NOW + t + 3600, True, None),
        (lambda t: NOW + t + 50 * (t > 7), False, None),
        (lambda t: NOW + t - 50 * (t > 7), False, None),
        (lambda t: 0.0, True, None),
        (lambda t: 5.0, False, None),
        (lambda t: 5 + t, False, None),
        (lambda t: 5 + t, True, ClockFault.IGNORED),
        (lambda t: NOW + t / 2, True, ClockFault.IGNORED),
        (lambda t: 5 + t / 4, False, ClockFault.SKEWED),
        (lambda t: 5 + 3 * t, False, ClockFault.SKEWED),
    ],
)
def test_a_simulator_s_stamps_are_told_from_a_badly_set_clock(stamp, published, fault):
    watch = StampWatch()
    for tick in range(50):
        watch.hear(stamp(tick / 5), NOW + tick / 5)
        assert watch.fault(published) in (None, fault)
    assert watch.fault(published) is fault


@pytest.mark.parametrize("fault", ClockFault)
def test_a_fault_of_the_clock_hides_no_other_news(fault):
    report = with_clock_fault(Report("", ExecutorState.FAULT, "violated"), fault)
    assert (report.state, report.message) == (ExecutorState.FAULT, f"violated; {fault.value}")
