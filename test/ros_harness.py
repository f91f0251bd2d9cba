"""Start real nodes as processes in a ROS domain of their own, and talk to them from the test.

def test_example(ros):
    status = ros.status("planner")
    ros.start("planner_node", mission=path, time_limit=1.0)
    ros.publish("task", String(data="F a.dock"))
    status.wait(state="planned")
    assert ros.trigger("planner/plan").success
"""

import fcntl
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import rclpy
from rcl_interfaces.srv import ListParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String
from std_srvs.srv import Trigger

ROOT = Path(__file__).resolve().parents[1]
PATIENCE = 60.0  # seconds; only a failing test waits this long
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
VOLATILE = QoSProfile(depth=100)


def claim_domain():
    """A domain that no other test run on this machine has, and the open file that holds it."""
    for domain in random.sample(range(20, 101), 81):
        lock = Path(tempfile.gettempdir(), f"tlrrt-domain-{os.getuid()}-{domain}").open("w")  # noqa: SIM115
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.close()
        else:
            return domain, lock
    raise RuntimeError("every ROS domain is taken")


class Inbox:
    """The messages of one topic, oldest first."""

    def __init__(self, topic, convert):
        self.topic, self._convert = topic, convert
        self.messages = []
        self._read = 0
        self._arrived = threading.Condition()

    def add(self, message):
        with self._arrived:
            self.messages.append(self._convert(message))
            self._arrived.notify_all()

    @property
    def last(self):
        return self.messages[-1]

    def skip(self):
        """Make `wait` pass over what has come so far."""
        self._read = len(self.messages)

    def wait(self, accept=lambda message: True, *, timeout=PATIENCE, **fields):
        """The next message that passes `accept` and, if it is JSON, has the given `fields`."""

        def found():
            while self._read < len(self.messages):
                message = self.messages[self._read]
                self._read += 1
                if all(message.get(key) == fields[key] for key in fields) and accept(message):
                    return [message]
            return None

        with self._arrived:
            match = self._arrived.wait_for(found, timeout)
        assert match, f"not on {self.topic}: {fields}; last: {str(self.messages[-3:])[:2000]}"
        return match[0]


class Process:
    """A command in a process group of its own, with its output kept."""

    def __init__(self, command, log, **options):
        self.log = log
        with log.open("w") as file:
            self.popen = subprocess.Popen(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **options,
            )

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    @property
    def alive(self):
        return self.popen.poll() is None

    def wait(self, timeout=PATIENCE):
        return self.popen.wait(timeout)

    def signal(self, number):
        if self.alive:
            os.killpg(self.popen.pid, number)

    def interrupt(self):
        """Press Ctrl-C, and return the exit status."""
        self.signal(signal.SIGINT)
        return self.wait()

    def kill(self):
        self.signal(signal.SIGKILL)
        return self.wait()


class Ros:
    """`node` spins in a thread of the test's process. Leaving ends every process started."""

    def __init__(self, folder, domain=None):
        self.folder = folder
        self.domain, self._lock = claim_domain() if domain is None else (domain, None)
        paths = filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])
        self.use({**os.environ, "PYTHONPATH": os.pathsep.join(paths)})
        self.processes, self._publishers = [], {}
        self.context = rclpy.Context()
        self.context.init(args=[], domain_id=self.domain, initialize_logging=False)
        name = "test_probe" if domain is None else "test_neighbour"
        self.node = rclpy.create_node(name, context=self.context, enable_rosout=False)
        self._executor = SingleThreadedExecutor(context=self.context)
        self._executor.add_node(self.node)
        self._ending = False
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def use(self, env):
        """Start later processes in this environment, but still in the test's own domain."""
        self.env = {
            **env,
            "ROS_DOMAIN_ID": str(self.domain),
            "ROS_LOG_DIR": str(self.folder / "log"),
        }

    def _spin(self):
        while not self._ending:
            self._executor.spin_once(timeout_sec=0.1)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.signal(signal.SIGINT)
        for process in self.processes:
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()
            print(f"--- {process.popen.args}\n{process.output}")  # shown if the test failed
        self._ending = True
        self._executor.wake()
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        self.context.shutdown()
        if self._lock:
            self._lock.close()

    def neighbour(self):
        """Another participant in this domain, which may give a topic another type."""
        return Ros(self.folder, self.domain)

    def run(self, *command, env=None, cwd=None):
        """Start any command in this domain."""
        log = self.folder / f"process{len(self.processes)}.log"
        self.processes.append(Process(command, log, env=env or self.env, cwd=cwd or self.folder))
        return self.processes[-1]

    def start(self, executable, *, namespace="", **parameters):
        """Start one of the package's nodes."""
        words = ["--ros-args", "-r", f"__ns:=/{namespace}"]
        for name, value in parameters.items():
            words += ["-p", f"{name}:={json.dumps(value, default=str)}"]
        return self.run(sys.executable, "-m", "tlrrt_ros.nodes", executable, *words)

    def listen(self, kind, topic, qos=VOLATILE, convert=lambda message: message):
        inbox = Inbox(topic, convert)
        self.node.create_subscription(kind, topic, inbox.add, qos)
        return inbox

    def listen_json(self, topic):
        """A latched topic of JSON, as dictionaries."""
        return self.listen(String, topic, LATCHED, lambda message: json.loads(message.data))

    def status(self, node):
        return self.listen_json(f"{node}/status")

    def publish(self, topic, message, *, latched=True):
        """Publish. A volatile publisher first waits for somebody to listen."""
        if (topic, latched) not in self._publishers:
            qos = QoSProfile(depth=1, durability=LATCHED.durability) if latched else VOLATILE
            self._publishers[topic, latched] = self.node.create_publisher(type(message), topic, qos)
        publisher = self._publishers[topic, latched]
        if not latched:
            self.until(publisher.get_subscription_count)
        publisher.publish(message)

    def stream(self, topic, message):
        """Publish again and again, as a sensor does: a best-effort subscriber may miss some."""
        publisher = self.node.create_publisher(type(message), topic, VOLATILE)
        self.node.create_timer(0.05, lambda: publisher.publish(message))

    def call_async(self, kind, name, request):
        """Send a request, and return a function that waits for its response."""
        client = self.node.create_client(kind, name)
        assert client.wait_for_service(PATIENCE), f"there is no service {name}"
        future = client.call_async(request)
        return lambda: self.result(future)

    def call(self, kind, name, request):
        return self.call_async(kind, name, request)()

    def trigger(self, name):
        return self.call(Trigger, name, Trigger.Request())

    def settle(self, node):
        """Make two round trips to `node`, which gives it time to take what was sent before."""
        for _ in range(2):
            self.call(ListParameters, f"{node}/list_parameters", ListParameters.Request())

    def result(self, future):
        self.until(future.done)
        return future.result()

    @staticmethod
    def until(condition, timeout=PATIENCE):
        """Wait until `condition()` holds."""
        pause = threading.Event()
        for _ in range(int(timeout / 0.02)):
            if condition():
                return
            pause.wait(0.02)
        raise AssertionError(f"waited in vain for {condition}")
