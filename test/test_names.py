import ast
from collections import Counter
from pathlib import Path

import tlrrt_ros


def test_no_two_classes_share_a_name():
    trees = (ast.parse(f.read_text("utf-8")) for f in Path(tlrrt_ros.__file__).parent.rglob("*.py"))
    names = Counter(
        node.name.lstrip("_")
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.ClassDef)
    )
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []
