"""`make quick` leaves out the tests that start a process, and no such test can hide in it."""

import os
import re
import subprocess
import sys
from pathlib import Path

SAMPLE = """
import os, subprocess, threading, pytest

def helper(): subprocess.run(["true"])
@pytest.fixture
def ros(): pass
@pytest.fixture(scope="module")
def hidden(): os.system("true")

def test_by_name(): subprocess.run(["true"])
def test_by_helper(): helper()
def test_by_fixture(ros): pass
@pytest.mark.process
def test_by_hand(): os.system("true")

def test_in_a_fixture(hidden): pass
def test_in_a_thread():
    thread = threading.Thread(target=lambda: helper())
    thread.start(), thread.join()
def test_quick(): pass
"""


def test_the_split(tmp_path):
    (tmp_path / "test_sample.py").write_text(SAMPLE)
    command = [sys.executable, "-m", "pytest", "-p", "processes", "-m", "not process", "-rE"]
    env = {"PYTHONPATH": str(Path(__file__).parent), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | env, capture_output=True, text=True
    )
    assert "3 passed, 4 deselected" in done.stdout
    assert re.findall(r"^ERROR \S+::(\w+)", done.stdout, re.MULTILINE) == [
        "test_in_a_fixture",
        "test_in_a_thread",
    ]
    assert "test_sample.py:4 started a process" in done.stdout
