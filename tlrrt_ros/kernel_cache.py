"""Where compiled kernels are kept between runs.

numba's own cache sits beside the source, which may be read-only, is keyed by the source's path
and date, and misses a change in a callee's file. This one is in the user's cache folder and keyed
by content, so every installation of one version shares it.
"""

from __future__ import annotations

import fcntl
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching


@cache
def folder() -> Path:
    """The first writable one of NUMBA_CACHE_DIR, the user's cache folder and a temporary one."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    spare = Path(tempfile.gettempdir()) / f"tlrrt_ros-{os.getuid()}"
    for choice in (os.environ.get("NUMBA_CACHE_DIR"), home / "tlrrt_ros", spare):
        if not choice or str(choice).startswith("~"):
            continue
        try:
            Path(choice).mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=choice).close()
        except OSError:
            continue
        # The cache holds code, so another user's folder in the shared /tmp will not do.
        if choice != spare or spare.lstat().st_uid == os.getuid():
            return Path(choice)
    return Path(tempfile.mkdtemp(prefix="tlrrt_ros-"))


@contextmanager
def exclusive() -> Iterator[None]:
    """Lets one process compile while the others wait for its results."""
    with (folder() / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


class _Locator:
    """The interface that numba asks of a cache's location."""

    def __init__(self, digest: str) -> None:
        self._path = folder() / digest

    @classmethod
    def from_function(cls, function: Any, source: str) -> _Locator:
        return cls(function.digest)

    def ensure_cache_path(self) -> None:
        self._path.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._path)

    def get_source_stamp(self) -> str:
        return self._path.name

    def get_disambiguator(self) -> str:
        return "0"


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes: Any = [_Locator]


class KernelCache(caching.FunctionCache):
    """For a function whose attribute `digest` covers all that its machine code depends on."""

    _impl_class: Any = _Storage

    def holds(self: Any, kernel: Any, signature: tuple) -> bool:
        key = self._index_key(signature, kernel.targetctx.codegen())
        return key in self._cache_file._load_index()
