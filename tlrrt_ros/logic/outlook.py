"""A task as a search sees it: each signal keeps its value, and some goals have given way."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from tlrrt_ros.logic.formula import FALSE, TRUE, Formula, all_of
from tlrrt_ros.logic.normal import normal_form, rewritten, temporal
from tlrrt_ros.logic.readings import Truth, is_invariant, stays, without_goals
from tlrrt_ros.logic.ties import pieces_of

Signs = Callable[[Formula, bool], Formula]  # as for `rewritten`


class Outlook(NamedTuple):
    parts: tuple[Formula, ...]  # they name no signal
    waiting: tuple[str, ...]  # the labels of the parts that only the world can get on
    urgent: frozenset[str]  # the robots that a pressing part still needs
    put_off: frozenset[str]  # the labels of the goals that wait for those robots


def outlook_of(
    parts: Sequence[Formula],
    robots: Sequence[str],
    settle: Signs,
    now: Truth,
    *,
    reactive: Collection[str],
    pressing: Collection[str],
    deferred: Mapping[str, Collection[str]],
    eager: bool,
    exact: bool,
) -> Outlook:
    """`settle` makes constants of the signals, and `now` gives the first letter.

    The collections have labels. With `eager`, a robot that a `reactive` part wants somewhere for
    good stays there if it is there already. A part is `deferred` for some robots, or with none for
    all. `exact` says that there is no margin.
    """
    seen: dict[int, list[Formula]] = {}
    waiting, urgent, put_off = dict[str, None](), set[str](), set[str]()
    for k, part in enumerate(parts):
        label = part.label
        whole = label in deferred and not deferred[label]
        if label in reactive or label in pressing:
            seen[k], stuck = _settled(part, robots, settle, whole)
            seen[k] = [_from_here(piece, now, eager, exact) for piece in seen[k]]
            waiting.update({label: None} if stuck else {})
        if label in deferred:
            seen[k] = [
                without_goals(x.formula) if whole or x.robots & {*deferred[label]} else x.formula
                for x in pieces_of(seen.get(k, [part]), robots)
            ]
        if label in pressing and not whole:
            urgent.update(x.robot for p in seen[k] if not stays(p, now) for x in p.atoms())
    plain = {
        k: pieces_of([x], robots) for k, x in enumerate(parts if urgent else ()) if k not in seen
    }
    # Where a move may narrow the task for good, a goal that is put off might be lost.
    free = urgent.difference(*(x.robots for pieces in plain.values() for x in pieces if x.binds))
    for k, pieces in plain.items():
        left = [without_goals(x.formula) if x.robots & free else x.formula for x in pieces]
        if left != [x.formula for x in pieces]:
            seen[k] = left
            put_off.add(parts[k].label)
    found = (all_of(seen[k]).labelled(x.label) if k in seen else x for k, x in enumerate(parts))
    kept = tuple(part for part in found if part != TRUE)
    return Outlook(kept, tuple(waiting), frozenset(urgent), frozenset(put_off))


def _settled(
    part: Formula, robots: Sequence[str], settle: Signs, deferred: bool
) -> tuple[list[Formula], bool]:
    """The part's pieces under the signals' values, and whether one has to wait for the world."""
    found, stuck = [], False
    for piece in (each.formula for each in pieces_of([part], robots)):
        if (seen := rewritten(piece, settle)) == FALSE or deferred:
            stuck |= not deferred
            seen = rewritten(without_goals(piece), settle)
        found += [] if seen == FALSE else [each.formula for each in pieces_of([seen], robots)]
    return found, stuck


def _from_here(piece: Formula, now: Truth, eager: bool, exact: bool) -> Formula:
    """A piece that is false at once is to be restored, and kept from then on."""
    if piece.op == "G" and piece.args[0].op == "F" and piece.args[0].args[0].op == "G":
        piece = piece.args[0]
    if eager and piece.op == "F" and is_invariant(piece.args[0]) and stays(piece, now):
        return piece.args[0]
    if stays(without_goals(piece), now):
        return piece
    if is_invariant(piece) and not exact:  # without a margin, there is no first instant outside
        return temporal("U", normal_form(Formula("!", piece.args), ()), piece)
    return temporal("F", piece)
