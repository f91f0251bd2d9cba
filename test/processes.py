"""Tells the tests that start a process from the quick ones, and holds the quick ones to that.

A test gets the marker `process` if it uses ROS nodes, a build or a browser, or if it or a helper in
its file names `subprocess`. Any other test that starts a process fails, until it is marked by hand.

Nodes must keep their rates, so their tests run one at a time, in a worker that mostly waits. The
other workers give way to it.
"""

import inspect
import os
import sys
import sysconfig
import traceback

import pytest

_FIXTURES = {"ros", "module_ros", "source", "browser"}
_EVENTS = {"subprocess.Popen", "os.fork", "os.forkpty", "os.posix_spawn", "os.system"}
_STANDARD_LIBRARY = sysconfig.get_path("stdlib"), "<frozen"
_UNHURRIED = {"test_jit.py"}  # their processes only compute
_POLITE = 5  # the niceness of a worker that runs no nodes
_started = []


def _names_subprocess(function, seen):
    seen.add(function)
    names, module = function.__code__.co_names, function.__globals__
    helpers = [each for each in map(module.get, names) if inspect.isfunction(each)]
    return "subprocess" in names or any(
        _names_subprocess(helper, seen)
        for helper in helpers
        if helper.__globals__ is module and helper not in seen
    )


def _paced(item):
    started = item.get_closest_marker("process") and "browser" not in item.fixturenames
    return started and item.path.name not in _UNHURRIED


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in items:
        if _FIXTURES & set(item.fixturenames) or _names_subprocess(item.function, set()):
            item.add_marker("process")
        if "browser" in item.fixturenames:  # these keep no rate, but share one browser
            item.add_marker(pytest.mark.xdist_group("browser"))
        elif _paced(item):
            item.add_marker(pytest.mark.xdist_group("process"))


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    return len(os.sched_getaffinity(0)) + 1 if config.option.dist == "loadgroup" else None


def _audit(event, _arguments):
    if event not in _EVENTS:
        return
    for frame in reversed(traceback.extract_stack()[:-1]):
        if "-packages/" in frame.filename:
            return  # a library's own affair, as when matplotlib first lists the fonts
        if frame.filename.endswith("kernel_workers.py"):
            return  # whichever test comes first has to wait for the kernels
        if not frame.filename.startswith(_STANDARD_LIBRARY):
            _started.append(f"{frame.filename}:{frame.lineno}")
            return


sys.addaudithook(_audit)


@pytest.hookimpl(tryfirst=True)  # before any fixture
def pytest_runtest_setup(item):
    _started.clear()
    # The largest group is handed out first, so a worker meets the nodes before any other test.
    if hasattr(item.config, "workerinput") and not _paced(item):
        os.nice(max(0, _POLITE - os.nice(0)))


@pytest.fixture(autouse=True)
def quick_tests_start_no_process(request):
    yield
    if _started and not request.node.get_closest_marker("process"):
        pytest.fail(f"{_started[0]} started a process: mark the test with pytest.mark.process")
