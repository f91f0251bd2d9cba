"""Kernels are compiled once, again when a callee changes, and whatever numba has renamed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
HEAD = "from tlrrt_ros.jit import entry, inner\n"
CALLEE = HEAD + "@inner\ndef grow(x: float) -> float:\n    return x * {}\n"
CALLER = HEAD + "from callee import grow\n@entry\ndef run(x: float) -> float:\n    return grow(x)\n"
PROGRAM = """import caller, tlrrt_ros.compiling
tlrrt_ros.compiling.compile_all(lambda: print("compiling"))
print(float(caller.run(2)))"""
NO_CACHE, LATE = "cannot be kept for the next run", "may be compiled during a search"

# Each makes numba into a later one, which still works for those who keep to its documented names.
NUMBA = """import logging, sys, weakref, numba
logging.basicConfig()
from numba.core import caching, codegen, cpu, dispatcher
def outside():
    return not sys._getframe(2).f_globals["__name__"].startswith("numba.")
"""
CHANGES = {
    "no cache classes": ("del caching.CompileResultCacheImpl", NO_CACHE),
    "another cache key": ("caching.Cache._index_key = lambda self, one, two, three: 0", NO_CACHE),
    "another way to locate": (
        """
def locate(self, function, before=caching.CacheImpl.__init__):
    self._locator_classes = [caching.UserWideCacheLocator]
    before(self, function)
caching.CacheImpl.__init__ = locate""",
        NO_CACHE,
    ),
    "no options class": ("del cpu.CPUTargetOptions", ""),
    "fewer options": (
        """
def njit(*arguments, before=numba.njit, **options):
    if outside() and set(options) - {"nogil", "error_model"}:
        raise KeyError("Unrecognized options")
    return before(*arguments, **options)
numba.njit, cpu.CPUTargetOptions = njit, object""",
        "",
    ),
    "no library class": ("del codegen.JITCodeLibrary", ""),
    "other parts of a library": (
        """
shared = weakref.WeakKeyDictionary()
codegen.CPUCodeLibrary._shared_module = property(shared.get, shared.__setitem__)""",
        "",
    ),
    "no disable_compile": ("del dispatcher._DispatcherBase.disable_compile", LATE),
    "another compile": (
        """
def compile(self, signature, before=dispatcher.Dispatcher.compile):
    if outside():
        raise TypeError("compile() takes other arguments")
    return before(self, signature)
dispatcher.Dispatcher.compile = compile""",
        LATE,
    ),
}


def python(code, folder, **variables):
    env = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    env |= {"PYTHONPATH": str(ROOT), "XDG_CACHE_HOME": str(folder.parent / "cache"), **variables}
    folder.mkdir(exist_ok=True)
    command = [sys.executable, "-B", "-c", code]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def run(folder, factor, change="", warning="", **variables):
    folder.mkdir(exist_ok=True)
    (folder / "callee.py").write_text(CALLEE.format(factor))
    (folder / "caller.py").write_text(CALLER)
    done = python(f"{NUMBA}{change}\n{PROGRAM}", folder, **variables)
    assert sorted(file.name for file in folder.iterdir()) == ["callee.py", "caller.py"]
    assert [warning in line for line in done.stderr.splitlines()] == ([True] if warning else [])
    return done.stdout.split()


def test_the_cache_follows_the_content_not_the_folder_and_forgets_what_is_not_used(tmp_path):
    assert run(tmp_path / "one", 3) == ["compiling", "6.0"]
    first = set(tmp_path.glob("cache/tlrrt_ros/*/"))
    assert run(tmp_path / "two", 4) == ["compiling", "8.0"]
    assert run(tmp_path / "two", 3) == ["6.0"]  # versions that are used by turns both stay
    assert len(set(tmp_path.glob("cache/tlrrt_ros/*/")) - first) == 2

    for path in list(tmp_path.glob("cache/tlrrt_ros/**/*")):
        os.utime(path, (0, 0))
    assert run(tmp_path / "two", 3) == ["6.0"]
    assert set(tmp_path.glob("cache/tlrrt_ros/*/")) == first


RENAMED_LINKING = """
def link(self, before=codegen.CPUCodeLibrary._get_module_for_linking):
    if outside():
        raise AttributeError
    return before(self)
codegen.CPUCodeLibrary._get_module_for_linking = link"""


@pytest.mark.parametrize("change", ["", RENAMED_LINKING], ids=["bitcode aside", "bitcode in place"])
def test_a_new_caller_is_linked_with_a_cached_callee(tmp_path, change):
    run(tmp_path / "one", 3, change)
    (tmp_path / "one/caller.py").write_text(CALLER.replace("grow(x)", "grow(x) + 1"))
    assert python(f"{NUMBA}{change}\n{PROGRAM}", tmp_path / "one").stdout == "compiling\n7.0\n"


def test_without_a_writable_home_the_cache_is_in_the_temporary_folder(tmp_path):
    (tmp_path / "file").touch()
    variables = {"XDG_CACHE_HOME": str(tmp_path / "file"), "TMPDIR": str(tmp_path)}
    assert run(tmp_path / "one", 3, **variables) == ["compiling", "6.0"]
    assert run(tmp_path / "one", 3, **variables) == ["6.0"]


def test_a_damaged_cache_mends_itself(tmp_path):
    run(tmp_path / "one", 3)
    for file in tmp_path.glob("cache/tlrrt_ros/*/*"):
        file.write_bytes(file.read_bytes()[:40])
    assert run(tmp_path / "one", 3) == ["compiling", "6.0"]
    assert run(tmp_path / "one", 3) == ["6.0"]


@pytest.mark.parametrize("name", CHANGES)
def test_kernels_work_with_a_changed_numba_and_any_loss_is_told_once(tmp_path, name):
    assert run(tmp_path / "one", 3, *CHANGES[name]) == ["compiling", "6.0"]


def test_a_numba_without_any_of_its_private_names_still_plans(tmp_path):
    names = ["no cache classes", "fewer options", "no disable_compile", "another compile"]
    code = NUMBA + "\n".join(CHANGES[name][0] for name in names)
    code += """
import tlrrt_ros.examples
mission = tlrrt_ros.load_mission(tlrrt_ros.examples.path("shapes"))
print(tlrrt_ros.check(mission, tlrrt_ros.plan(mission, first=True, time_limit=600)))"""
    done = python(code, tmp_path / "one", NUMBA_OPT="0")  # unoptimised code compiles sooner
    assert done.stdout == "[]\n" and NO_CACHE in done.stderr and LATE in done.stderr


def test_only_one_module_reaches_into_numba():
    private = re.compile(
        r"numba\.(?!(njit|typeof|__version__)\b)\w|from numba\b|\b_nrt\b|no_c\w+_wrapper"
        r"|\.(overloads|targetctx|disable_compile)\b|(kernel|compiled)\.(_|compile\b)"
    )
    files = (ROOT / "tlrrt_ros").rglob("*.py")
    assert [file.name for file in files if private.search(file.read_text())] == ["numba_private.py"]
