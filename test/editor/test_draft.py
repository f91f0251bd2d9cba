"""What the editor reads in a draft, and the changes that it makes."""

import re
from pathlib import Path

import pytest
from editing import SITE, Desk

from tlrrt_ros import InputError, examples, load_mission, parse_mission
from tlrrt_ros.editor.draft.patterns import PATTERNS
from tlrrt_ros.editor.session import StaleError


@pytest.fixture
def desk(tmp_path):
    return Desk.on(tmp_path)


def test_the_view_has_what_the_library_reads_with_merges_and_spellings(tmp_path):
    text = SITE.replace("duration: 0.5", 'duration: "5e-1", confirm: yes').replace("[load]", "load")
    view = Desk.on(tmp_path, text).view
    assert view["ready"] and view["extent"] == [[0, 0], [6, 4]]
    assert view["robots"][1].items() >= {"name": "bob", "start": [1, 3.2], "radius": 0.15}.items()
    assert view["actions"] == [{"name": "load", "at": "dock", "duration": 0.5, "confirm": True}]
    assert view["jobs"] == [{"name": "order", "by": "bob", "steps": ["load"]}]
    assert view["signals"] == [{"name": "alarm", "first": False}, {"name": "low", "each": "carts"}]


@pytest.mark.parametrize(
    ("old", "new", "path", "words", "marked"),
    [
        ("radius: 0.5}", "radius: wide}", ("regions", "lab"), "must be a number", "wide"),
        ("start: [1, 2]", "start: [3, 1]", ("robots", "ann"), "inside an obstacle", "[3, 1]"),
        ("[3.2, 2.5]]}", "[3.2]]}", ("workspace", "obstacles", 0), "must be a point", "[3.2]"),
        ("at: dock", "at: dok", ("actions", "load"), "Did you mean 'dock'?", "dok"),
        ("by: bob", "by: rob", ("jobs", "order"), "unknown group 'rob'", "rob"),
        ("time_limit", "timeout", ("planner",), "Did you mean 'time_limit'?", "timeout"),
        ("groups:", "x: 1\ngroups:", (), "unknown key 'x'", "x"),
    ],
)
def test_a_fault_is_told_once_at_its_place_and_the_rest_is_still_shown(
    tmp_path, old, new, path, words, marked
):
    view = Desk.on(tmp_path, text := SITE.replace(old, new)).view
    [problem] = view["problems"]
    assert problem["path"] == path and words in problem["words"] and not view["ready"]
    assert text[slice(*problem["in_file"])] == marked
    assert len(view["regions"]) == 3 and len(view["robots"]) == 2


def test_a_text_that_is_no_yaml_opens_with_its_error_and_only_its_text_can_change(tmp_path):
    desk = Desk.on(tmp_path, SITE.replace("radius: 0.5}", "radius: 0.5"))
    [problem] = desk.view["problems"]
    assert not desk.view["readable"] and "on line 8 is not closed" in problem["words"]
    with pytest.raises(InputError, match="not valid YAML"):
        desk.set("planner.margin", 0.1)
    assert desk.change("text", text=SITE)["ready"]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "# x",
        "3",
        "[1]",
        "robots: 3",
        "robots: [a]",
        "regions: {a: 1}",
        "task: [a]",
        "task: {a: b}",
    ]
    + [
        "workspace: x",
        "define: x",
        "define: {a: }",
        "groups: {g: []}",
        "jobs: {j: 1}",
        "version: 9",
    ]
    + [
        "workspace: {obstacles: 3, map: [a]}",
        "robots: {a: {start: [1]}}",
        "robots: {a: 3}\ntask: F",
    ],
)
def test_no_text_is_too_odd_to_open_and_none_is_ready_that_the_reader_refuses(tmp_path, text):
    view = Desk.on(tmp_path, text).view
    assert not view["ready"] and (view["problems"] or view["missing"])


