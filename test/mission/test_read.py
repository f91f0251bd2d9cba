import json
import unicodedata

import numpy as np
import pytest
import yaml
from damaged_data import damaged
from hypothesis import given, settings
from hypothesis import strategies as st

from tlrrt_ros.errors import InputError
from tlrrt_ros.files import document
from tlrrt_ros.logic.formula import Formula, atom
from tlrrt_ros.mission.mission import Resume, Settings
from tlrrt_ros.mission.read import apply_task, load_mission, parse_mission
from tlrrt_ros.mission.validate import validate
from tlrrt_ros.mission.write import mission_to_dict
from tlrrt_ros.world.shapes import Box

TASK = "GF meet & G !any.yard"
TEXT = f"""\
version: 1
workspace:
  bounds: [[0, 0], [30, 15]]
  obstacles: [{{box: [[14, 0], [18, 2]]}}]
regions:
  café: {{center: [1, 1], radius: 0.5}}
  bay: {{box: [[4, 4], [6, 6]]}}
  yard: {{polygon: [[8, 0], [12, 0], [10, 5]], holes: []}}
robots:
  amr1: {{start: [1, 1], radius: 0.3}}
  amr2:
    start: [2, 1]
    radius: 0.3
    drive: differential
define:
  meet: amr1.bay & amr2.café
task: {TASK}
planner: {{margin: 0.01, seed: 7}}
"""
CLEAN = parse_mission(TEXT)


def changed(old, new):
    assert old in TEXT
    return TEXT.replace(old, new, 1)


@pytest.fixture(params=["libyaml", "python"])
def either_yaml(request, monkeypatch):
    """PyYAML comes with or without its C parser."""
    if request.param == "python":
        monkeypatch.setattr(document, "_LOADER", yaml.BaseLoader)


@pytest.fixture
def folder(tmp_path):
    """Holds a map whose cells are free, 30, 60, occupied and unknown."""
    (tmp_path / "maps").mkdir()
    (tmp_path / "maps/m.pgm").write_text("P2 5 1 255 0 30 60 100 255 ")
    (tmp_path / "maps/m.yaml").write_text(
        "{image: m.pgm, mode: raw, resolution: 5, origin: [0, 0, 0], negate: 0,"
        " free_thresh: 0.2, occupied_thresh: 0.6}"
    )
    return tmp_path


def test_defaults():
    mission = parse_mission(changed("planner: {margin: 0.01, seed: 7}", ""))
    robot = mission.robots[0]
    assert (robot.drive, robot.heading) == ("holonomic", 0)
    assert (robot.max_speed, robot.max_turn_rate, robot.max_acceleration) == (0.5, 1.5, 2)
    assert (mission.settings.prefix_weight, mission.settings.seed, mission.margin) == (0.2, 0, 0)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "latin-1"],
)
def test_any_encoding_and_line_end(tmp_path, encoding, line_end):
    (tmp_path / "m.yaml").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert load_mission(tmp_path / "m.yaml") == CLEAN


