"""Workers fill the cache side by side, and whatever befalls them, the kernels get compiled."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

pytestmark = pytest.mark.process

ROOT = Path(__file__).parents[1]
COUNT = 3
# A worker leaves its id in a file as it imports this, and then does what the test asks for.
KERNELS = """import os, pathlib, sys, time
from tlrrt_ros.jit import entry, inner
if sys.argv[0] == "-c":
    pathlib.Path(f"{os.getpid()}.worker").touch()
    exec(os.environ["IN_WORKER"])
@inner
def grow(x: float) -> float:
    return 2 * x
""" + "".join(
    f"@entry\ndef run{k}(x: float) -> float:\n    return grow(x) + {k}\n" for k in range(COUNT)
)
# It has no `__main__` guard.
SCRIPT = f"""import os, sys, kernels
from tlrrt_ros import compiling, kernel_workers
compiling._KERNELS_A_WORKER, kernel_workers.core_count = 1, lambda: 2
exec(os.environ["IN_SCRIPT"])
shares = []
compiling.compile_all(lambda: print("compiling", flush=True), shares.append)
assert shares == sorted(shares) and shares[:1] + shares[-1:] in ([], [0, 1]), shares
runs = [getattr(kernels, f"run{{k}}") for k in range({COUNT})]
print(sum(run(1) for run in runs), sum(len(run.stats.cache_misses) for run in runs))
"""
LOADED, COMPILED_HERE = ["9.0", "0"], ["9.0", str(COUNT)]


@pytest.fixture
def start(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    (tmp_path / "script.py").write_text(SCRIPT)
    started = []

    def begin(script="", worker=""):
        env = {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": "cache"}
        env = os.environ | env | {"IN_SCRIPT": script, "IN_WORKER": worker}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(
            subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, env=env, **pipes)
        )
        return started[-1]

    yield begin
    for process in started:
        process.kill()
        process.communicate()


def printed(process):
    output, errors = process.communicate(timeout=120)
    assert (process.returncode, errors) == (0, "")
    return output.split()


def workers(folder):
    return [int(file.stem) for file in folder.glob("*.worker")]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_processes_that_start_at_once_share_one_set_of_workers(start, tmp_path):
    outputs = [printed(process) for process in [start(), start()]]
    assert ["compiling", *LOADED] in outputs and [each[-2:] for each in outputs] == [LOADED] * 2
    assert len(workers(tmp_path)) == 2 and not any(map(is_running, workers(tmp_path)))

    # As if a worker had been killed between writing the index and the code:
    next(tmp_path.glob("cache/*/*run0*.nbc")).unlink()
    assert printed(start()) == ["compiling", "9.0", "1"]


@pytest.mark.parametrize(
    "script",
    [
        "kernel_workers.core_count = lambda: 1",
        "sys.executable = '/nowhere/python'",
        "sys.executable = '/usr/bin/blender'; os.mkdir('cache/lock')",
    ],
    ids=["one core", "no interpreter", "embedded, and no lock"],
)
def test_without_workers_the_process_compiles_by_itself(start, tmp_path, script):
    assert printed(start(script)) == ["compiling", *COMPILED_HERE]
    assert not workers(tmp_path)


@pytest.mark.parametrize(
    "worker",
    ["os.kill(os.getpid(), 9)", "import tlrrt_ros.jit; tlrrt_ros.jit._digest = lambda _: '0' * 16"],
    ids=["killed", "another version"],
)
def test_what_workers_fail_to_do_is_done_without_them(start, tmp_path, worker):
    assert printed(start(worker=worker)) == ["compiling", *COMPILED_HERE]
    assert workers(tmp_path) and not any(map(is_running, workers(tmp_path)))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=lambda x: x.name)
def test_no_busy_worker_outlives_its_parent(start, tmp_path, number):
    heed = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    process = start(heed, worker="time.sleep(600)")
    wait_until(lambda: workers(tmp_path))
    process.send_signal(number)
    assert process.wait(60) == -number
    wait_until(lambda: not any(map(is_running, workers(tmp_path))))
