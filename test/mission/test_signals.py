"""Signals in missions and plans, and the reader of additions."""

import json
import logging

import pytest
from workshop import CARRY, sections, shop

from tlrrt_ros import Deferral, ImpossibleError, InputError, check, parse_mission, plan
from tlrrt_ros.cli import main
from tlrrt_ros.mission.additions import read_addition
from tlrrt_ros.mission.planfile import plan_from_json, plan_to_json
from tlrrt_ros.mission.write import mission_to_dict

SIGNALS = {"alarm": False, "open": True, "low": {"each": "all"}}
DOOR = "G(!open -> !any.middle)"


def test_signals_are_read_and_written():
    mission = shop("G(alarm | any.low -> F a.w)", signals=SIGNALS)
    assert mission.first_values == {"alarm": False, "open": True, "a.low": False, "b.low": False}
    assert parse_mission(mission_to_dict(mission)) == mission


@pytest.mark.parametrize(
    ("signals", "task", "words"),
    [
        ({"alarm": "maybe"}, "true", "true or false"),
        ({"low": {"each": "cars"}}, "true", "cars"),
        ({"low": {"by": "all"}}, "true", "Did you mean 'each'"),
        ({"load": {"each": "all"}}, "true", "an action's name"),
        ({"fire-alarm": False}, "true", "fire-alarm"),
        ({"GF": False}, "true", "GF"),
        (["alarm"], "true", "a mapping"),
        ({"alarm": False}, "F alram", "Did you mean 'alarm'"),
        ({"alarm": False}, "F a.alarm", "alarm"),
        ({"low": {"each": "a"}}, "F b.low", "low"),
    ],
)
def test_a_bad_signal_is_named(signals, task, words):
    with pytest.raises(InputError, match=words):
        shop(task, signals=signals)


@pytest.mark.usefixtures("compiled")
class TestPlans:
    def test_a_signal_keeps_its_first_value(self):
        for value in (False, True):
            found = plan(shop("G(alarm -> F a.ne)", signals={"alarm": value}), first=True)
            assert (found.cost.total > 0) == value and not found.deferred

    def test_what_a_first_value_bars_is_deferred_and_the_file_says_so(self):
        mission = shop(f"F a.e & F a.nw & {DOOR}", signals={"open": False}, jobs={"j": CARRY})
        found = plan_from_json(plan_to_json(plan(mission, first=True)))
        assert {*found.deferred} == {Deferral("F a.e", ("open",)), Deferral("j", ("open",), True)}
        assert check(mission, found) == [] and found.prefix[-1, 0, 1] > 2

    def test_no_signal_excuses_what_is_impossible_anyway(self):
        with pytest.raises(ImpossibleError):
            plan(shop(f"F a.e & G !a.east & {DOOR}", signals={"open": False}))

    def test_a_plan_cannot_defer_its_way_past_the_checker(self):
        idle = json.loads(plan_to_json(plan(shop(DOOR, signals={"open": True}), first=True)))
        idle["stance"] = {"signals": {}, "pressing": [], "deferred": []}
        idle["stance"]["deferred"] = [{"name": "F a.e", "signals": ["open"], "job": False}]
        for mission in (shop("F a.e"), shop(f"F a.e & {DOOR}", signals={"open": True})):
            assert check(mission, plan_from_json(json.dumps(idle)))

    @pytest.mark.parametrize("margin", [0, 0.05])
    def test_a_robot_that_starts_in_a_closed_door_leaves_it(self, margin):
        mission = shop(DOOR, "gap", signals={"open": False}).with_margin(margin)
        found = plan(mission, first=True)
        assert check(mission, found) == [] and abs(found.prefix[-1, 0, 0] - 2) > 0.5

    @pytest.mark.parametrize("is_open", [True, False])
    def test_the_command_warns_of_a_change_and_names_what_it_defers(
        self, is_open, tmp_path, capsys, caplog
    ):
        given = sections(f"F a.e & {DOOR} & G(alarm -> F a.w)", signals=SIGNALS | {"open": is_open})
        (file := tmp_path / "m.yaml").write_text(json.dumps(given))
        with caplog.at_level(logging.WARNING):
            assert main(["plan", str(file), "--first", "-o", str(tmp_path / "p.json")]) == 0
        said = capsys.readouterr().err
        assert ("if open becomes false" in said) == is_open and "if alarm" not in said
        assert ("`F a.e` is deferred until open changes" in said) != is_open


def test_an_addition_may_repeat_a_name_and_use_a_new_definition():
    text = (
        "regions: {gap: {center: [2, 1.5], radius: 0.25}}\ndefine: {met: a.gap & b.e}\ntask: F met"
    )
    mission, parts, jobs = read_addition(old := shop("true"), text, {})
    assert (mission.regions, [x.label for x in parts], jobs) == (old.regions, ["F met"], ())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("jobs: {j: {steps: [scan]}}", "already has 'j', with another meaning"),
        ("jobs: {k: {steps: [scan], after: [lost]}}", "'lost', which was dropped"),
        ("jobs: {k: {steps: [scan], after: [k]}}", "k"),
        ("jobs: {k: {steps: [fly]}}", "fly"),
        ("regions: {load: {center: [1, 1], radius: 1}}", "already an action's name"),
        ("regions: {low: {center: [1, 1], radius: 1}}", "already a signal's name"),
        ("regions: {up: {center: [1, 1, 1], radius: 1}}", "3"),
        ("define: {alarm: a.w}", "a signal's name"),
        ("signals: {rain: false}", "Only a new task"),
        ("", "empty"),
    ],
)
def test_a_bad_addition_is_named(text, words):
    with pytest.raises(InputError, match=words):
        read_addition(shop(jobs={"j": CARRY}, signals=SIGNALS), text, {"lost": False})
