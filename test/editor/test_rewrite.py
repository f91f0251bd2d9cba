"""Changes to a YAML text touch nothing else."""
# ruff: noqa: E501 - a case reads best on one line

import re

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from tlrrt_ros.editor.text.layout import YamlText
from tlrrt_ros.editor.text.recode import recoded
from tlrrt_ros.editor.text.rewrite import formula_of, with_value
from tlrrt_ros.editor.text.splices import FormulaText
from tlrrt_ros.files.disk import as_source
from tlrrt_ros.files.document import plain

ORDER = "version", "workspace", "regions", "robots", "task"
F = FormulaText
CASES = [
    # scalars
    ("a: {p: [1.50, 2], r: .3}  # c\n", "a", {"p": [1.5, 7.25], "r": 0.3}, "a: {p: [1.50, 7.25], r: .3}  # c\n"),
    ("a:\n  r: &r 1 # c\n  s: *r\n", "a.r", 2, "a:\n  r: &r 2 # c\n  s: *r\n"),
    ("a:\n  r: &r 1\n  s: *r\n", "a.s", 2, "a:\n  r: &r 1\n  s: 2\n"),
    ("a:\n  r:\n", "a.r", "no", "a:\n  r: 'no'\n"),
    ("a: {r, s: }\n", "a", {"r": 1, "s": 1e-7}, "a: {r: 1, s: 0.0000001}\n"),
    ("a: {on: yes}\n", "a.on", True, "a: {on: yes}\n"),
    # new entries
    ("a:\n    x: 1  # c\n\n# b\nb: 2\n", "a.y", {"z": [1]}, "a:\n    x: 1  # c\n    y: {z: [1]}\n\n# b\nb: 2\n"),
    ("a: {x: 1}", "a.y: z", "it's", "a: {x: 1, 'y: z': 'it''s'}"),
    ("a: {\n  x: 1  # c\n}\n", "a.y", 2, "a: {\n  x: 1,  # c\n  y: 2\n}\n"),
    ("a: {\n  x: 1,  # c\n}\n", "a.y", 2, "a: {\n  x: 1,  # c\n  y: 2,\n}\n"),
    ("a: {}  # c\nb: 1\n", "a.x", [1], "a:  # c\n  x: [1]\nb: 1\n"),
    ("a:\n  # c\nb: 1\n", "a.x", 1, "a:\n  x: 1\n  # c\nb: 1\n"),
    ("version: 1\n# t\ntask: x\n", "regions.r", {"k": 1}, "version: 1\nregions:\n  r: {k: 1}\n# t\ntask: x\n"),
    ("# only\n", "a.b", 1, "# only\na:\n  b: 1\n"),
    ("w:\n  m: x\n", "w.o.0", {"k": 1}, "w:\n  m: x\n  o:\n    - {k: 1}\n"),
    ("o:\n- k: 1\n  l: 2\nz: 1\n", "o.1", {"k": 3}, "o:\n- k: 1\n  l: 2\n- {k: 3}\nz: 1\n"),
    ("p:\n  - [0, 0] # a\n  - [2, 2] # b\n", "p", [[0, 0], [1, 1], [2, 2]], "p:\n  - [0, 0] # a\n  - [1, 1]\n  - [2, 2] # b\n"),
    ("{} # c\n", "a.b", 1, "{a: {b: 1}} # c\n"),
    # removals
    ("{a: 1} # c\n", "a", None, "{} # c\n"),
    ("a:\n  # both\n  x: 1 # x\n  y: 2\n", "a.x", None, "a:\n  # both\n  y: 2\n"),
    ("a:\n  x:\n    k: 1\n  # y\n  y: 2\n", "a.x", None, "a:\n  # y\n  y: 2\n"),
    ("a:  # c\n  x: 1\nb: 2\n", "a.x", None, "a:  # c\nb: 2\n"),
    ("a: {x: 1, y: 2, z: 3}\n", "a", {"y": 2}, "a: {y: 2}\n"),
    ("o:\n  - k: 1\n    l: 2\n", "o.0.k", None, "o:\n  - l: 2\n"),
    ("o:\n  - {k: 1} # a\n  - {k: 1} # b\n", "o.0", None, "o:\n  - {k: 1} # b\n"),
    # anchors and merges
    ("x: &b {r: 1}\na: {<<: *b, s: 2}\n", "a.r", 3, "x: &b {r: 1}\na: {<<: *b, s: 2, r: 3}\n"),
    ("x: &b {r: 1}\na:\n  <<: *b\n", "a.r", 3, "x: &b {r: 1}\na:\n  <<: *b\n  r: 3\n"),
    ("x: &b {r: 1, s: 1}\na: *b\n", "a.r", 3, "x: &b {r: 1, s: 1}\na: {<<: *b, r: 3}\n"),
    ("x: &p [1, 2]\na: {s: *p}\n", "a.s", [1, 3], "x: &p [1, 2]\na: {s: [1, 3]}\n"),
    ("a:\n  x: &b {r: 1}\n  y: {<<: *b}\n  z: *b\n", "a.x", None, "a:\n  y: {<<: &b {r: 1}}\n  z: *b\n"),
    ("x: &b {r: 1}\nt:\n  a: {<<: *b, s: 2}\n", "t.a.r", None, "x: &b {r: 1}\nt:\n  a: {s: 2}\n"),
    ("x: &b {r: 1, q: 3}\na:\n  <<: *b  # m\n  s: 2 # s\n", "a.r", None, "x: &b {r: 1, q: 3}\na:\n  <<: {q: 3}  # m\n  s: 2 # s\n"),
    ("x: &b {r: 1}\na:\n  s: 2 # s\n  <<: [*b, {q: 3, r: 2}]\n  r: 4\n", "a.r", None, "x: &b {r: 1}\na:\n  s: 2 # s\n  <<: {q: 3}\n"),
    ("a:\n  <<: {r: 1}\n  s: 2 # s\n", "a.r", None, "a:\n  s: 2 # s\n"),
    ("x: &b {r: 1}\na:\n  <<: *b\n", "a.r", None, "x: &b {r: 1}\na: {}\n"),
    ("a: {<<: &b {r: 1}}\nz: *b\n", "a.r", 2, "a: {<<: &b {r: 1}, r: 2}\nz: *b\n"),
    ("a:\n  <<:\n    r: 1\nz: 1\n", "a.s", 2, "a:\n  <<:\n    r: 1\n  s: 2\nz: 1\n"),
    # formulas
    ("task: !a.x U b.y # c\n", "task", F("F a.x"), "task: F a.x # c\n"),
    ("task: F a.x\n", "task", F("!a.x U b.y"), "task: '!a.x U b.y'\n"),
    ("task: F a.x # c\nz: 1\n", "task", F("F a.x # why\n& G b"), "task: | # c\n  F a.x # why\n  & G b\nz: 1\n"),
    ("task: >- # c\n    F a.x\n    & b # d\n\nz: 1\n", "task", F("G c\n& b # d"), "task: >- # c\n    G c\n    & b # d\n\nz: 1\n"),
    ("task:\n  F a.x\n  & b\nz: 1\n", "task", F("F a.x\n& b"), "task:\n  F a.x\n  & b\nz: 1\n"),
    ("task:\n  F a.x\n  & b\nz: 1\n", "task", F("F a.y\n& b"), "task: |\n  F a.y\n  & b\nz: 1\n"),
    ("task: |\n  F a.x\nz: 1\n", "task", F(""), "task:\nz: 1\n"),
    ("{task: F a.x}", "task", F("at_most(1, g).x"), "{task: 'at_most(1, g).x'}"),
]  # fmt: skip


