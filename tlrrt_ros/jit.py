"""Compiled kernels: numba functions whose one signature is read from their annotations.

`entry` kernels are called from Python. `inner` ones are called from other kernels only, and may
not allocate, which spares them reference counting. All release the GIL.
"""

from __future__ import annotations

import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numba import types

F1 = Annotated[np.ndarray, types.float64[::1]]
F2 = Annotated[np.ndarray, types.float64[:, ::1]]
F3 = Annotated[np.ndarray, types.float64[:, :, ::1]]
I1 = Annotated[np.ndarray, types.int64[::1]]
I2 = Annotated[np.ndarray, types.int64[:, ::1]]
I3 = Annotated[np.ndarray, types.int64[:, :, ::1]]
B1 = Annotated[np.ndarray, types.boolean[::1]]
B2 = Annotated[np.ndarray, types.boolean[:, ::1]]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}
_kernels: list[tuple[Any, bool]] = []  # in order of definition, so callees come first
_lock = threading.Lock()
_ready = 0


def _numba_type(hint: Any) -> Any:
    if get_origin(hint) is Annotated:
        return get_args(hint)[1]
    if get_origin(hint) is tuple:
        return types.Tuple([_numba_type(part) for part in get_args(hint)])
    if hint in _SCALARS:
        return _SCALARS[hint]
    members = get_type_hints(hint, include_extras=True).values()
    return types.BaseTuple.from_types([_numba_type(member) for member in members], hint)


@cache
def _cache_folder() -> Path:
    """A writable folder outside the package, which may be read-only."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()) / "tlrrt_ros"
    spare = Path(tempfile.gettempdir()) / f"tlrrt_ros-{os.getuid()}"
    for folder in (os.environ.get("NUMBA_CACHE_DIR"), home, spare):
        if not folder:
            continue
        try:
            Path(folder).mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        # The cache holds code, so another user's folder in the shared /tmp will not do.
        if folder != spare or spare.lstat().st_uid == os.getuid():
            return Path(folder)
    return Path(tempfile.mkdtemp(prefix="tlrrt_ros-"))


@cache
def _digest(module_name: str) -> str:
    """Covers the kernels that a module imports too: numba misses a change in a callee's file."""
    module = sys.modules[module_name]
    sources = [v.py_func if hasattr(v, "py_func") else v for v in vars(module).values()]
    used = {getattr(source, "__module__", "") for source in sources} - {module_name}
    compiled = {kernel.py_func.__module__ for kernel, _ in _kernels}
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    digest.update(f"{numba.__version__} {sys.version_info[:2]}".encode())
    for name in sorted(used & compiled):
        digest.update(_digest(name).encode())
    return digest.hexdigest()[:16]


def _declare(function: _Function, public: bool, allocates: bool) -> _Function:
    config: Any = numba.config
    options: dict[str, Any] = {"_nrt": allocates, "no_cpython_wrapper": not public}
    options["no_cfunc_wrapper"] = True
    previous = config.CACHE_DIR
    config.CACHE_DIR = str(_cache_folder() / _digest(function.__module__))
    try:
        kernel: Any = numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    finally:
        config.CACHE_DIR = previous
    _kernels.append((kernel, public))
    return kernel


def entry(function: _Function) -> _Function:
    return _declare(function, public=True, allocates=True)


def inner(function: _Function) -> _Function:
    return _declare(function, public=False, allocates=False)


def _signature(kernel: Any) -> tuple:
    hints = get_type_hints(kernel.py_func, include_extras=True)
    return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")


def _load(kernel: Any) -> bool:
    """Take a kernel from the cache without compiling it; False if it is not there."""
    signature = _signature(kernel)
    if signature not in kernel.overloads:
        kernel.targetctx.refresh()
        key = kernel._cache._index_key(signature, kernel.targetctx.codegen())
        if key not in kernel._cache._cache_file._load_index():
            return False
        kernel.compile(signature)
    return True


def compile_all(before_compiling: Callable[[], None]) -> None:
    """Make every imported kernel ready. The callback runs first if the cache does not suffice."""
    global _ready
    with _lock:
        if _ready == len(_kernels):
            return
        if not all(_load(kernel) for kernel, public in _kernels if public):
            before_compiling()
            for kernel, _ in _kernels:
                if _signature(kernel) not in kernel.overloads:
                    kernel.compile(_signature(kernel))
                kernel.disable_compile()
        for kernel, public in _kernels:
            if public:
                kernel.disable_compile()  # convert arguments from now on, never compile again
        _ready = len(_kernels)
