"""In words, what the signals and the additions have to do with how the robots move."""

from __future__ import annotations

from tlrrt_ros.execution.driving.reactions import Reactions
from tlrrt_ros.files.source import abridged, listed, printable

MOST_NAMED = 3  # of each kind


def news(reactions: Reactions) -> str:
    """What the plan does not allow for."""
    basis, planned = reactions.basis, reactions.planned
    changed = sorted({name for name, _, _ in {*basis.signals} ^ {*planned.signals}})
    if changed:
        return f"{listed(changed)} {'has' if len(changed) == 1 else 'have'} changed"
    if basis.revision != planned.revision:
        return "work was added or dropped"
    label = printable(min({*basis.pressing} ^ {*planned.pressing}, default=""))
    return f"`{label}` {'is due' if {*basis.pressing} - {*planned.pressing} else 'has been served'}"


def circumstances(reactions: Reactions) -> list[str]:
    basis, mission, suspended = reactions.basis, reactions.mission, reactions.suspended
    if not (basis.signals or basis.pressing or reactions.deferred or mission.reactive):
        return []
    values, said = mission.first_values | {name: x for name, x, _ in basis.signals}, []
    for label in dict.fromkeys([*basis.pressing, *mission.reactive]):
        names = [
            name
            for name in mission.reactive.get(label, ())
            if values[name] is None or (label, name, values[name]) in mission.triggers
        ]
        since = listed([f"{name} {_WORDS[values[name]]}" for name in names]) if names else ""
        if label in suspended:
            what = "is false through no fault of the robots, and is being restored"
        elif label in basis.pressing or names:
            what = "comes first" if label in basis.pressing else "applies"
        else:
            continue
        said.append(f"{since}{', so ' if since else ''}`{printable(label)}` {what}")
    return [*abridged(list(reactions.deferred), MOST_NAMED), *abridged(said, MOST_NAMED)]


_WORDS = {True: "is true", False: "is false", None: "keeps changing"}
