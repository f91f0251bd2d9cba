"""Hands a fleet's jobs out as robots become free.

A `rota` says who is expected to do what. A job is only a robot's own once that has a plan for it,
so the rest can be dealt anew whenever a robot is early or late, or drops out.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from tlrrt_ros.execution.planning.fleet.cues import Bearings
from tlrrt_ros.execution.protocol import JobState
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.signals import Deferral
from tlrrt_ros.mission.work import Job
from tlrrt_ros.search.deferral import fencing

if TYPE_CHECKING:
    from tlrrt_ros.search.work.dealer import Dealer
    from tlrrt_ros.search.work.rota import Rota

BAR = 30.0  # seconds for which a job is kept from a robot that has found no way to do it


class Deal:
    """Calls a `Dealer`, which it makes anew for each workspace, rule and station."""

    def __init__(self) -> None:
        self._dealer: Dealer | None = None

    def __call__(
        self,
        mission: Mission,
        known: Rota,
        given: Mapping[str, int],
        barred: Collection[tuple[str, int]],
    ) -> tuple[Rota, dict[str, float]]:
        """With the seconds until each job should be done."""
        from tlrrt_ros.search.work.dealer import Dealer  # which loads numba

        if not mission.steps_owed:
            return [], {}
        if self._dealer is None or not self._dealer.suits(mission):
            self._dealer = Dealer(mission, self._dealer.steps if self._dealer else ())
        return self._dealer.deal(mission, known, given, barred)


@dataclass(frozen=True, eq=False)
class Allotment:
    """Robots are numbered as in the mission. `owners` is in the order in which jobs were taken."""

    rota: tuple[tuple[str, int], ...] = ()
    owners: Mapping[str, int] = field(default_factory=dict)
    barred: Mapping[tuple[str, int], float] = field(default_factory=dict)  # and until when
    dropped_out: frozenset[int] = frozenset()  # that the rota knows of
    stale: bool = False
    undoable: tuple[str, ...] = ()
    ends: Mapping[str, float] = field(default_factory=dict)  # when the rota has each job done
    deferred: tuple[Deferral, ...] = ()  # those `undoable` that a signal's rule fences off

    @classmethod
    def of(cls, plan: Plan) -> Allotment:
        """As in a joint plan, which has shown that the jobs can be done so."""
        assert plan.mission is not None
        rows = {name: row for row, name in enumerate(plan.robots)}
        begun = {x.job: rows[x.robot] for x in plan.mission.state.headway}
        return cls(tuple({x.job: rows[x.robot] for x in plan.performances if x.job}.items()), begun)

    def is_stale(self, bearings: Bearings, now: float) -> bool:
        expired = any(until <= now for until in self.barred.values())
        return self.stale or expired or bearings.dropped_out != self.dropped_out

    def updated(self, bearings: Bearings, now: float) -> tuple[Allotment, set[int]]:
        """Without the jobs that are done, and the robots that must give theirs back."""
        done, jobs = bearings.done, bearings.mission.jobs
        taken = (x for x in bearings.work.jobs if x.state.taken and x.job not in done)
        begun = {x.job: bearings.rows[x.robot] for x in taken}
        owners = {x: r for x, r in {**self.owners, **begun}.items() if x in jobs and x not in done}
        dropped = {x.job for x in bearings.work.jobs if x.state is JobState.DROPPED}
        relieved = {robot for job, robot in self.owners.items() if job in dropped}
        if bearings.dropped_out - self.dropped_out:
            # One that waits for another's job may now have to do that itself.
            unbegun = {job: robot for job, robot in owners.items() if job not in begun}
            relieved |= {r for job, r in unbegun.items() if not done.issuperset(jobs[job].after)}
            relieved |= bearings.dropped_out
            owners = {job: r for job, r in owners.items() if job in begun or r not in relieved}
        return Allotment(
            tuple(pair for pair in self.rota if pair[0] in jobs and pair[0] not in done),
            owners,
            {pair: until for pair, until in self.barred.items() if until > now},
            bearings.dropped_out,
            self.is_stale(bearings, now),
            self.undoable,
            self.ends,
            self.deferred,
        ), relieved - bearings.dropped_out

    def dealt(self, mission: Mission, deal: Deal, done: set[str], now: float) -> Allotment:
        """With a new rota, from `mission`'s state."""
        rota, ends = deal(mission, list(self.rota), self.owners, self.barred)
        placed = done.union(job for job, _ in rota)
        lost = tuple(job for job in mission.jobs if job not in placed)
        signals, barred = fencing(mission) if lost else (), {job for job, _ in self.barred}
        fenced = [
            job for job in lost if signals and job in mission.steps_owed and job not in barred
        ]
        return replace(
            self,
            rota=tuple(rota),
            stale=False,
            undoable=lost,
            ends={job: now + seconds for job, seconds in ends.items()},
            deferred=tuple(Deferral(job, signals, job=True) for job in fenced),
        )

    def next_for(self, robots: Collection[int], bearings: Bearings, whole: bool) -> dict[str, int]:
        """The jobs to plan for these robots: their own and each one's next, or the `whole` lot.

        A next job is taken only after all that it needs, so that no two robots wait for each other.
        """
        own = {job: robot for job, robot in self.owners.items() if robot in robots}
        ours = [(job, r) for job, r in self.rota if r in robots and job not in self.owners]
        if whole:
            return own | dict(ours)
        jobs, ending = bearings.mission.jobs, self._ending(bearings)
        busy = {robot for job, robot in own.items() if job not in ending}
        for job, robot in ours:
            if robot not in busy and self._prepared(job, jobs, bearings.done):
                own[job] = robot
            busy.add(robot)
        return own

    def calls(self, bearings: Bearings) -> set[int]:
        """The robots that have no job of their own, and could take one."""
        firsts = {robot: job for job, robot in reversed(self.rota) if job not in self.owners}
        free = firsts.keys() - self.owners.values() - bearings.dropped_out
        jobs = bearings.mission.jobs
        return {robot for robot in free if self._prepared(firsts[robot], jobs, bearings.done)}

    def reopened(self, robots: Collection[int], begun: Collection[str]) -> Allotment:
        """After a change, with the jobs taken back that these robots have not begun."""
        owners = {job: r for job, r in self.owners.items() if job in begun or r not in robots}
        return replace(self, owners=owners, barred={}, stale=True)

    def taken(self, jobs: Mapping[str, int]) -> Allotment:
        return replace(self, owners={**self.owners, **jobs})

    def refused(self, jobs: Mapping[str, int], begun: Collection[str], now: float) -> Allotment:
        """After a search for these has failed."""
        given = {job: robot for job, robot in jobs.items() if job not in begun}
        owners = {job: robot for job, robot in self.owners.items() if job not in given}
        barred = {**self.barred, **dict.fromkeys(given.items(), now + BAR)}
        return replace(self, owners=owners, barred=barred, stale=self.stale or bool(given))

    def _prepared(self, job: str, jobs: Mapping[str, Job], done: Collection[str]) -> bool:
        pending, seen = list(jobs[job].after), set()
        for other in pending:  # which grows
            if other not in done and other not in seen:
                if other not in self.owners:
                    return False
                seen.add(other)
                pending += jobs[other].after
        return True

    @staticmethod
    def _ending(bearings: Bearings) -> set[str]:
        """The jobs whose last step is under way."""
        jobs, doing = bearings.mission.jobs, {deed.job for deed in bearings.work.doing}
        under_way = (each for each in bearings.work.jobs if each.job in doing & jobs.keys())
        return {each.job for each in under_way if each.steps == len(jobs[each.job].steps) - 1}


def jobs_for(mission: Mission, given: Mapping[str, int], order: Sequence[str]) -> dict[str, Job]:
    """These jobs, as a crew's own mission has them: each for its robot, in the rota's `order`.

    Those that other robots' jobs need, or that need theirs, keep that order among each other too.
    """
    places, names = {job: k for k, job in enumerate(order)}, mission.names
    needed = {x for job in places.keys() - given.keys() for x in mission.jobs[job].after}
    jobs, last = {}, dict[int, str]()
    ranked = sorted(given, key=lambda job: places.get(job, -1))
    # One that the rota has left out for now has no place, but may still need another.
    while ranked:
        name = next(x for x in ranked if not any(y in ranked for y in mission.jobs[x].after))
        ranked.remove(name)
        job, robot = mission.jobs[name], given[name]
        linked = name in needed or any(x in places and x not in given for x in job.after)
        chains = [robot, -1] if linked else [robot]
        after = [*(x for x in job.after if x in given), *(last[k] for k in chains if k in last)]
        jobs[name] = Job(job.steps, names[robot], tuple(dict.fromkeys(after)))
        last |= dict.fromkeys(chains, name)
    return jobs
