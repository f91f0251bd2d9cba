"""Compiled kernels: numba functions whose one signature is read from their annotations.

`entry` kernels are called from Python. `inner` ones are called from other kernels only, and may
not allocate, which spares them reference counting. All release the GIL.
"""

from __future__ import annotations

import hashlib
import sys
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numba import types

from tlrrt_ros.kernel_cache import KernelCache, exclusive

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
def _digest(module_name: str) -> str:
    """Covers the module, and the modules of the kernels that it imports."""
    module = sys.modules[module_name]
    sources = [v.py_func if hasattr(v, "py_func") else v for v in vars(module).values()]
    used = {getattr(source, "__module__", "") for source in sources} - {module_name}
    compiled = {kernel.py_func.__module__ for kernel, _ in _kernels}
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    digest.update(Path(__file__).read_bytes())
    digest.update(f"{numba.__version__} {sys.version_info[:2]}".encode())
    for name in sorted(used & compiled):
        digest.update(_digest(name).encode())
    return digest.hexdigest()[:16]


def _declare(function: _Function, public: bool, allocates: bool) -> _Function:
    options: dict[str, Any] = {"_nrt": allocates, "no_cpython_wrapper": not public}
    options["no_cfunc_wrapper"] = True
    kernel: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    vars(function)["digest"] = _digest(function.__module__)
    kernel._cache = KernelCache(function)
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
        if not kernel._cache.holds(kernel, signature):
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
            with exclusive():
                for kernel, _ in _kernels:
                    if _signature(kernel) not in kernel.overloads:
                        kernel.compile(_signature(kernel))
                    kernel.disable_compile()
        for kernel, public in _kernels:
            if public:
                kernel.disable_compile()  # convert arguments from now on, never compile again
        _ready = len(_kernels)