@pytest.mark.parametrize(("text", "path", "value", "after"), CASES)
def test_a_change_is_written_in_the_style_around_it(text, path, value, after):
    keys = [int(key) if key.isdecimal() else key for key in path.split(".")]
    assert with_value(text, keys, value, ORDER) == after


STYLES = [
    """# head 0
x-base: &base {radius: 0.2, speed: 1}  # note 1
workspace:
  obstacles:
  - box: [[1, 1], [2, 2]]   # note 2
    tag: a
  # note 3
  - {center: &mid [3, 3], radius: 1}
robots:
    # note 4
    ann: {<<: *base, start: *mid}
    bob:
        start:
            - 1
            - 2   # note 5
        <<: [*base]

    cat: *base
    dog:
        <<: {radius: 1, speed: 2}
task: >
  F ann.x  # note 6
  & G bob.y
# foot 7
""",
    '{"workspace": {"obstacles": [\n  {"box": [[1, 1], [2, 2]]},\n  {"tag": "a"}\n ]},\n "robots": {"ann": {"start": [1, 2]}}}',
    "---\nrobots: {ann: {start: [1, 2]},   # note 0\n         bob: {start: [3, 4],},\n}\nworkspace: !!map\n  obstacles: []\n...\n",
]
names = st.sampled_from(["ann", "radius", "start", "no", "1", "é b", "a: #b", "- x", "*", "null"])
scalars = st.one_of(
    names,
    st.integers(-9, 9),
    st.floats(-9, 9),
    st.booleans(),
    st.text(max_size=3).filter(str.isprintable).filter(str.strip),
)
values = st.recursive(
    scalars,
    lambda inner: (
        st.lists(inner, min_size=1, max_size=3)
        | st.dictionaries(names, inner, min_size=1, max_size=2)
    ),
    max_leaves=5,
)


