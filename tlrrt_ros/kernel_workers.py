"""Processes that compile side by side, since numba compiles on one thread at a time.

They are started afresh: a node has threads, so it cannot fork, and `multiprocessing` would run the
user's script again. Each reads a task's name on a line, and answers with a line when it is done.
"""

from __future__ import annotations

import gc
import logging
import os
import queue
import selectors
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping, Set
from contextlib import ExitStack, suppress
from pathlib import Path

from tlrrt_ros import kernel_cache
from tlrrt_ros.cores import core_count

_MOST_WORKERS = 4  # each takes 400 MB, and more would mostly wait for each other's kernels
_GARBAGE = 200_000  # new objects between two collections; at Python's default they take a tenth
_DONE = b"\n"
_PROGRAM = """import sys
sys.path[:] = sys.argv[1:]
from {module} import {task}
from tlrrt_ros.kernel_workers import serve
serve({task})"""

_log = logging.getLogger(__name__)


def run(
    task: Callable[[str], bool],
    needs: Mapping[str, Set[str]],
    most: int,
    done: Callable[[str], None],
) -> None:
    """Have at most `most` workers call `task` on each name in `needs`, after those that it needs.

    `done` hears of each success. At the first failure this returns, and leaves the rest to the
    caller. No worker outlives the call.
    """
    count = min(core_count(), _MOST_WORKERS, most)
    # Where Python is embedded, the executable is some other program.
    if count < 2 or not Path(sys.executable or "").name.lower().startswith("python"):
        return
    with ExitStack() as stack:
        try:
            workers = [_start(task, stack) for _ in range(count)]
        except OSError as error:
            _log.info("compiling on one core, since no worker starts: %s", error)
            return
        _deal(workers, dict(needs), done)


def _start(task: Callable[[str], bool], stack: ExitStack) -> subprocess.Popen[bytes]:
    program = _PROGRAM.format(module=task.__module__, task=task.__name__)
    flags = ["-B"] if sys.dont_write_bytecode else []
    worker = subprocess.Popen(
        [sys.executable, *flags, "-c", program, *map(str, sys.path)],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # the caller meets the same fault when it takes over
        env={**os.environ, "NUMBA_CACHE_DIR": str(kernel_cache.folder().absolute())},
        start_new_session=True,  # what Ctrl-C means is for the parent to say
    )
    stack.enter_context(worker)
    stack.callback(worker.kill)
    return worker


def _deal(
    idle: list[subprocess.Popen[bytes]], waiting: dict[str, Set[str]], done: Callable[[str], None]
) -> None:
    finished: set[str] = set()
    with selectors.DefaultSelector() as busy:
        while True:
            for name in [x for x, needs in waiting.items() if needs <= finished][: len(idle)]:
                worker = idle.pop()
                assert worker.stdin and worker.stdout
                with suppress(BrokenPipeError):  # the end of its output tells of that
                    worker.stdin.write(f"{name}\n".encode())
                busy.register(worker.stdout, selectors.EVENT_READ, (worker, name))
                del waiting[name]
            if not busy.get_map():
                return
            for key, _ in busy.select():
                worker, name = busy.unregister(key.fileobj).data
                if os.read(key.fd, len(_DONE)) != _DONE:
                    _log.info("compiling on one core, since a worker failed at %s", name)
                    return
                idle.append(worker)
                finished.add(name)
                done(name)


def serve(task: Callable[[str], bool]) -> None:
    """A worker's life. It ends with its input, even in mid-task, and so with its parent."""
    names: queue.SimpleQueue[str] = queue.SimpleQueue()
    answers = os.dup(1)
    os.dup2(2, 1)  # numba prints there if it is asked to trace

    def listen() -> None:
        for line in sys.stdin.buffer:
            names.put(line.decode().strip())
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    gc.set_threshold(_GARBAGE)
    try:
        while task(names.get()):
            os.write(answers, _DONE)
    finally:
        os._exit(1)