def test_a_code_page_that_cannot_be_guessed_is_named_as_the_cause():
    with pytest.raises(InputError, match="not UTF-8.*Save it as UTF-8"):
        parse_mission(TEXT.encode("cp850"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("margin: 0.01", "margin: 1e-2"),
        ("margin: 0.01", "margin: ' +.01'"),
        ("seed: 7", 'seed: "7"'),
        ("seed: 7", "seed: 7.0"),
        ("version: 1", "version: '1.0'"),
        ("version: 1", "---"),
        ("[[0, 0], [30, 15]]", "[[3E1, −0], [0, 15.]]"),
        ("[[4, 4], [6, 6]]", "[[6, 4], [4, 6]]"),
        ("[[8, 0], [12, 0], [10, 5]]", "[[10, 5], [12, 0], [8, 0]]"),
        ("[[8, 0], [12, 0], [10, 5]]", "[[12, 0], [10, 5], [10, 5], [8, 0], [12, 0]]"),
        ("holes: []", "holes: ~"),
        ("differential", "Differential"),
        ("café:", unicodedata.normalize("NFD", "café:")),
        ("    start: [2, 1]", "\xa0\xa0\xa0\xa0start:\t[2,\xa01]\t# pasted!"),
        ("start: [2, 1]", "start: !!python/tuple\n    - 2\n    - !!float 1"),
        ("radius: 0.3}\n  amr2:", "<<: &small {radius: 0.3}}\n  amr2:\n    <<: *small"),
        ("version: 1", "x-notes: [anything, at: all]"),
        (TASK, "|\n  GF meet  # often\n  # & F amr1.bay\n  & G !any.yard"),
        (TASK, ">-\n  GF meet  # often\n  & G !any.yard"),
        (TASK, "GF meet\n  & G !any.yard  # never"),
        (TASK, "[]<> meet && [] !any.yard"),
        (TASK, "□◇meet ∧ □¬any.yard"),
    ],
)
def test_other_ways_to_write_it(either_yaml, old, new):
    assert parse_mission(changed(old, new)) == CLEAN


def test_json_and_python_mappings():
    data = yaml.safe_load(TEXT)
    assert parse_mission(json.dumps(data)) == CLEAN
    data["robots"]["amr1"] = {"start": np.array([1, 1]), "radius": np.float64(0.3)}
    data["workspace"]["bounds"] = ((0, 0), (30, 15))
    assert parse_mission(data) == CLEAN


def test_an_error_in_a_mapping_names_its_path():
    data = yaml.safe_load(changed("radius: 0.3", "radius: true"))
    with pytest.raises(InputError, match="^robots.amr1.radius must be a number, not 'True'$"):
        parse_mission(data)


@pytest.mark.parametrize("name", ["no", "on", "y", "null", "True", "nan"])
def test_names_that_yaml_would_convert(name):
    mission = parse_mission(TEXT.replace("amr1", name).replace("bay", name))
    assert mission.names[0] == name and atom(name, name) in mission.task.atoms()


@pytest.mark.parametrize("name", ["101", "010", "1e3", "2024-01-02"])
def test_region_names_that_look_like_numbers(name):
    assert atom("amr1", name) in parse_mission(TEXT.replace("bay", name)).task.atoms()


@pytest.mark.parametrize(
    "formula",
    ["!meet", "! meet", "!!meet", "!(meet) U any.bay", "[] meet", "[]<>meet", "[](!meet)", "false"],
)
def test_a_formula_needs_no_quotes(either_yaml, formula):
    expected = parse_mission(changed(TASK, f"'{formula}'")).task
    assert expected.text == formula
    for text in (formula, f"\n  {formula}"):
        assert parse_mission(changed(TASK, text)).task == expected
    for text in ("{}", "task: {}", "{{task: {}}}", "'{}'", '"{}"', "\ufeff{}\r\n"):
        assert apply_task(CLEAN, text.format(formula)).task == expected
    defined = f"define: {{meet: amr1.bay & amr2.café, it: {formula}}}\ntask: it"
    assert apply_task(CLEAN, defined).task == expected


BOW_TIE = "[[0, 0], [2, 2], [2, 0], [0, 2]]"


