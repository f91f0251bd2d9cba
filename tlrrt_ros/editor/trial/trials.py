"""One search or run at a time, in a thread. The page fetches its messages as they come."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tlrrt_ros.editor.overheard import warnings_heard
from tlrrt_ros.editor.trial import solver
from tlrrt_ros.editor.trial.recorder import FRAME, Recorder
from tlrrt_ros.editor.trial.replay import Answer, Event, Replay, common_past
from tlrrt_ros.errors import CancelledError, TlrrtError
from tlrrt_ros.execution.sim.conditions import Conditions
from tlrrt_ros.execution.sim.simulation import Mishaps, drive
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.search.options import Progress

MOST_AT_ONCE = 20  # messages in one answer
REDRAW = 0.25  # seconds between plans whose routes are sent while the search goes on

_log = logging.getLogger(__name__)


class Wish(NamedTuple):
    """A run that is asked for."""

    pace: str
    duration: float | None
    events: Sequence[Event]


class Tryout:
    """`messages` only grows. `of` stands for the text of the draft that it tries."""

    def __init__(self, number: int, of: str) -> None:
        self.number, self.of, self.cancel = number, of, threading.Event()
        self.messages: list[dict[str, Any]] = []
        self.over = False
        self._drawn, self._cost = -REDRAW, np.inf

    def tell(self, progress: Progress) -> None:
        best, more = progress.best, dict[str, Any]()
        if best is not None:
            more["cost"] = best.cost.total
            if best.cost.total != self._cost and progress.elapsed - self._drawn >= REDRAW:
                self._drawn, self._cost, more["plan"] = (
                    progress.elapsed,
                    best.cost.total,
                    _data(best),
                )
        state = {
            "phase": progress.phase,
            "elapsed": progress.elapsed,
            "compiled": progress.compiled,
        }
        self.messages.append({"kind": "progress", **state, **more})


class Trials:
    def __init__(self) -> None:
        self.current = Tryout(0, "")
        self.current.over = True
        self._turn = threading.Lock()
        self._plan: tuple[str, Plan] | None = None
        self._memory: tuple[object, Sequence[Event], Sequence[Answer]] = None, (), ()

    def begin(self, of: str, mission: Mission, wish: Wish | None) -> None:
        """Without a wish it plans anew. A run takes the last plan, if that is of the same text."""
        self.current.cancel.set()
        trial = self.current = Tryout(self.current.number + 1, of)
        mission = solver.as_driven(mission)

        def work() -> None:
            plan = self._planned(trial, mission, anew=wish is None)
            if wish is not None and not trial.cancel.is_set():
                self._run(trial, mission, plan, wish)

        threading.Thread(target=self._guarded, args=(trial, mission, work), daemon=True).start()

    def since(self, number: int, count: int) -> dict[str, Any]:
        """The messages after the first `count` of that trial, or from the start of a newer one."""
        trial = self.current
        over, start = trial.over, count if number == trial.number else 0
        messages = trial.messages[start : start + MOST_AT_ONCE]
        over = over and start + len(messages) >= len(trial.messages)
        return {"number": trial.number, "of": trial.of, "messages": messages, "over": over}

    def _guarded(self, trial: Tryout, mission: Mission, work: Callable[[], None]) -> None:
        try:
            with self._turn:
                work()
        except CancelledError:
            trial.messages.append({"kind": "cancelled"})
        except TlrrtError as error:
            trial.messages.append({"kind": "failure", **solver.failure(error, mission)})
        except Exception as error:
            _log.exception("the trial has failed")
            fault = TlrrtError(f"internal error: {type(error).__name__}: {error}")
            trial.messages.append({"kind": "failure", **solver.failure(fault, mission)})
        finally:
            trial.over = True

    def _planned(self, trial: Tryout, mission: Mission, anew: bool) -> Plan:
        heard: list[str] = []
        if anew or self._plan is None or self._plan[0] != trial.of:
            with warnings_heard() as heard:
                plan = solver.planner().plan(mission, on_progress=trial.tell, cancel=trial.cancel)
            self._plan = trial.of, plan
        plan = self._plan[1]
        notes = [*heard, *(f"Not in this plan: {each}." for each in plan.deferred)]
        trial.messages.append({"kind": "plan", "plan": _data(plan), "notes": notes})
        return plan

    def _run(self, trial: Tryout, mission: Mission, plan: Plan, wish: Wish) -> None:
        key, events = (plan.id, wish.pace), wish.events
        past = common_past(*self._memory[:0:-1], events) if self._memory[0] == key else ()
        replay = Replay(plan, past, trial.cancel)
        self._memory = key, events, replay.answers
        recorder = Recorder(mission, replay, trial.cancel, trial.messages.append)
        stops = sorted((x for x in events if x.value is None), reverse=True)  # the first counts
        script = Mishaps(
            halt={x.name: x.time for x in stops},
            signals=[(x.name, x.time, x.value) for x in events if x.value is not None],
        )
        asked = {"pace": wish.pace, "duration": wish.duration, "events": events}
        trial.messages.append({"kind": "run", "robots": mission.names, "frame": FRAME, **asked})
        conditions = Conditions(duration=wish.duration, pace=wish.pace)
        run = drive(mission, conditions, script, trial.cancel, recorder)
        recorder.finish()
        ending = {"state": run.state, "faults": run.faults, "cut": trial.cancel.is_set()}
        trial.messages.append({"kind": "end", **ending})


def _data(plan: Plan) -> dict[str, Any]:
    def routes(path: np.ndarray) -> list[Any]:
        return path.swapaxes(0, 1).round(4).tolist()

    return {
        "cost": plan.cost._asdict(),
        "seconds": plan.duration and plan.duration._asdict(),
        "weight": plan.mission.settings.prefix_weight if plan.mission else None,
        "stays": plan.stays,
        "margin": plan.mission.margin if plan.mission else 0.0,
        "prefix": routes(plan.prefix),
        "cycle": routes(plan.cycle),
    }
