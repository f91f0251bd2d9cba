"""A running Gazebo, which talks to this process alone."""

from __future__ import annotations

import json
import os
import queue
import subprocess
import threading
import uuid
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from benchmarks.gazebo.installation import RELAY, Installation
from benchmarks.gazebo.world import WORLD
from tlrrt_ros.errors import TlrrtError
from tlrrt_ros.nodes.launch.children import Children
from tlrrt_ros.nodes.launch.description import Process, System

CLOCK_PERIOD = 0.01  # simulated seconds; every step's tick would keep the nodes busy
PATIENCE = 90.0  # seconds without a message; the first scan waits for shaders to compile


class Server(ExitStack):
    """Leaving the context ends Gazebo and the relays. Their output goes to gazebo.log."""

    def __init__(
        self, gazebo: Installation, world: Path, robots: Sequence[str], props: Sequence[str]
    ) -> None:
        super().__init__()
        self._log_path = world.with_name("gazebo.log")
        self._env = {"GZ_IP": "127.0.0.1", "GZ_RELAY": "", "GZ_PARTITION": uuid.uuid4().hex}
        self.clock = 0.0  # the newest stamp, which `hear` may not have come to yet
        self._python, self._writing = gazebo.python, threading.Lock()
        self._heard: queue.SimpleQueue[list[Any]] = queue.SimpleQueue()
        topics = [f"/{name}/{kind}" for name in robots for kind in ("odom", "scan")]
        topics += [f"/{name}/truth" for name in (*robots, *props)]
        program, *words = *gazebo.sim, "-s", "-r", "--headless-rendering", str(world)
        system = System(world, "", "", (Process("gz", program, tuple(words)),), self._env)
        with ExitStack() as stack:
            self._log = stack.enter_context(self._log_path.open("w", 1, "utf-8"))
            self._gazebo = stack.enter_context(Children(system))
            self._gazebo.relay(lambda line: print(line, file=self._log))
            self._ears = self._relay(stack, "listen", str(CLOCK_PERIOD), *topics)
            self._hands = self._relay(stack, "act", WORLD, *robots)
            threading.Thread(target=self._listen, daemon=True).start()
            self.push(stack.pop_all())

    def hear(self) -> list[Any]:
        """The next message, as relay.py words it."""
        for _ in range(int(PATIENCE)):
            if self._hands.poll() is not None:
                break
            with suppress(queue.Empty):
                return self._heard.get(timeout=1)
            if self._gazebo.ended() or self._ears.poll() is not None:
                break
        raise TlrrtError(f"Gazebo has ended or fallen silent: see {self._log_path}")

    def drive(self, robot: str, speed: float, turn_rate: float) -> None:
        self._order("drive", robot, speed, turn_rate)

    def place(self, prop: str, x: float, y: float, z: float = 0.0, yaw: float = 0.0) -> None:
        self._order("place", prop, *map(float, (x, y, z, yaw)))

    def _order(self, *words: object) -> None:
        with self._writing, suppress(BrokenPipeError):  # `hear` reports it
            print(json.dumps(words), file=self._hands.stdin, flush=True)

    def _listen(self) -> None:
        with suppress(ValueError):  # the last line may be cut short
            for line in self._ears.stdout or ():
                self._heard.put(message := json.loads(line))
                self.clock = max(self.clock, message[1])

    def _relay(self, stack: ExitStack, *words: str) -> subprocess.Popen[str]:
        relay = subprocess.Popen(
            [*self._python, str(RELAY), *words],
            env={**os.environ, **self._env},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            text=True,
        )
        stack.callback(relay.wait)
        stack.callback(relay.kill)
        return relay
