"""The code in docs/api.md runs, and the page covers the public names."""

import re
from pathlib import Path

import tlrrt_ros

PAGE = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")


def test_the_examples_run_one_after_another(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(code, names)
    assert names["good_enough"].is_set()
    assert {file.name for file in tmp_path.iterdir()} == {"plan.json", "plan.png", "run.json"}


def test_every_public_name_is_on_the_page():
    assert [name for name in tlrrt_ros.__all__ if not re.search(rf"`{name}\b", PAGE)] == []