def as_text(value):
    if isinstance(value, dict):
        return {key: as_text(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(as_text, value))
    try:
        return repr(float(value) + 0.0)  # as text, since "nan" is a name too
    except (ValueError, TypeError):
        return {"true": "1.0", "false": "0.0"}.get(value, value)


@settings(max_examples=150)
@given(st.sampled_from(STYLES), st.data())
def test_any_changes_leave_yaml_that_has_them_and_keep_the_other_comments(text, data):
    for _ in range(3):
        layout = YamlText(text)
        paths = {layout.root: []}
        for node in list(layout.root.walk())[1:]:
            paths[node] = [*paths[node.parent], node.key]
        node = data.draw(st.sampled_from(list(paths)))
        path, value = paths[node], data.draw(st.none() | values)
        if node.children and (not path or data.draw(st.booleans())):
            is_list = isinstance(node.value.data, list)
            path, value = (
                [*path, len(node.children) if is_list else data.draw(names)],
                data.draw(values),
            )
        elif path in ([], ["x-base"]):  # which must stay a mapping
            return
        changed = with_value(text, path, value, ORDER)
        yaml.compose(changed)
        found = YamlText(changed).find(path)
        if value is not None:
            assert as_text(plain(found.value)) == as_text(value)
        elif isinstance(path[-1], str):
            assert found is None
        section = layout.find(path[:1])
        outside = text[: section.head] + text[layout.line_end(section.end) :] if section else text
        assert all(note in changed for note in re.findall(r"# \w+ \d", outside))
        text = changed


def test_a_formula_is_shown_with_its_lines_and_comments():
    assert formula_of(YamlText(STYLES[0]).find(["task"])) == "F ann.x  # note 6\n& G bob.y"


TEXT = "# Küche\r\na: 1\nb: 2\r\nc: 3"


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: ("\ufeff" + text).encode("utf-16-be"),
        lambda text: text.encode("utf-32-le"),
        lambda text: text.encode("cp1252"),
        lambda text: b"# coding: cp850\r\n" + text.encode("cp850"),
    ],
)
def test_a_file_keeps_its_encoding_and_each_line_its_end(encode):
    text = as_source(encode(TEXT), "m", 999).text
    assert recoded(encode(TEXT), text) == encode(TEXT)
    changed = recoded(encode(TEXT), text.replace("a: 1", "a: é") + "\nd: 4\n")
    assert changed == encode(TEXT.replace("a: 1", "a: é") + "\r\nd: 4\r\n")


@pytest.mark.parametrize("head", ["", "# coding: cp1252\n"])
def test_what_a_code_page_cannot_hold_is_not_lost(head):
    text = f"{head}# Küche\na: 仓库\n"
    assert as_source(recoded(f"{head}# Küche\n".encode("cp1252"), text), "m", 999).text == text