@pytest.mark.parametrize(
    ("old", "new", "line", "marked", "words"),
    [
        ("any.yard", "any.yrad", 17, "yrad", ["unknown region", "Did you mean 'yard'?"]),
        (TASK, '"F  amr3.bay"', 17, "amr3", ["unknown robot", "Known robots: amr1, amr2"]),
        (TASK, ">\n  GF meet\n  & X meet", 19, "X", ["'next' operator"]),
        (TASK, "|\n  meet # m\n  & mete", 19, "mete", ["Did you mean 'meet'?"]),
        (TASK, "F meet # m\n  & G meet", 18, "", ["A comment ends a value"]),
        (TASK, "\n- F meet", 18, "- F meet", ["one formula", "Join its parts with &"]),
        (TASK, "", 17, "task", ["task is empty"]),
        (TASK, "'F meet", 17, "", ["never closed"]),
        ("amr2.café", "F meet", 16, "meet", ["circular"]),
        ("define:", "define:\n  unused: F amr1.x", 16, "x", ["unknown region"]),
        ("meet:", "GF:", 16, "GF", ["a definition cannot be called 'GF'"]),
        ("task:", "tasks:", 17, "tasks", ["unknown key", "Did you mean 'task'?"]),
        ("  obstacles", "obstacles", 4, "obstacles", ["Put 'obstacles' under 'workspace'"]),
        ("seed", "sead", 18, "sead", ["unknown key 'sead' in planner", "'seed'?"]),
        ("drive: differential", "yaw: 1", 14, "yaw", ["Did you mean 'heading'?"]),
        ("center", "centre", 6, "centre", ["Did you mean 'center'?"]),
        ("  amr2:", "  amr1:", 11, "amr1", ["'amr1' is given twice", "also on line 10"]),
        ("planner", "task: true\nplanner", 18, "task", ["given twice"]),
        ("    radius: 0.3\n", "", 11, "amr2", ["robots.amr2 has no 'radius'"]),
        ("[2, 1]", "[.nan, 1]", 12, ".nan", ["finite number"]),
        ("0.01", "NaN", 18, "NaN", ["finite number"]),
        ("0.01", "1e999", 18, "1e999", ["at most"]),
        ("0.01", "-1", 18, "-1", ["at least 0"]),
        ("0.01", "1cm", 18, "1cm", ["Convert it to metres"]),
        ("0.01", "0,01", 18, "01", ["decimals with a point"]),
        ("    radius: 0.3", "    radius: 0,3", 13, "0,3", ["decimals with a point"]),
        ("seed: 7", "seed: 1.5", 18, "1.5", ["whole number"]),
        ("seed: 7", "seed:7", 18, "seed:7", ["space after the colon"]),
        ("seed: 7", "prefix_weight: 2", 18, "2", ["at most 1"]),
        ("drive: differential", "max_speed: 0", 14, "0", ["more than 0"]),
        ("differential", "diferential", 14, "diferential", ["Did you mean 'differential'?"]),
        ("[2, 1]", "[2, 1, 0]", 12, "[2, 1, 0]", ["mixed dimensions", "'heading'"]),
        ("[2, 1]", "(2, 1)", 12, "(2, 1)", ["square brackets"]),
        ("[2, 1]", "[2 1]", 12, "[2 1]", ["commas"]),
        ("[2, 1]", "[2, 1", 13, "", ["The '[' on line 12 is not closed"]),
        ("[[4, 4], [6, 6]]", "[4, 4, 6, 6]", 7, "[4, 4, 6, 6]", ["two opposite corners"]),
        ("[6, 6]]", "[6, 6]], radius: 1", 7, "", ["exactly one shape"]),
        ("[[8, 0], [12, 0], [10, 5]]", BOW_TIE, 8, BOW_TIE, ["crosses itself at (1, 1)"]),
        ("[10, 5]", "[10, 0]", 8, "", ["on one line"]),
        ("[10, 5]", "[8, 0]", 8, "", ["three different corners"]),
        ("holes: []", "holes: [[[0, 0], [1, 0], [0, 1]]]", 8, "", ["inside the outline"]),
        ("[[0, 0], [30, 15]]", "[[0, 30], [0, 15]]", 3, "", ["not a range for each axis"]),
        ("  bounds: [[0, 0], [30, 15]]\n", "", 2, "workspace", ["needs a 'map', or 'bounds'"]),
        ("bounds: [[0, 0], [30, 15]]", "map: no.yaml", 3, "no.yaml", ["no such file"]),
        ("amr1:", "amr-1:", 10, "amr-1", ["ROS cannot use", "Try 'amr_1'"]),
        ("amr1:", "1:", 10, "1", ["ROS cannot use", "Try 'robot1'"]),
        ("amr1:", "zoë:", 10, "zoë", ["ROS cannot use", "Try 'zoe'"]),
        ("amr1:", "any:", 10, "any", ["cannot be called 'any'"]),
        ("bay:", "the bay:", 7, "the bay", ["Try 'the_bay'"]),
        ("bay:", "bay.1:", 7, "bay.1", ["Try 'bay_1'"]),
        ("version: 1", "version: 2\nnew: 1", 1, "2", ["of version 2", "Upgrade"]),
        ("    radius", "\tradius", 13, "", ["Indent with spaces"]),
        ("version: 1", "```yaml", 1, "", ["backticks"]),
        ("planner", "---\nplanner", 18, "---", ["second YAML document"]),
        ("[2, 1]", "&a [*a, 1]", 12, "*a", ["no complete anchor"]),
        ("[2, 1]", "\x07", 12, "", ["U+0007"]),
    ],
)
def test_a_mistake_has_file_line_caret_and_advice(
    either_yaml, tmp_path, old, new, line, marked, words
):
    (path := tmp_path / "m.yaml").write_text(changed(old, new), encoding="utf-8")
    with pytest.raises(InputError) as caught:
        load_mission(path)
    head, shown, carets, *_ = str(caught.value).split("\n")
    assert head.startswith(f"{path}:{line}:")
    assert not marked or shown[carets.index("^") : len(carets)] == marked
    assert all(word in str(caught.value) for word in words)


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ("}\nregions: {a: {polygon: [[0, 0], [1, 0], [0, 1]]}}", "boxes and balls"),
        ("}\nregions: {a: {center: [1, 1], radius: 1}}", "mixed dimensions"),
        (", s: {start: [2, 2, 2], radius: 0, drive: differential}}", "must be holonomic"),
    ],
)
def test_what_has_no_place_in_3d(extra, expected):
    start = "workspace: {bounds: [[0, 0, 0], [5, 5, 5]]}\nrobots: {r: {start: [1, 1, 1], radius: 0}"
    with pytest.raises(InputError, match=expected):
        parse_mission(start + extra, partial=True)


