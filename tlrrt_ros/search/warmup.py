"""Compile the kernels, or load them from their cache, before they are needed."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

COMPILING = "Compiling the planner's kernels. This happens once, and takes about a minute."


def warm_up(announce: Callable[[str], None] | None = None) -> None:
    """Make planning quick from its first call. `announce` gets a message if that takes a while."""
    import tlrrt_ros.search.planner  # noqa: F401 (importing it declares every kernel)
    from tlrrt_ros.jit import compile_all

    compile_all(lambda: announce(COMPILING) if announce else None)
    with contextlib.suppress(ImportError):  # translation says how to get it
        import spot  # noqa: F401
