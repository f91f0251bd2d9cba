"""Kernels are compiled once, outside their own folder, and again when a callee changes."""

import os
import subprocess
import sys
from pathlib import Path

HEAD = "from tlrrt_ros.jit import entry, inner\n"
CALLEE = HEAD + "@inner\ndef grow(x: float) -> float:\n    return x * {}\n"
CALLER = HEAD + "from callee import grow\n@entry\ndef run(x: float) -> float:\n    return grow(x)\n"
PROGRAM = """import caller, tlrrt_ros.jit
tlrrt_ros.jit.compile_all(lambda: print("compiling"))
print(caller.run(2))"""


def run(folder, factor, **variables):
    folder.mkdir(exist_ok=True)
    (folder / "callee.py").write_text(CALLEE.format(factor))
    (folder / "caller.py").write_text(CALLER)
    env = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    env |= {"PYTHONPATH": str(Path(__file__).parents[1]), **variables}
    command = [sys.executable, "-B", "-c", PROGRAM]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=True)
    assert sorted(file.name for file in folder.iterdir()) == ["callee.py", "caller.py"]
    return done.stdout.split()


def test_the_cache_follows_the_content_not_the_folder(tmp_path):
    cache = {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    assert run(tmp_path / "one", 3, **cache) == ["compiling", "6.0"]
    assert run(tmp_path / "two", 3, **cache) == ["6.0"]
    assert run(tmp_path / "two", 4, **cache) == ["compiling", "8.0"]


def test_without_a_writable_home_the_cache_is_in_the_temporary_folder(tmp_path):
    (tmp_path / "file").touch()
    variables = {"XDG_CACHE_HOME": str(tmp_path / "file"), "TMPDIR": str(tmp_path)}
    assert run(tmp_path / "one", 3, **variables) == ["compiling", "6.0"]
    assert run(tmp_path / "one", 3, **variables) == ["6.0"]
