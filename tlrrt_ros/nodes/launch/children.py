"""Starts and ends the system's processes, as `ros2 launch` would."""

from __future__ import annotations

import ctypes
import os
import signal
import subprocess
import threading
from collections.abc import Callable, Mapping

from tlrrt_ros.nodes.launch.description import Process, System

_PR_SET_PDEATHSIG = 1


class Children:
    """The system's processes. Leaving the context ends them, as Ctrl-C would."""

    def __init__(self, system: System) -> None:
        env = {**os.environ, **system.environment}
        self._running = {each.executable: _start(each, env) for each in system.processes}
        self._relays: list[threading.Thread] = []

    def __enter__(self) -> Children:
        return self

    def __exit__(self, *_: object) -> None:
        for child in self._running.values():
            child.send_signal(signal.SIGINT)
        for child in self._running.values():
            try:
                child.wait(10)
            except subprocess.TimeoutExpired:
                child.kill()
        for relay in self._relays:
            relay.join(1)

    def relay(self, say: Callable[[str], object]) -> None:
        """Pass each line that the processes print to `say`."""

        def copy(child: subprocess.Popen[str]) -> None:
            for line in child.stdout or ():
                say(line.rstrip("\n"))

        for child in self._running.values():
            self._relays.append(threading.Thread(target=copy, args=[child], daemon=True))
            self._relays[-1].start()

    def ended(self) -> dict[str, int]:
        """The exit status of each process that has ended."""
        statuses = {name: child.poll() for name, child in self._running.items()}
        return {name: status for name, status in statuses.items() if status is not None}


def _start(process: Process, env: Mapping[str, str]) -> subprocess.Popen[str]:
    prctl = getattr(ctypes.CDLL(None), "prctl", lambda *_: 0)
    return subprocess.Popen(
        process.command,
        env={"RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{name}] {message}", **env},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        # If this process is killed, no executor may be left driving with nobody to stop it.
        preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
    )
