"""Prove a task impossible, and cut the proof down to what is to blame."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from tlrrt_ros.errors import ImpossibleError, InputError
from tlrrt_ros.files.source import error_at, quoted
from tlrrt_ros.logic.monitor import named_atoms
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.search.proof.effort import Effort, Stopped
from tlrrt_ros.search.proof.explain import explain
from tlrrt_ros.search.proof.facts import Fact, Facts
from tlrrt_ros.search.proof.pieces import Consequence, Vocabulary, pieces_of
from tlrrt_ros.search.proof.refute import Refutation
from tlrrt_ros.search.proof.relaxed import Relaxation, with_steps_owed
from tlrrt_ros.search.proof.survey import Survey

T = TypeVar("T")


class _Budget(NamedTuple):
    """Steps of effort for a whole refutation, and for one group of pieces."""

    total: int
    share: int


_QUICK = _Budget(30_000, 6_000)
_FULL = _Budget(1_000_000, 100_000)
_BLAMING = 1_500_000  # for each pass that cuts down the parts or the facts
_MAX_SURVEYED_REGIONS = 500  # a survey compares them in pairs, which would outlast a search


def prove_impossible(
    mission: Mission, *, quick: bool = False, stop: Callable[[], bool] = lambda: False
) -> ImpossibleError | InputError | None:
    """The reason why no motion from the starts satisfies `mission.parts`, if one is found.

    A claim is a proof: it holds at margin 0, with closed regions and with touching allowed. None
    claims nothing, and is also the answer once `stop()` is true. A `quick` attempt looks at the
    logic, the regions and the start, but not at the workspace.
    """
    effort, whole = Effort(stop), mission.resume is None
    try:
        if not (mission.actions or mission.inside):
            return _prove(mission, effort, quick, whole)
        if error := _prove(with_steps_owed(mission), effort, True, whole, blind=True):
            return error
        relaxed = Relaxation(mission)
        error = _prove(relaxed.owing(relaxed.parts), effort, quick, whole)
        return error and _in_own_terms(error, mission, relaxed, effort)
    except Stopped:
        return None


def _prove(
    mission: Mission, effort: Effort, quick: bool, whole: bool, blind: bool = False
) -> ImpossibleError | None:
    """`whole` says that the task is at its beginning. If `blind`, the world is left out."""
    words, pieces = Vocabulary(mission.names, mission.parts), list[Consequence]()
    for number, part in enumerate(mission.parts):
        with effort.at_most(_QUICK.total):
            pieces += pieces_of(part, number, words, effort)
    error = _attempt(pieces, Facts(mission, words, blind=blind), effort, _QUICK, whole)
    if error is None and not quick:
        facts = Facts(mission, words, _survey(mission, words, pieces, effort))
        error = _attempt(pieces, facts, effort, _FULL, whole)
    return error


def _in_own_terms(
    error: ImpossibleError, mission: Mission, relaxed: Relaxation, effort: Effort
) -> ImpossibleError | InputError:
    """An action that none of its robots can get to is a mistake at its place in the file."""
    blamed = [atom for part in mission.parts if part.label in error.blame for atom in part.atoms()]
    steps = [relaxed.steps[label] for label in error.blame if label in relaxed.steps]
    regions = {x.region for x in blamed} | {
        mission.actions[x].at for x in (*steps, *(y.region for y in blamed)) if x in mission.actions
    }
    cramped = next((region for region in relaxed.cramped if region in regions), None)
    if cramped and not error.reasons:
        reason = f"the body of {relaxed.cramped[cramped]} does not fit into {cramped}"
        parts = " and ".join(f"`{label}`" for label in error.blame)
        error = ImpossibleError(
            f"the task is impossible: {parts} cannot hold, because {reason}",
            error.blame,
            reason,
            (cramped,),
        )
    if mission.resume is not None or len(error.blame) > 1:
        return error
    for name in steps or dict.fromkeys(x.region for x in blamed if x.region in mission.actions):
        users = tuple(robot for robot, word in named_atoms(blamed, mission.names) if word == name)
        if steps or _prove(relaxed.owing((relaxed.visit(name, users),)), effort, False, True):
            action = mission.actions[name]
            fault = f"no robot that is to perform {quoted(name)} can reach {quoted(action.at)}"
            return error_at(action.written_at, fault, f"That is because {error.reasons}.")
    return error


def _survey(
    mission: Mission, words: Vocabulary, pieces: Sequence[Consequence], effort: Effort
) -> Survey | None:
    robots = sorted({atom.robot for piece in pieces for atom in piece.atoms})
    if not robots or not mission.workspace.known or len(words.regions) > _MAX_SURVEYED_REGIONS:
        return None
    return Survey(mission, [mission.regions[name] for name in words.regions], robots, effort)


def _attempt(
    pieces: Sequence[Consequence], facts: Facts, effort: Effort, budget: _Budget, whole: bool
) -> ImpossibleError | None:
    def refute(parts: Sequence[int], allowed: Sequence[Fact] | None = None) -> set[int] | None:
        """On success, `needed` becomes the facts that were used."""
        facts.allowed, facts.used = None if allowed is None else set(allowed), set()
        chosen = set(parts)
        with effort.at_most(budget.total):
            kept = [piece for piece in pieces if piece.part in chosen]
            if (guilty := Refutation(kept, facts, effort, budget.share).run()) is not None:
                needed[:] = sorted(facts.used)
                return guilty
        return None

    needed: list[Fact] = []
    parts = facts.mission.parts
    suspects = refute(range(len(parts)))
    if suspects is None:
        return None
    guilty = _fewest(sorted(suspects), lambda some: bool(refute(some)), effort)

    def fewest_facts(bundles: Iterable[list[Fact]]) -> list[Fact]:
        kept = _fewest(list(bundles), lambda some: bool(refute(guilty, sum(some, []))), effort)
        return sorted(sum(kept, []))

    # Like facts about one region go or stay together at first, since a team may have hundreds.
    alike = defaultdict(list)
    for fact in needed:
        alike[fact.kind, fact.second].append(fact)
    core = fewest_facts([fact] for fact in fewest_facts(alike.values()))
    return explain(
        list(dict.fromkeys(parts[number].label for number in guilty)), core, facts, whole
    )


def _fewest(items: list[T], suffice: Callable[[list[T]], bool], effort: Effort) -> list[T]:
    """Drop items, in ever smaller runs and later ones first, while the rest still suffice."""
    with effort.at_most(_BLAMING):
        size = len(items)
        while size:
            for end in range(len(items), 0, -size):
                rest = items[: max(end - size, 0)] + items[end:]
                if suffice(rest):
                    items = rest
            size = (size + 1) // 2 if size > 1 else 0
    return items
