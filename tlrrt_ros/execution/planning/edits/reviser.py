"""The next revision of a run's mission."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from graphlib import TopologicalSorter

from tlrrt_ros import limits
from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.planning.edits import pose_goals
from tlrrt_ros.execution.protocol import JobState, Report, WorkReport
from tlrrt_ros.execution.revision import AddedPart, Revision, given_task, setting_of
from tlrrt_ros.files.source import listed, printable, quoted, suggestion
from tlrrt_ros.files.value import key_name
from tlrrt_ros.logic.formula import TRUE, Formula, conjuncts
from tlrrt_ros.mission.additions import read_addition
from tlrrt_ros.mission.mission import Mission

GOALS_KEPT = 8  # finished pose goals whose places stay, since a plan under way may name them


class Reviser:
    """It begins as the `old` revision, less what is finished.

    `last` is the executor's last word on the run, and `planned` the number of the revision that the
    robots' routes allow for. `mission` keeps the task that was given; `parts` join that.
    """

    def __init__(self, mission: Mission, old: Revision, last: Report | None, planned: int) -> None:
        self._old, self.number, self.changed, self._ruling = old, old.number + 1, False, old.ruling
        self._given = given_task(old) if old.number else mission.task or TRUE
        self.finished = {line[1:]: line[0] == "+" for line in old.finished.split("\n") if line}
        self._added, self._dropped = dict.fromkeys(old.added), dict.fromkeys(old.dropped)
        self.mission, self._parts = replace(mission, task=self._given), list(old.parts)
        begun = last if last and last.begun else None
        self._since = begun.basis.revision if begun else -1
        self._owed = {label for label, _ in begun.owed} if begun else None
        self.done = {x.job for x in _work(last).jobs if x.state is JobState.DONE}
        if begun:
            self._forget(_work(begun), min(self._since, planned))
        self.finished |= dict.fromkeys(self._dropped, False)

    @property
    def rules(self) -> tuple[AddedPart, ...]:
        return tuple(each for each in self._parts if not each.dropped)

    def news_among(self, parts: Iterable[Formula]) -> list[Formula]:
        """Those that the task does not have, or has met."""
        live = {x.formula for x in self._parts if not x.dropped and not self._met(x)}
        live |= {
            str(x) for x in conjuncts(self._given) if self._owed is None or x.label in self._owed
        }
        return [part for part in parts if str(part) not in live and part != TRUE]

    def add(self, mission: Mission, parts: Sequence[Formula]) -> bool:
        """Take what `read_addition` has made of this reviser's mission. False for a repeat."""
        if mission == self.mission and not parts:
            return False
        self._added |= dict.fromkeys(job for job in mission.jobs if job not in self.mission.jobs)
        labels = {part.label for part in parts}
        self._parts = [each for each in self._parts if each.label not in labels]
        self._parts += [AddedPart(part.label, str(part), self.number) for part in parts]
        self._ruling = self.number if parts else self._ruling
        self.mission, self.changed = mission, True
        return True

    def drop(self, text: str) -> str:
        """Returns what has become of it, in words. Raises InputError."""
        name = key_name(text.strip())
        if name in self.finished or name in self.done:
            state = "done" if self.finished.get(name, True) else "dropped"
            return f"nothing has changed, since {quoted(name)} is {state} already"
        if name in self.mission.jobs:
            return f"dropped {listed(self._drop_job(name))}"
        try:
            parts = read_addition(self.mission, text, {}).parts
        except InputError:
            if "." in text or "(" in text:
                raise
            parts = ()
        if not parts:
            hint = suggestion(name, self.mission.jobs, "jobs")
            raise InputError(f"there is no job {quoted(name)}, and that is no formula\n{hint}")
        live = {each.formula for each in self._parts if not each.dropped}
        for part in (part for part in parts if str(part) not in live):
            given = part in conjuncts(self._given)
            why = "belongs to the task as it was given" if given else "was not added, or is met"
            raise InputError(f"`{printable(part.label)}` cannot be dropped: it {why}")
        gone = set(map(str, parts))
        self._parts = [
            replace(x, number=self.number, dropped=True) if x.formula in gone else x
            for x in self._parts
        ]
        self._ruling, self.changed = self.number, True
        return f"dropped {listed([f'`{printable(part.label)}`' for part in parts])}"

    def revision(self, run: str) -> Revision:
        forgotten = [x for x in self.finished.items() if x[0] not in self._dropped]
        lines = ("-+"[done] + name for name, done in forgotten[-limits.MAX_JOBS :])
        jobs = self.mission.jobs.items()
        return Revision(
            run,
            self.number,
            self._ruling,
            setting_of(self.mission),
            tuple(self._parts),
            tuple((name, x.steps, x.by, x.after, x.priority) for name, x in jobs),
            tuple(self._added),
            tuple(self._dropped),
            "\n".join(lines),
        )

    def _drop_job(self, name: str) -> list[str]:
        """With all that comes after it, which could never begin."""
        jobs, gone = self.mission.jobs, {name: None}
        for other in TopologicalSorter({x: job.after for x, job in jobs.items()}).static_order():
            if not gone.keys().isdisjoint(jobs[other].after):
                gone[other] = None
        self._dropped |= gone
        self.finished |= dict.fromkeys(gone, False)
        self.mission = replace(self.mission, jobs={x: jobs[x] for x in jobs if x not in gone})
        self._ruling, self.changed = self.number, True
        return list(gone)

    def _met(self, part: AddedPart) -> bool:
        return (
            self._owed is not None and part.number <= self._since and part.label not in self._owed
        )

    def _forget(self, work: WorkReport, known: int) -> None:
        """`known` is the last revision that neither the executor nor the routes lag behind."""
        self._parts = [x for x in self._parts if x.number > known or not self._met(x)]
        busy = {deed.job for deed in work.doing}
        for each in work.jobs:
            dropped = each.state is JobState.DROPPED and known >= self._old.ruling
            over = (dropped or each.state is JobState.DONE) and each.job not in busy
            if over and each.job in self._added:
                del self._added[each.job]
                self._dropped.pop(each.job, None)
                self.finished[each.job] = not dropped
        jobs = {
            name: replace(job, after=tuple(x for x in job.after if x not in self.finished))
            for name, job in self.mission.jobs.items()
            if name not in self.finished
        }
        self.mission = replace(self.mission, jobs=jobs)
        self._forget_goals()

    def _forget_goals(self) -> None:
        """Each has a region and an action, which would slow every search if they piled up."""
        mission = self.mission
        old = [x for x in pose_goals.goals_in(mission) if x in self.finished][:-GOALS_KEPT]
        if old:
            formulas = [str(self._given), *(each.formula for each in self._parts)]
            self.mission = pose_goals.without_places(mission, old, formulas)


def _work(report: Report | None) -> WorkReport:
    return (report and report.work) or WorkReport()
