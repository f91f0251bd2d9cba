"""Takes additions and drops in their order, and revises the running mission by those that pass."""

from __future__ import annotations

import logging
from collections import deque
from dataclasses import dataclass, replace

from tlrrt_ros.enums import TextEnum
from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.execution.planning.agenda import Agenda
from tlrrt_ros.execution.planning.attempt import resumed
from tlrrt_ros.execution.planning.brief import Brief
from tlrrt_ros.execution.planning.edits.pose_goals import PoseGoal, as_addition, refusal
from tlrrt_ros.execution.planning.edits.reviser import Reviser
from tlrrt_ros.execution.planning.edits.vetting import Vetting, job_needs, samples
from tlrrt_ros.execution.planning.peer import Peer
from tlrrt_ros.execution.planning.whereabouts import Positions, placed
from tlrrt_ros.execution.revision import revised
from tlrrt_ros.files.source import listed, printable
from tlrrt_ros.mission.additions import read_addition
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.work import Need

MOST_AT_ONCE = 100  # in one step, which must leave time for the heartbeat
MOST_WAITING = 10_000

_log = logging.getLogger(__name__)


class EditKind(TextEnum):
    ADD = "addition"
    DROP = "drop"
    GOAL = "goal"


@dataclass(eq=False)
class Edit:
    """A message, and what has become of it. `stamp` is when it was sent, by its sender's clock."""

    kind: EditKind
    text: str
    stamp: float = 0.0
    latched: bool = False  # it may be from before a restart, and dealt with
    goal: PoseGoal | None = None  # for that kind, in the place of a text
    outcome: str | TlrrtError | None = None  # what has changed, in words, or why nothing has
    jobs: tuple[str, ...] = ()  # that it names
    run: str = ""
    revision: int = 0  # that has it
    vetted: bool = False


class Editor:
    """`edited` is the stamp of the last message that has been dealt with."""

    def __init__(self, agenda: Agenda, peer: Peer) -> None:
        self._agenda, self._peer, self.edited = agenda, peer, 0.0
        self._queue: deque[Edit] = deque()
        self._vetting: tuple[Vetting, Brief] | None = None
        self._tried: tuple[object, set[Need]] = None, set()  # and under what
        self._provisional: deque[Edit] = deque(maxlen=MOST_WAITING)  # no executor has their run
        self.last: Edit | None = None  # that was answered; a reader takes it out

    @property
    def waiting(self) -> bool:
        return bool(self._queue)

    def take(self, edit: Edit) -> Edit:
        if len(self._queue) < MOST_WAITING:
            self._queue.append(edit)
        else:
            self._answer(edit, InputError(f"{MOST_WAITING:,} others are waiting already"))
        return edit

    def confirm(self) -> None:
        """An executor has the planner's run."""
        self._provisional.clear()

    def begin_again(self) -> None:
        """An executor has turned up late, with a run of its own. What was taken goes to that."""
        again = list(self._provisional)
        self._vetting = None
        self._queue.extendleft(
            Edit(x.kind, x.text, x.stamp, x.latched, x.goal) for x in reversed(again)
        )
        self._provisional.clear()
        self.edited = 0.0 if again else self.edited

    def refuse_all(self, error: TlrrtError) -> None:
        while self._queue and self._vetting is None:
            if not self._stale(edit := self._queue.popleft()):
                self._answer(edit, error)

    def step(self, brief: Brief, positions: Positions, planned: int) -> Vetting | None:
        """`planned` is as for `Reviser`. Returns a vetting, if the next addition needs one."""
        if self._vetting is not None or self.last is not None or not self._queue:
            return None
        last = self._peer.last_on(brief.run)
        reviser = Reviser(brief.mission, brief.revision, last, planned)
        for _ in range(min(len(self._queue), MOST_AT_ONCE)):
            if not self._stale(edit := self._queue[0]):
                try:
                    if vetting := self._apply(edit, reviser, brief, positions):
                        self._vetting = vetting, brief
                        break
                except InputError as error:
                    self._answer(self._queue.popleft(), error)
                    break  # so that each refusal has its turn in the status
            self._queue.popleft()
        if reviser.changed:
            brief.revise(reviser.revision(brief.run))
        return self._vetting[0] if self._vetting else None

    def finish(self, vetting: object, error: TlrrtError | None) -> None:
        if self._vetting is None or vetting is not self._vetting[0]:
            return
        (vetted, brief), self._vetting = self._vetting, None
        if brief is not self._agenda.newest:  # it is vetted again, beside the new task
            return
        if error is None:
            self._queue[0].vetted = True
        else:
            edit = self._queue.popleft()
            self._answer(edit, refusal(error, edit.jobs[0], vetted.mission) if edit.goal else error)

    def _stale(self, edit: Edit) -> bool:
        return edit.latched and edit.stamp <= self._peer.edited

    def _apply(
        self, edit: Edit, reviser: Reviser, brief: Brief, positions: Positions
    ) -> Vetting | None:
        if edit.kind is EditKind.DROP:
            outcome = reviser.drop(edit.text)
        else:
            text = edit.text
            if edit.goal is not None:
                over = reviser.finished.keys() | reviser.done
                text = as_addition(edit.goal, self._on_map(reviser.mission), over)
            mission, parts, edit.jobs = read_addition(reviser.mission, text, reviser.finished)
            new = [
                job for job in edit.jobs if job in mission.jobs and job not in reviser.mission.jobs
            ]
            parts, tried = tuple(reviser.news_among(parts)), self._tried_under(brief, reviser)
            if not edit.vetted and (parts or samples(mission, new, tried)):
                return Vetting(self._as_it_stands(brief, reviser, mission, positions), parts, new)
            tried.update(*(job_needs(mission, job) for job in new))
            what = [*new, *(f"`{printable(part.label)}`" for part in parts)]
            outcome = f"added {listed(what) or 'the names'}"
            if not reviser.add(mission, parts):
                outcome = "nothing has changed, since it is a repeat"
        edit.run, edit.revision = brief.run, reviser.number - (not reviser.changed)
        if self._peer.last_on(brief.run) is None:
            self._provisional.append(edit)
        self._answer(edit, outcome)
        return None

    def _tried_under(self, brief: Brief, reviser: Reviser) -> set[Need]:
        """What jobs are known to be able to do, for as long as the rules and the map stay."""
        terms = brief.run, reviser.rules, self._on_map(brief.mission).workspace
        if terms != self._tried[0]:
            self._tried = terms, set()
        return self._tried[1]

    def _on_map(self, mission: Mission) -> Mission:
        """Without what the lasers see, which may be gone in a moment."""
        workspace = self._agenda.on_map(mission).workspace
        return replace(mission, workspace=replace(workspace, obstacles=mission.workspace.obstacles))

    def _as_it_stands(
        self, brief: Brief, reviser: Reviser, mission: Mission, positions: Positions
    ) -> Mission:
        revision, last = reviser.revision(brief.run), self._peer.last_on(brief.run)
        mission = replace(mission, task=revised(mission, revision).task)
        mission = placed(self._on_map(mission), positions)
        if last is not None and last.begun:
            mission = resumed(mission, last, revision)
        return replace(mission, resume=replace(mission.state, out=()))

    def _answer(self, edit: Edit, outcome: str | TlrrtError) -> None:
        edit.outcome, self.last, self.edited = outcome, edit, max(self.edited, edit.stamp)
        if isinstance(outcome, TlrrtError):
            _log.info("the %s was refused: %s", edit.kind, outcome)
        else:
            _log.debug("%s", outcome)
