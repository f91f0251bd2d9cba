"""How far the jobs have got, as the status, RViz and a goal show it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

from tlrrt_ros.execution.protocol import Directive, JobReport, JobState, Report
from tlrrt_ros.mission.plan import Plan


def jobs_in(report: Report | None) -> tuple[JobReport, ...]:
    return report.work.jobs if report and report.work else ()


def tally(report: Report | None) -> Counter[JobState]:
    forgotten = report.work.forgotten if report and report.work else 0
    return Counter(each.state for each in jobs_in(report)) + Counter({JobState.DONE: forgotten})


def progress(report: Report) -> str:
    """In a few words, or "" for a mission without jobs."""
    counts = tally(report)
    more = (
        f", {counts[x]} {x}"
        for x in (JobState.BEGUN, JobState.FAILED, JobState.DROPPED)
        if counts[x]
    )
    done = f"jobs: {counts[JobState.DONE]} of {counts.total()} done"
    return done + "".join(more) if counts else ""


def in_order(plan: Plan | None, directive: Directive) -> Iterator[str]:
    """Jobs, in the order in which each robot is to begin its own. The first mention counts."""
    yield from (job for job, _ in directive.assigned)
    performances = plan.performances if plan else ()
    yield from (each.job for each in sorted(performances, key=lambda each: each.first))


def at_hand(report: Report, order: Iterable[str]) -> dict[str, str]:
    """The job that each robot has begun or, failing that, its next in `order`."""
    jobs = jobs_in(report)
    ahead = {each.job: each.robot for each in jobs if each.state is JobState.ASSIGNED}
    found = {x.robot: x.job for x in jobs if x.state in (JobState.BEGUN, JobState.FAILED)}
    for job in order if ahead else ():
        if job in ahead:
            found.setdefault(ahead[job], job)
    return found
