"""Tells the tests that start a process from the quick ones, and holds the quick ones to that.

A test gets the marker `process` if it uses ROS nodes, a build or a browser, or if it or a helper in
its file names `subprocess`. Any other test that starts a process fails, until it is marked by hand.
"""

import inspect
import sys
import sysconfig
import traceback

import pytest

_FIXTURES = {"ros", "module_ros", "source", "browser"}
_EVENTS = {"subprocess.Popen", "os.fork", "os.forkpty", "os.posix_spawn", "os.system"}
_STANDARD_LIBRARY = sysconfig.get_path("stdlib"), "<frozen"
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


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in items:
        if _FIXTURES & set(item.fixturenames) or _names_subprocess(item.function, set()):
            item.add_marker("process")
        # They run one at a time, since they depend on the nodes keeping their rates.
        if "browser" in item.fixturenames:  # these keep no rate, but share one browser
            item.add_marker(pytest.mark.xdist_group("browser"))
        elif item.get_closest_marker("process"):
            item.add_marker(pytest.mark.xdist_group("process"))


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
def pytest_runtest_setup():
    _started.clear()


@pytest.fixture(autouse=True)
def quick_tests_start_no_process(request):
    yield
    if _started and not request.node.get_closest_marker("process"):
        pytest.fail(f"{_started[0]} started a process: mark the test with pytest.mark.process")
