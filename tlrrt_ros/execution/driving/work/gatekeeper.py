"""Takes a team that moves in step through the gates of its plan."""

from __future__ import annotations

from collections.abc import Sequence

from tlrrt_ros.execution.driving.work.performer import Performer
from tlrrt_ros.execution.protocol import Chore
from tlrrt_ros.mission.gates import Gate
from tlrrt_ros.mission.work import Performance


class Gatekeeper:
    """`awaited` is the robot that the team stands for at a gate."""

    def __init__(self, performer: Performer, names: Sequence[str]) -> None:
        self._performer, self._rows = performer, {name: row for row, name in enumerate(names)}
        self._asked = False
        self.awaited: int | None = None

    def opens(self, gate: Gate) -> bool:
        """Call it while the team stands at the gate, until it returns True."""
        performer, rows = self._performer, self._rows
        if not self._asked:
            ending = [rows[each.robot] for each in gate.ends]
            for row in (together := self._tied(gate.ends)):
                performer.release(row, together)
            beginning = [rows[each.robot] for each in gate.begins]
            failed = performer.failures
            waited = [*ending, *(row for row in beginning if row not in failed)]
            self.awaited = next((row for row in waited if row in performer.busy), None)
            if self.awaited is not None:
                return False
            self._asked, together = True, self._tied(gate.begins)
            for each, row in zip(gate.begins, beginning):
                performer.ask(row, Chore(0.0, each.action, each.job, together if each.tied else ()))
        unbegun = set(performer.busy) - performer.doing.keys()
        self.awaited = next((row for row in self._tied(gate.begins) if row in unbegun), None)
        self._asked = self.awaited is not None
        return self.awaited is None

    def _tied(self, performances: Sequence[Performance]) -> tuple[int, ...]:
        return tuple(self._rows[each.robot] for each in performances if each.tied)
