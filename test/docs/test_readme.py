"""The README's mission and tasks work, and the manual's links lead somewhere."""

import re
from pathlib import Path

import pytest
import yaml

from tlrrt_ros import check, examples, parse_mission, plan
from tlrrt_ros.mission.read import apply_task

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
README = PAGES[0].read_text()
MISSION = re.search(r"```yaml\n(.*?)```", README, re.S)[1]
TASKS = re.findall(r"`([^`]*)` \|$", README.partition("| `task:` |")[2].split("\n\n")[0], re.M)


@pytest.mark.usefixtures("compiled")
def test_the_readme_mission_has_a_plan():
    mission = parse_mission(MISSION)
    found = plan(mission, first=True)
    assert check(mission, found) == [] and not found.stays
    assert [each.action for each in found.performances if each.job] == ["load", "unload"]


@pytest.mark.usefixtures("compiled")
def test_the_tutorial_does_its_job_and_then_takes_a_task_without_it():
    page = (ROOT / "docs" / "tutorial.md").read_text()
    text = re.search(r"```yaml\n(.*?)```", page, re.S)[1]
    mission = parse_mission(text, folder=examples.path("demo").parent / "maps")
    assert [x.action for x in plan(mission, first=True).performances] == ["collect", "hand_in"]
    changed = apply_task(mission, re.search("data: '(.*)'", page)[1])
    assert not changed.jobs and plan(changed, first=True).stays


@pytest.mark.usefixtures("compiled")
def test_each_suggested_task_has_a_plan_that_moves():
    assert TASKS
    for task in TASKS:
        document = yaml.safe_load(MISSION) | {"task": task, "jobs": {}}
        document["robots"] |= yaml.safe_load(re.search("`(bob: .*?)`", README)[1])
        mission = parse_mission(document)
        found = plan(mission, first=True)
        assert check(mission, found) == [] and found.cost.total > 0, task


def test_the_readme_explains_every_part_of_the_demos_task():
    task = yaml.safe_load(examples.path("demo").read_text())["task"]
    table = README.partition("| Part | Read |")[2].split("\n\n")[0]
    assert " & ".join(re.findall(r"^\| `([^`]*)` \|", table, re.M)).split() == task.split()


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", title).lower().replace(" ", "-") for title in titles}


def links(page):
    text = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text)


def test_a_link_leads_to_every_page_of_the_manual():
    linked = {(page.parent / name).resolve() for page in PAGES for name, _ in links(page)}
    assert [page.name for page in PAGES[1:] if page.resolve() not in linked] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for name, anchor in links(page):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


@pytest.mark.usefixtures("compiled")
def test_the_site_with_signals_has_a_plan():
    page = (ROOT / "docs" / "reacting.md").read_text()
    mission = parse_mission(re.search(r"```yaml\n(.*?)```", page, re.S)[1])
    found = plan(mission, first=True)
    assert check(mission, found) == [] and not (found.stays or found.deferred)
