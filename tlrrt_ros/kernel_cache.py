"""Where compiled kernels are kept between runs, and for how long.

numba's own cache sits beside the source, which may be read-only, is keyed by the source's path
and date, and misses a change in a callee's file. This one is in the user's cache folder and has an
entry for each module's content, so every installation of one version shares it.
"""

from __future__ import annotations

import atexit
import fcntl
import os
import re
import shutil
import stat
import tempfile
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

DAY = 86_400  # seconds
MAX_IDLE = 30 * DAY  # an entry that nothing has used for this long is removed
MAX_BYTES = 200_000_000  # for other versions' entries; one version takes about 11 MB
MIN_IDLE = DAY  # however full the cache is: versions that are used by turns must both stay

_POLL = 0.5  # seconds between two tries for the lock
_ENTRY = re.compile(r"[0-9a-f]{16}")
# Where numba's own files have a line number or a hash, ours have 0.
_FILE = re.compile(r"[\w.]+-0\.py\w+\.(nbi|\d+\.nbc)(\.tmp\.[\w-]+)?")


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
    last_resort = tempfile.mkdtemp(prefix="tlrrt_ros-")
    atexit.register(shutil.rmtree, last_resort, ignore_errors=True)  # no later run could find it
    return Path(last_resort)


@contextmanager
def exclusive(meanwhile: Callable[[], object]) -> Iterator[None]:
    """Lets one process compile while the others wait for its results, and call `meanwhile`."""
    with ExitStack() as stack:
        while _is_locked(stack):
            stack.close()
            meanwhile()
            time.sleep(_POLL)
        yield


def _is_locked(stack: ExitStack) -> bool:
    """Tries to take the lock. Where none can be had, at worst some work is done twice."""
    try:
        lock = stack.enter_context((folder() / "lock").open("a"))
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


class _Entry(NamedTuple):
    last_used: float
    size: int
    path: Path
    files: list[Path]


def _entry(path: Path) -> _Entry | None:
    """None for what is not ours: NUMBA_CACHE_DIR may hold anything."""
    if not _ENTRY.fullmatch(path.name) or path.is_symlink():
        return None
    try:
        files = {file: file.lstat() for file in path.iterdir()}
        marked = path.stat().st_mtime
    except OSError:
        return None
    if not files or not all(
        _FILE.fullmatch(file.name) and stat.S_ISREG(info.st_mode) for file, info in files.items()
    ):
        return None
    # The first release marks nothing as used, but reading a file sets its access time.
    last_used = max(marked, *(info.st_atime for info in files.values()))
    return _Entry(last_used, sum(info.st_size for info in files.values()), path, list(files))


def prune(root: Path, in_use: Collection[str]) -> None:
    """Mark the entries named `in_use` as used, and remove others that are old or too many.

    This takes no lock. At worst, a process that wanted a removed entry compiles it again.
    """
    for name in in_use:
        with suppress(OSError):
            os.utime(root / name)
    try:
        others = [_entry(path) for path in root.iterdir() if path.name not in in_use]
    except OSError:
        return
    now, total = time.time(), 0
    for entry in sorted(filter(None, others), reverse=True):
        total += entry.size
        if now - entry.last_used > (MAX_IDLE if total <= MAX_BYTES else MIN_IDLE):
            with suppress(OSError):
                # Indexes go first, so that none is left to promise what has gone.
                for file in sorted(entry.files, key=lambda file: file.suffix != ".nbi"):
                    file.unlink(missing_ok=True)
                entry.path.rmdir()
