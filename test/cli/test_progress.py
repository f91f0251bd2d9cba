"""How far the compiling is: on a terminal, in a log, and for a program."""

import re
import sys
import threading

import pytest

from tlrrt_ros import examples, plan
from tlrrt_ros.cli import main
from tlrrt_ros.errors import CancelledError
from tlrrt_ros.search import warmup

SHARES = [0.0, 0.04, 0.25, 0.28, 0.5, 1.0]


@pytest.fixture(autouse=True)
def cold(monkeypatch, compiled):
    def compile_all(announce, report):
        announce()
        for share in SHARES:
            report(share)

    monkeypatch.setattr(warmup, "_warm", False)
    monkeypatch.setattr(warmup, "compile_all", compile_all)


def told(capsys, *flags):
    assert main(["plan", str(examples.path("shapes")), "--first", *flags]) == 0
    first, _, rest = capsys.readouterr().err.partition("\n")
    assert first == warmup.COMPILING
    return rest


def test_a_log_gets_a_line_for_each_tenth(capsys):
    assert told(capsys).splitlines()[:-2] == ["compiled 25%", "compiled 50%", "compiled 100%"]


def test_a_terminal_gets_a_bar_that_is_erased(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    bars = told(capsys).partition("\r\x1b[K")[0]
    assert re.findall(r"\rcompiling \[[# ]{20}\] (\d+)%", bars) == ["0", "4", "25", "28", "50"]
    assert bars.endswith("50%") and "\n" not in bars


def test_quiet_only_says_why_it_takes_long(capsys):
    assert told(capsys, "-q") == ""


def test_a_program_hears_each_share_and_may_cancel():
    heard, cancel = [], threading.Event()

    def on_progress(progress):
        heard.append((progress.phase, progress.compiled))
        if progress.compiled == 0.25:
            cancel.set()

    with pytest.raises(CancelledError):
        plan(examples.path("shapes"), on_progress=on_progress, cancel=cancel)
    assert heard == [("compiling", share) for share in SHARES[:3]]