def test_a_fault_in_a_formula_has_its_place_in_the_text_that_the_page_shows(desk):
    view = desk.set("task", typed := "GF ann.dock  # first\n& F ann.lap")
    [problem] = view["problems"]
    assert view["task"] == typed and typed[slice(*problem["in_formula"])] == "lap"
    desk.set("task", "F home")
    [problem] = desk.set("define.home", "ann.dock & rob.dock")["problems"]
    assert (problem["path"], problem["in_formula"]) == (("define", "home"), (11, 14))


def test_each_part_has_its_place_and_its_words(desk):
    desk.set("define.both", "F ann.lab & F bob.lab")
    view = desk.set("task", text := "(F ann.dock & both) & each r in carts (G !r.door)")
    found = [(text[x["start"] : x["end"]], x["count"]) for x in view["parts"]]
    assert found == [("F ann.dock", 1), ("both", 2), ("each r in carts (G !r.door)", 2)]
    assert view["parts"][2]["clauses"][1]["words"] == "At all times, bob is not in door."
    assert [each["name"] for each in view["regions"] if each["forbidden"]] == ["door"]


def test_the_parts_that_name_a_deleted_region_are_marked_and_can_be_taken_out(desk):
    view = desk.change("remove", path=["regions", "lab"])
    assert [each["sound"] for each in view["parts"]] == [True, False, False]
    assert [view["task"][slice(*each["fault"])] for each in view["parts"][1:]] == ["lab", "lab"]
    assert view["parts"][0]["clauses"][0]["words"] == "Again and again, ann is in dock."
    desk.change("remove part", index=1)
    view = desk.change("remove part", index=1)
    assert view["ready"] and view["task"] == "GF ann.dock"


@pytest.mark.parametrize(
    ("task", "sound"),
    [
        ("F ann.dock & F ann.x | F bob.lab", [False]),
        ("F ann.dock & (F bob.lab & F", [True, False]),
        ("F ann.dock &", [True]),
        ("F ann.dock & ?", []),
    ],
)
def test_a_faulty_task_is_split_only_where_its_parts_are_plain(desk, task, sound):
    view = desk.set("task", task)
    assert [each["sound"] for each in view["parts"]] == sound and not view["ready"]
    with pytest.raises(InputError, match="has a fault"):
        desk.change("pattern", title="Patrol", values={"who": "ann", "places": ["lab"]})


TASK = """|
  GF ann.dock & G at_most(1, carts, ann).dock  # ann.dock is no name here
  & each ann in carts (G(ann.low -> F ann.load)) & G(alarm -> F home) & F any(ann).lab
define: {home: '"ann.dock" | bob.dock'}"""


@pytest.mark.parametrize(
    ("section", "name", "to", "count"),
    [
        ("robots", "ann", "eve", 6),
        ("regions", "dock", "quai-é", 6),
        ("groups", "carts", "fleet", 4),
        ("actions", "load", "lift", 3),
        ("signals", "alarm", "fire", 2),
        ("signals", "low", "flat", 2),
        ("define", "home", "rest", 2),
        ("jobs", "order", "no: 1", 2),
    ],
)
def test_a_rename_follows_everywhere_and_changes_nothing_else(tmp_path, section, name, to, count):
    text = re.sub("(?<=task: ).*", TASK, SITE).replace(
        "\nsignals", "\n  next: {steps: load, after: order}\nsignals"
    )
    count += name == "load"
    desk = Desk.on(tmp_path, text)
    view = desk.change("rename", section=section, name=name, to=to)
    assert view["ready"] and view["text"].count(to) == count
    assert view["text"].replace(f"'{to}'", name).replace(to, name) == text


