"""The file reference's examples and limits are the product's."""

import re
from pathlib import Path

import pytest

from tlrrt_ros import limits
from tlrrt_ros.errors import InputError
from tlrrt_ros.mission.plan import cost_of
from tlrrt_ros.mission.planfile import plan_from_json
from tlrrt_ros.mission.read import apply_task, parse_mission
from tlrrt_ros.mission.validate import validate

DOCS = Path(__file__).parents[1] / "docs"
PAGE = (DOCS / "files.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```\w+\n(.*?)```", PAGE, re.DOTALL)


def test_the_examples_are_read_as_described():
    mission_text, work, message, plan_text = EXAMPLES
    validate(mission := parse_mission(mission_text))
    assert parse_mission(mission_text + work).jobs["battery 2"].after == ("battery 1",)
    changed = apply_task(mission, message)
    assert (list(changed.regions), changed.definitions) == (["spill"], {})
    plan = plan_from_json(plan_text)
    assert plan.cost == cost_of(plan.prefix, plan.cycle, 0.2)


def test_the_sample_message_is_the_real_one():
    page = (DOCS / "troubleshooting.md").read_text(encoding="utf-8")
    with pytest.raises(InputError) as caught:
        parse_mission(EXAMPLES[0].replace("cart.charger", "cart.chargr"))
    assert str(caught.value).replace("mission:", "ward.yaml:") in page


def test_the_table_of_limits():
    rows = re.findall(r"\| ([\d,]+)( MB)?[a-z ]*\|$", PAGE.partition("## Limits")[2], re.MULTILINE)
    stated = [int(number.replace(",", "")) * (10**6 if unit else 1) for number, unit in rows]
    names = """YAML_BYTES YAML_VALUES YAML_DEPTH ROBOTS SHAPES GROUPS JOBS SIGNALS STEPS CORNERS
        NAME_LENGTH MAGNITUDE FORMULA_SIZE FORMULA_DEPTH OPEN_BRACKETS AUTOMATON_STATES
        AUTOMATON_EDGES TRANSLATION_SECONDS MAP_CELLS IMAGE_BYTES PLAN_BYTES PLAN_VALUES
        REQUEST_BYTES"""
    assert stated == [getattr(limits, f"MAX_{name}") for name in names.split()]
