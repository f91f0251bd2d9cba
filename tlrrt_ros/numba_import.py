"""The one place that imports numba, which under colcon shares its Python with the system's."""

from __future__ import annotations

import importlib
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from tlrrt_ros.errors import InstallationError

_OLDEST = (0, 59)  # as in setup.py
_REMEDY = "Run `pip install --upgrade 'numba>=0.59'` in the planner's Python environment."


@contextmanager
def _hidden(name: str) -> Iterator[None]:
    """Meanwhile, importing the module fails as if it were not installed."""
    modules: dict[str, Any] = sys.modules
    before = {name: modules[name]} if name in modules else {}
    modules[name] = None
    try:
        yield
    finally:
        del modules[name]
        modules.update(before)


def _load() -> Any:
    # numba crashes on import beside a coverage older than 7.6.1, and colcon brings 7.4.4 to
    # Ubuntu 24.04. It needs coverage only when asked to report on compiled lines.
    wanted = os.environ.get("NUMBA_JIT_COVERAGE", "0") != "0"
    try:
        with nullcontext() if wanted else _hidden("coverage"):
            module = importlib.import_module("numba")
        version = module.__version__
    except Exception as error:  # a mismatch with NumPy or llvmlite raises many kinds
        raise InstallationError.of("numba", "compiles the planner", error, _REMEDY) from error
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < _OLDEST:
        raise InstallationError(f"numba {version} at {module.__file__} is too old. {_REMEDY}")
    return module


numba = _load()