@pytest.mark.parametrize(
    ("section", "name", "to", "words"),
    [
        ("robots", "ann", "bob", "already a name in robots"),
        ("robots", "ann", "carts", "already a name in groups"),
        ("robots", "ann", "2 b", "ROS cannot use"),
        ("robots", "ann", "r", "stands for a group's robots"),
        ("regions", "lab", "load", "already a name in actions"),
        ("regions", "lab", "my lab", "Try 'my_lab'"),
        ("groups", "carts", "all", "the whole team"),
        ("signals", "alarm", "GF", "has a meaning in formulas"),
        ("signals", "alarm", "implies", "would break the mission"),
        ("jobs", "order", "<<", "would break the mission"),
        ("regions", "nowhere", "x", "there is no 'nowhere'"),
    ],
)
def test_a_bad_name_is_refused(desk, section, name, to, words):
    before = desk.set("task", "each r in carts (F(r.lab & ann.dock)) implies alarm")["text"]
    with pytest.raises(InputError, match=words):
        desk.change("rename", section=section, name=name, to=to)
    assert desk.view["text"] == before


def test_a_deleted_robot_leaves_its_groups_and_a_deleted_job_is_waited_for_no_more(desk):
    desk.set("jobs.next", {"steps": ["load"], "after": ["order"]})
    view = desk.change("remove", path=["jobs", "order"])
    assert view["ready"] and view["jobs"] == [{"name": "next", "steps": ["load"]}]
    view = desk.change("remove", path=["robots", "bob"])
    assert view["groups"][0]["robots"] == ["ann"]
    assert [each["path"] for each in view["problems"]] == [("task",)]


def test_undo_and_redo_go_by_gestures(desk):
    for text in ("F", "F ann", "F ann.lab"):
        desk.change("set", path=["task"], value=text, gesture="typing")
    desk.set("regions.lab.radius", 0.7)
    assert desk.ask("undo")["task"] == "F ann.lab"
    view = desk.ask("undo")
    assert view["text"] == SITE and view["file"]["saved"] and not view["can_undo"]
    assert desk.ask("undo", redo=True)["task"] == "F ann.lab"
    assert not desk.set("task", "F bob.lab")["can_redo"]


@pytest.mark.parametrize("call", ["change", "undo", "save", "plan", "run"])
def test_a_call_for_an_older_draft_is_refused(desk, call):
    old = desk.view["id"]
    desk.set("task", "F ann.lab")
    with pytest.raises(StaleError):
        desk.ask(call, of=old, op="remove", path=["workspace", "obstacles", 0], pace="own")


def test_an_emptied_field_gets_the_merge_s_value_again(desk):
    desk.set("robots.ann.max_speed", 1)
    assert desk.set("robots.ann.max_speed", None)["text"] == SITE


def test_what_follows_an_anchor_is_named(tmp_path):
    text = SITE.replace("ann: {", "ann: &ann {").replace("bob: {<<: *quick", "bob: {<<: *ann")
    text = text.replace("- {box: [", "- {box: &wall [").replace("[[2.6, 2.5], [3.4, 4]]", "*wall")
    desk = Desk.on(tmp_path, text)
    assert not desk.set("robots.ann.start", [1, 1.5])["notice"]
    assert desk.set("robots.ann.radius", 0.2)["notice"].endswith("also changed robots.bob")
    moved = desk.change("set", path=["workspace", "obstacles", 0, "box"], value=[[3, 0], [4, 1]])
    assert moved["notice"].endswith("also changed regions.door")
    assert not desk.change("remove", path=["robots", "ann"])["notice"]


@pytest.mark.parametrize(
    ("before", "typed", "first"),
    [
        ("GF a", "a", ["ann.", "alarm", "any.", "all."]),
        ("GF ann.l", "l", ["lab", "load", "low"]),
        ("G at_most(1).", "", ["dock", "lab"]),
        ("G at_most(1, c", "c", ["carts"]),
        ("each r in ", "", ["carts", "all"]),
        ("each rover in carts (F r", "r", ["rover."]),
        ("F ann.lab", "lab", []),
        ("F ann.lab # an", "", []),
    ],
)
def test_completion(desk, before, typed, first):
    answer = desk.ask("complete", before=before)
    texts = [each["text"] for each in answer["options"]]
    assert (answer["typed"], texts[: len(first) or None]) == (typed, first)


