"""`python -m tlrrt_ros.nodes EXECUTABLE` starts a node, however the package was installed."""

import sys

from tlrrt_ros.nodes.entry import EXECUTABLES, start

if len(sys.argv) < 2 or sys.argv[1] not in EXECUTABLES:
    sys.exit(f"usage: python -m tlrrt_ros.nodes {'|'.join(EXECUTABLES)} [--ros-args ...]")
sys.exit(start(sys.argv.pop(1)))
