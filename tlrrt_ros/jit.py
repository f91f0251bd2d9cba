"""Compiled kernels: numba functions whose one signature is read from their annotations.

`entry` kernels are called from Python. `inner` ones are called from other kernels only, and may
not allocate, which spares them reference counting. All release the GIL. `compiling.py` makes
them ready.
"""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from tlrrt_ros import kernel_cache, numba_private
from tlrrt_ros.numba_import import numba

# C-contiguous arrays, by their element type and their number of axes.
F1 = Annotated[np.ndarray, np.float64, 1]
F2 = Annotated[np.ndarray, np.float64, 2]
F3 = Annotated[np.ndarray, np.float64, 3]
I1 = Annotated[np.ndarray, np.int64, 1]
I2 = Annotated[np.ndarray, np.int64, 2]
I3 = Annotated[np.ndarray, np.int64, 3]
B1 = Annotated[np.ndarray, np.bool_, 1]
B2 = Annotated[np.ndarray, np.bool_, 2]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _sample(hint: Any) -> Any:
    """A value of the type `hint`, for numba to tell its own type from."""
    if get_origin(hint) is Annotated:
        _, element, axes = get_args(hint)
        return np.empty((2,) * axes, element)
    if get_origin(hint) is tuple:
        return tuple(map(_sample, get_args(hint)))
    if hint in (float, int, bool):
        return hint()
    return hint(*map(_sample, get_type_hints(hint, include_extras=True).values()))


@cache
def _numba_type(hint: Any) -> Any:
    return numba.typeof(_sample(hint))


class Kernel(NamedTuple):
    function: Callable[..., Any]
    compiled: Any
    is_entry: bool

    @property
    def signature(self) -> tuple:
        hints = get_type_hints(self.function, include_extras=True)
        return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")

    @property
    def folder(self) -> Path:
        return kernel_cache.folder() / _digest(self.function.__module__)


kernels: list[Kernel] = []  # in order of definition, so callees come first


@cache
def _digest(module_name: str) -> str:
    """Covers the module, and the modules of the kernels that it imports."""
    module = sys.modules[module_name]
    sources = [v.py_func if hasattr(v, "py_func") else v for v in vars(module).values()]
    used = {getattr(source, "__module__", "") for source in sources} - {module_name}
    compiled = {kernel.function.__module__ for kernel in kernels}
    digest = hashlib.sha256(f"{module_name} {numba.__version__} {sys.version_info[:2]}".encode())
    for file in (module.__file__, __file__, numba_private.__file__):
        digest.update(Path(str(file)).read_bytes())
    for name in sorted(used & compiled):
        digest.update(_digest(name).encode())
    return digest.hexdigest()[:16]


def _declare(function: _Function, is_entry: bool, inline: bool = False) -> _Function:
    options: dict[str, Any] = numba_private.lean_options(called_from_python=is_entry, inline=inline)
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    kernel = Kernel(function, compiled, is_entry)
    numba_private.keep_in(kernel.folder, compiled)
    kernels.append(kernel)
    return compiled


def entry(function: _Function) -> _Function:
    return _declare(function, is_entry=True)


def inner(function: _Function) -> _Function:
    return _declare(function, is_entry=False)


def inlined(function: _Function) -> _Function:
    """An `inner` kernel that is copied into its callers, where passing a large tuple is dear."""
    return _declare(function, is_entry=False, inline=True)