def test_every_pattern_of_the_cookbook_is_there():
    page = (Path(__file__).parents[2] / "docs" / "tasks.md").read_text()
    titles = re.findall(r"^### (.*)", page[page.index("## Cookbook") :], re.MULTILINE)
    assert len(titles) > 15 and {*titles} <= {each.title for each in PATTERNS}


@pytest.mark.parametrize("pattern", PATTERNS, ids=lambda each: each.title)
def test_a_pattern_joins_the_task_whatever_is_chosen(desk, pattern):
    desk.set("task", "F ann.door | F bob.door")
    choices, blanks = desk.view["choices"], pattern.as_data()["blanks"]
    for k in range(8):
        picks = {x["name"]: [c[0] for c in choices[x["kind"]]] for x in blanks}
        values = {
            x["name"]: picks[x["name"]][: 1 + k % 2] if x["many"] else (picks[x["name"]] * 8)[k]
            for x in blanks
        }
        view = desk.change("pattern", title=pattern.title, values=values)
        assert view["ready"] and len(view["parts"]) + len(view["jobs"]) > 2
        assert view["parts"][0]["clauses"][0]["label"] == "F ann.door | F bob.door"
        desk.ask("undo")
    with pytest.raises(InputError, match="every blank"):
        desk.change("pattern", title=pattern.title, values=dict.fromkeys(values))


@pytest.mark.parametrize(("who", "group"), [("any", "all"), ("any(carts)", "carts")])
def test_one_robot_does_the_whole_of_a_sequence(desk, who, group):
    answer = desk.ask("preview", title="Sequence", values={"who": who, "places": ["dock", "lab"]})
    assert answer["formula"] == f"some r in {group} (F(r.dock & F r.lab))"


def test_a_quantifier_s_pattern_suits_a_robot_of_its_variable_s_name(desk):
    desk.change("rename", section="robots", name="ann", to="r")
    assert desk.change("pattern", title="Sequence", values={"who": "any", "places": ["lab"]})[
        "ready"
    ]


def test_a_patrol_can_be_for_each_robot(desk):
    answer = desk.ask("preview", title="Patrol", values={"who": "each all", "places": ["lab"]})
    assert answer["formula"] == "each r in all (GF r.lab)"


def test_a_new_job_takes_no_name_of_one_that_has_a_fault(desk):
    desk.set("jobs.job1", {"by": "nobody", "steps": ["load"]})
    view = desk.change("pattern", title="Deliveries", values={"group": "all", "steps": ["load"]})
    assert [x.get("by") for x in view["jobs"]] == ["bob", "nobody", None]


@pytest.mark.parametrize(
    ("task", "index", "rest"),
    [
        ("F ann.lab & F ann.dock & F bob.lab", 0, "F ann.dock & F bob.lab"),
        ("F ann.lab & F ann.dock & F bob.lab", 1, "F ann.lab & F bob.lab"),
        ("F ann.lab # one\n& F ann.dock\n& F bob.lab", 1, "F ann.lab # one\n& F bob.lab"),
        ("F ann.lab and (F ann.dock && F bob.lab)", 1, "F ann.lab and (F bob.lab)"),
        (r"\left( F bob.lab \right) \wedge F ann.lab", 0, "F ann.lab"),
        ("F ann.lab", 0, ""),
    ],
)
def test_a_part_is_taken_out(desk, task, index, rest):
    desk.set("task", task)
    view = desk.change("remove part", index=index)
    assert view["task"] == rest and view["ready"]


@pytest.mark.parametrize("name", examples.names())
def test_an_example_s_copy_is_the_same_mission(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    view = Desk(name).view
    assert parse_mission(view["text"], folder=tmp_path) == load_mission(examples.path(name))
    assert view["ready"] and view["dimension"] == (3 if name == "drones" else 2)