def test_only_a_partial_mission_may_lack_workspace_and_task():
    text = "robots: {r: {start: [1, 1], radius: 0}}\ntask:"
    mission = parse_mission(text, partial=True)
    assert mission.task is None and not mission.workspace.known
    with pytest.raises(InputError, match="has no 'workspace'"):
        parse_mission(text)
    with pytest.raises(InputError, match="the mission is empty"):
        parse_mission("# nothing", partial=True)


@pytest.mark.parametrize("path", ["maps/m.yaml", "maps\\m.yaml", "~/maps/m.yaml"])
def test_the_map_is_found_from_the_missions_folder(folder, monkeypatch, path):
    monkeypatch.setenv("HOME", str(folder))
    (folder / "a.yaml").write_bytes(changed("  bounds", f"  map: {path}\n  bounds").encode())
    assert load_mission(folder / "a.yaml").workspace.grid.values.tolist() == [[0, 30, 60, 100, -1]]


@pytest.mark.parametrize(
    ("planner", "free"),
    [
        ("{}", [1, 0, 0, 0, 0]),
        ("{occupied_from: 60}", [1, 1, 0, 0, 0]),
        ("{unknown_is_free: yes}", [1, 0, 0, 0, 1]),
    ],
)
def test_settings_decide_which_cells_are_free(folder, planner, free):
    base = parse_mission(TEXT, folder=folder)
    workspace, planner = "workspace: {map: maps/m.yaml}", f"planner: {planner}"
    on_map = apply_task(base, workspace)
    for mission in (
        apply_task(base, f"{workspace}\n{planner}"),
        apply_task(on_map, planner),
        apply_task(base, planner).with_grid(on_map.workspace.grid),
    ):
        assert mission.workspace.grid.free.tolist() == [free]


