"""A time limit is for the search, and not for loading the code that it needs."""

import subprocess
import sys

import pytest
from editing import SITE

PROGRAM = """import sys, tlrrt_ros
from tlrrt_ros.search import planner
tlrrt_ros.warm_up()
clock, loaded = planner.Clock, set()
planner.Clock = lambda *arguments: loaded.update(sys.modules) or clock(*arguments)
tlrrt_ros.plan(tlrrt_ros.parse_mission(sys.stdin.read()), first=True)
print(sorted(sys.modules.keys() - loaded))"""


@pytest.mark.usefixtures("compiled")
def test_a_mission_with_jobs_and_signals_imports_nothing_on_the_clock():
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], input=SITE, capture_output=True, text=True
    )
    assert done.stdout == "[]\n", done.stderr
