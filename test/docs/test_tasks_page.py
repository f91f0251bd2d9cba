"""What docs/tasks.md says is true: its patterns plan, and its tables match the code."""

import re
from pathlib import Path

import pytest

import tlrrt_ros
from tlrrt_ros.logic.monitor import Monitor
from tlrrt_ros.logic.parse import parse_formula

PAGE = (Path(__file__).parents[2] / "docs" / "tasks.md").read_text(encoding="utf-8")
WORLD, *PATTERNS = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)


def rows(heading):
    """The code spans in each cell of the first table after `heading`."""
    table = re.search(r"^\|---.*\n((?:\|.*\n)+)", PAGE[PAGE.index(heading) :], re.MULTILINE)[1]
    return [
        [re.findall("`(.*?)`", cell.replace("\\|", "|")) for cell in re.split(r"(?<!\\)\|", row)]
        for row in table.splitlines()
    ]


def parse(text):
    return parse_formula(text, ["a"], ["shelf", "bay"], {"a": "a.shelf", "b": "a.bay"})


@pytest.mark.parametrize("pattern", PATTERNS, ids=lambda text: text.split("task: ")[1].strip())
@pytest.mark.parametrize("margin", [0, 0.05])
def test_each_pattern_gets_a_valid_plan_that_moves(pattern, margin):
    mission = tlrrt_ros.parse_mission(WORLD + pattern).with_margin(margin)
    plan = tlrrt_ros.plan(mission, first=True)
    assert tlrrt_ros.check(mission, plan) == []
    assert plan.cost.total > 0
    assert not ("GF" in pattern and plan.stays)


@pytest.mark.parametrize("row", rows("## Operators"), ids=lambda row: row[2][0])
def test_each_spelling_is_the_same_operator(row):
    (usual,), spellings = row[2], row[4]
    assert spellings
    for word in spellings:
        assert parse(f"a {word} b" if usual.startswith("a") else f"{word} a") == parse(usual)


@pytest.mark.parametrize("row", rows("## Parts"), ids=lambda row: row[1][0])
def test_the_table_of_what_is_still_owed(row):
    monitor = Monitor([parse(row[1][0])], ["a"])
    for inside in ("", "shelf", ""):
        monitor.step([region == inside for _, region in monitor.atoms])
    assert monitor.owed == tuple(map(parse, row[2]))