class TestTaskTopic:
    def test_a_formula_replaces_only_the_task_and_its_state(self):
        under_way = CLEAN.starting_at(CLEAN.starts, Resume("id", CLEAN.parts))
        assert apply_task(under_way, "F meet") == parse_mission(changed(TASK, "F meet"))

    def test_a_whole_mission_may_be_sent(self):
        assert apply_task(apply_task(CLEAN, "true"), TEXT) == CLEAN

    def test_a_section_is_replaced_with_the_definitions_that_rested_on_it(self):
        base = apply_task(CLEAN, "define: {meet: amr1.bay, far: F meet, ok: 'true'}")
        mission = apply_task(base, "regions: {new: {box: [[0, 0], [1, 1]]}}\ntask: F amr1.new")
        assert mission.regions == {"new": Box((0, 0), (1, 1))}
        assert mission.definitions == {"ok": "true"}
        assert mission.task == Formula("F", (atom("amr1", "new"),))

    def test_the_old_task_follows_a_new_definition(self):
        assert atom("all", "bay") in apply_task(CLEAN, "define: {meet: all.bay}").task.atoms()

    def test_other_settings_and_the_bounds_are_kept(self):
        mission = apply_task(CLEAN, "planner: {seed: 3}\nworkspace: {obstacles: []}")
        assert mission.settings == Settings(margin=0.01, seed=3)
        assert (mission.workspace.bounds, mission.workspace.obstacles) == (
            Box((0, 0), (30, 15)),
            (),
        )

    @pytest.mark.parametrize(
        ("text", "expected"),
        [
            ("", "task is empty"),
            ("F amr1.bya", "task:1:8: unknown region"),
            ("F[0:5] meet", "time bounds"),
            ("tsak: F meet", "Did you mean 'task'"),
            ("regions: {}", "unknown region 'bay'"),
            ("robots: {}", "there are no robots"),
            ("robots: {amr1: {start: [1, 1, 1], radius: 0}}", "mixed dimensions"),
        ],
    )
    def test_a_bad_message_is_refused(self, text, expected):
        with pytest.raises(InputError, match=expected):
            apply_task(CLEAN, text)


def test_every_shared_mission_is_read_and_written_back(shared):
    paths = sorted(shared.glob("missions/*/*.yaml"))
    assert paths
    for path in paths:
        validate(mission := load_mission(path))
        assert parse_mission(json.dumps(mission_to_dict(mission))) == mission


def ends_well(read):
    """A mission that can be written and read again, or a message that is safe to print."""
    mission = None
    try:
        validate(mission := read())
    except InputError as error:
        assert str(error).replace("\n", "").isprintable()
    if mission is not None:
        assert parse_mission(mission_to_dict(mission), partial=True) == mission


PIECES = [*"[]{}:,-?!&*#|>'\"\\%@ \t\n\r0.é", "<<: ", "&a ", "*a", "---", "~", '"\\ud800"', "1e9"]
damage = st.text(max_size=3) | st.lists(st.sampled_from(PIECES), max_size=4).map("".join)


@settings(max_examples=400)
@given(st.integers(0, len(TEXT)), st.integers(0, 8), damage)
def test_damaged_text_ends_in_a_mission_or_our_own_error(either_yaml, at, cut, insert):
    text = TEXT[:at] + insert + TEXT[at + cut :]
    ends_well(lambda: parse_mission(text))
    ends_well(lambda: apply_task(CLEAN, text[at:]))


@given(st.binary())
def test_any_bytes_end_in_our_own_error(data):
    with pytest.raises(InputError):
        parse_mission(data)


@settings(max_examples=300)
@given(st.data())
def test_any_value_anywhere_ends_in_a_mission_or_our_own_error(data):
    mapping = data.draw(damaged(yaml.safe_load(TEXT)))
    ends_well(lambda: parse_mission(mapping))
