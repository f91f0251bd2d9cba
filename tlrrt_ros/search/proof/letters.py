"""Which conditions the team can meet at one instant: a small satisfiability solver."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from tlrrt_ros.search.proof.effort import Effort
from tlrrt_ros.search.proof.facts import Facts
from tlrrt_ros.search.proof.layout import bits
from tlrrt_ros.search.proof.pieces import Condition, Junction, Literal, junction, robots_of

Places = tuple[int, ...]  # for each robot, a set of places


@dataclass
class _Letter:
    """What has been decided about an instant. The lists are by robot, and hold masks."""

    at_start: bool
    places: list[int]
    held: list[int]  # regions that the robot is in
    barred: list[int]  # regions that it is not in
    guests: dict[int, int]  # by region, the robots in it

    def copy(self) -> _Letter:
        lists = self.places[:], self.held[:], self.barred[:]
        return _Letter(self.at_start, *lists, dict(self.guests))


_Open = tuple[_Letter, list[Junction]]  # and the disjunctions that it has yet to satisfy


class Letters:
    """The instants at which the invariants hold and every robot is at one of its `places`."""

    def __init__(
        self, facts: Facts, invariants: Sequence[Condition], places: Places, effort: Effort
    ) -> None:
        self.facts, self.effort, self._words = facts, effort, facts.words
        self._known: dict[tuple[int, bool], bool] = {}
        self._supports: dict[tuple[int, Places], Places | None] = {}
        count = len(places)
        self._bases: dict[bool, _Open | None] = {}
        for at_start, where in [(True, list(facts.start_places())), (False, list(places))]:
            base = self._settle(_Letter(at_start, where, [0] * count, [0] * count, {}), invariants)
            self._bases[at_start] = base if base and self._solvable(base, ~0) else None

    def possible(self, needs: int, at_start: bool = False) -> bool:
        """Whether all of these guards can hold at once."""
        if (needs, at_start) not in self._known:
            wanted = self._words.all_of(needs)
            state = self._extend(self._bases[at_start], wanted)
            self._known[needs, at_start] = state is not None and self._solvable(
                state, wanted.robots
            )
        return self._known[needs, at_start]

    def support(self, needs: int, places: Places) -> Places | None:
        """Those of the places at which each robot can be while the guards hold, if they can."""
        if (needs, places) not in self._supports:
            self._supports[needs, places] = self._support(needs, places)
        return self._supports[needs, places]

    def _support(self, needs: int, places: Places) -> Places | None:
        state = self._extend(self._bases[False], self._words.all_of(needs), places)
        if state is None or not all(state[0].places):
            return None
        letter, choices = state
        found = letter.places[:]
        for robots, group in _independent(choices):
            model = self._solve(letter.copy(), group)
            if model is None:
                return None
            seen = model.places
            for robot in bits(robots):
                while model and (unseen := letter.places[robot] & ~seen[robot]):
                    trial = letter.copy()
                    trial.places[robot] = unseen
                    if (other := self._solve(trial, group)) is None:
                        break
                    seen = [one | two for one, two in zip(seen, other.places)]
                found[robot] = seen[robot]
        return tuple(found)

    def _extend(self, base: _Open | None, wanted: Condition, places: Places = ()) -> _Open | None:
        if base is None:
            return None
        letter = base[0].copy()
        self.effort.spend(10 + len(letter.places) // 8)
        if places:
            letter.places = [one & other for one, other in zip(letter.places, places)]
        return self._settle(letter, [*base[1], wanted])

    def _solvable(self, state: _Open, robots: int) -> bool:
        """Only choices that bear on these robots are tried, each group by itself."""
        letter, choices = state
        groups = (group for named, group in _independent(choices) if named & robots)
        return all(self._solve(letter.copy(), group) for group in groups)

    def _solve(self, letter: _Letter, choices: Sequence[Condition]) -> _Letter | None:
        """A letter that satisfies the choices wherever in its places the robots are."""
        pending = [(letter, choices)]
        while pending:
            letter, choices = pending.pop()
            self.effort.spend(10 + len(letter.places) // 8)
            if (state := self._settle(letter.copy(), choices)) is None:
                continue
            letter, left = state
            if not left:
                return letter
            if not (self._short_handed(left) or self._miscounted(left)):
                left.sort(key=lambda choice: len(choice.items))
                pending += [(letter, [*left[1:], item]) for item in reversed(_ways(left[0]))]
        return None

    def _short_handed(self, choices: Sequence[Junction]) -> bool:
        """Whether more disjoint regions each need a robot than there are robots to send."""
        regions: list[int] = []
        robots = 0
        for choice in choices:
            first = choice.items[0]
            if isinstance(first, Literal) and first.inside and first.region not in regions:
                self.effort.spend(len(choice.items) + len(regions))
                alike = all(item[1:] == (first.region, True) for item in choice.items)
                if alike and all(self.facts.apart(first.region, other) for other in regions):
                    regions.append(first.region)
                    robots |= choice.robots
        return len(regions) > robots.bit_count()

    def _miscounted(self, choices: Sequence[Junction]) -> bool:
        """Whether a count needs more robots than fit, or two need more than there are."""
        facts = self.facts
        counts = [
            (x, x.items[0])
            for x in choices
            if x.least > 1 and all(y[1:] == x.items[0][1:] for y in x.items)
        ]
        for count, first in counts:
            assert isinstance(first, Literal)
            self.effort.spend(len(count.items) + len(counts))
            if first.inside and facts.crowded(
                facts.smallest(count.robots, count.least), first.region
            ):
                return True
            for other, second in counts if first.inside else ():
                assert isinstance(second, Literal)
                if count.least + other.least > (count.robots | other.robots).bit_count():
                    apart = (
                        second.inside
                        and first.region != second.region
                        and facts.apart(first.region, second.region)
                    )
                    if apart or (
                        not second.inside
                        and (
                            first.region == second.region
                            or facts.within(first.region, second.region)
                        )
                    ):
                        return True
        return False

    def _settle(self, letter: _Letter, conditions: Iterable[Condition]) -> _Open | None:
        """Decide, in place, all that the conditions force."""
        pending, before = list(conditions), dict(letter.guests)
        while True:
            choices: list[Junction] = []
            decided = False
            while pending:
                item = pending.pop()
                if isinstance(item, Junction) and item.every:
                    self.effort.spend(1)
                    pending += item.items
                elif (rest := self._reduce(letter, item)) is False:
                    return None
                elif isinstance(rest, Literal):
                    self._assume(letter, rest)
                    decided = True
                elif isinstance(rest, Junction) and rest.every:
                    pending += rest.items
                elif isinstance(rest, Junction):
                    choices.append(rest)
            if not decided:
                return None if self._overflows(letter, before) else (letter, choices)
            pending += choices

    def _reduce(self, letter: _Letter, condition: Condition) -> Condition | bool:
        """What is left of the condition, given the letter."""
        self.effort.spend(3)
        if isinstance(condition, Literal):
            return self._value(letter, condition)
        if condition.least > 1:
            rests = [self._reduce(letter, item) for item in condition.items]
            open_, least = [x for x in rests if not isinstance(x, bool)], condition.least
            least -= sum(x is True for x in rests)
            return junction(False, open_, least) if 0 < least <= len(open_) else least <= 0
        every, left, robots = condition.every, [], 0
        for item in condition.items:
            rest = self._reduce(letter, item)
            if not isinstance(rest, bool):
                left.append(rest)
                robots |= robots_of(rest)
            elif rest != every:
                return rest
        return Junction(every, left, robots) if len(left) > 1 else left[0] if left else every

    def _value(self, letter: _Letter, literal: Literal) -> Literal | bool:
        robot, region, inside = literal
        facts, held, barred = self.facts, letter.held[robot], letter.barred[robot]
        if (held | barred) >> region & 1:
            return bool(held >> region & 1) == inside
        if letter.at_start and facts.false_at_start(literal):
            return False
        if held or barred:
            self.effort.spend((held | barred).bit_count())
            if inside:
                clash = any(facts.apart(region, other) for other in bits(held))
                clash = clash or any(facts.within(region, other) for other in bits(barred))
            else:
                clash = any(facts.within(other, region) for other in bits(held))
            if clash:
                return False
        return literal if letter.places[robot] & facts.places(literal) else False

    def _assume(self, letter: _Letter, literal: Literal) -> None:
        robot, region, inside = literal
        (letter.held if inside else letter.barred)[robot] |= 1 << region
        letter.places[robot] &= self.facts.places(literal)
        if inside:
            letter.guests[region] = letter.guests.get(region, 0) | 1 << robot

    def _overflows(self, letter: _Letter, before: dict[int, int]) -> bool:
        """Whether some region, with those inside it, has more guests than room."""
        if letter.guests == before:
            return False
        self.effort.spend(len(letter.guests) ** 2)
        for region, robots in letter.guests.items():
            for other, more in letter.guests.items():
                if more & ~robots and self.facts.within(other, region):
                    robots |= more
            if robots.bit_count() > 1 and self.facts.crowded(robots, region):
                return True
        return False


def _ways(choice: Junction) -> Sequence[Condition]:
    """Conditions of which one must hold for the choice to. The likeliest comes first."""
    if (least := choice.least) == 1:
        return choice.items
    first, *rest = choice.items
    with_first = junction(True, [first, junction(False, rest, least - 1)])
    return [junction(True, choice.items[:least]), with_first, junction(False, rest, least)]


def _independent(choices: Iterable[Junction]) -> list[tuple[int, list[Junction]]]:
    """The choices in groups that share no robot, each with the mask of its robots."""
    groups: list[tuple[int, list[Junction]]] = []
    for choice in choices:
        robots, members, others = choice.robots, [choice], []
        for group in groups:
            if group[0] & choice.robots:
                robots, members = robots | group[0], group[1] + members
            else:
                others.append(group)
        groups = [*others, (robots, members)]
    return groups
