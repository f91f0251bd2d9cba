"""Every use of a name that numba does not document.

Any of them may be missing or changed in another numba. They only buy speed, so each has a way on:
without the cache the kernels are compiled at every start, without the options they are a little
slower, and without `compile` they are compiled at their first call.
"""

from __future__ import annotations

import importlib
import logging
from functools import cache
from pathlib import Path
from typing import Any

from tlrrt_ros.numba_import import numba

_log = logging.getLogger(__name__)


@cache
def _warn(consequence: str) -> None:
    """Once, and not for each kernel."""
    _log.warning("With numba %s, %s.", numba.__version__, consequence)


def _no_cache() -> None:
    _warn("the compiled kernels cannot be kept for the next run")
    _log.debug("The cache failed.", exc_info=True)


def lean_options(*, called_from_python: bool, inline: bool = False) -> dict[str, bool]:
    """Options of `njit` that leave out what a kernel does not need, as far as numba has them."""
    wanted = {
        "_nrt": called_from_python,  # reference counting, needed only to allocate
        "no_cpython_wrapper": not called_from_python,
        "no_cfunc_wrapper": True,
        "forceinline": inline,
    }
    try:
        known = importlib.import_module("numba.core.cpu").CPUTargetOptions
    except (ImportError, AttributeError):
        return {}
    return {name: value for name, value in wanted.items() if hasattr(known, name)}


class _Locator:
    """The interface that numba asks of a cache's location."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @classmethod
    def from_function(cls, function: Any, source: str) -> _Locator:
        return cls(function.cache_folder)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "0"  # kernel_cache knows its own files by this


@cache
def _cache_class() -> Any:
    caching: Any = importlib.import_module("numba.core.caching")

    class Storage(caching.CompileResultCacheImpl):
        _locator_classes = (_Locator,)

    class Cache(caching.FunctionCache):
        _impl_class = Storage

        def load_overload(self, *arguments: Any, **options: Any) -> Any:
            try:
                return super().load_overload(*arguments, **options)
            except Exception:
                _log.debug("A cached kernel cannot be read.", exc_info=True)
                return None

        def save_overload(self, *arguments: Any, **options: Any) -> None:
            try:
                try:
                    super().save_overload(*arguments, **options)
                except Exception:
                    self.flush()  # a damaged index would otherwise stay for good
                    super().save_overload(*arguments, **options)
            except Exception:
                _no_cache()

    return Cache


def keep_in(folder: Path, kernel: Any) -> None:
    """Cache `kernel` in `folder`, whose name must cover all that its machine code depends on."""
    try:
        kernel.py_func.cache_folder = folder
        ours = _cache_class()(kernel.py_func)
        # Anywhere else, numba would miss a change in a callee, and run stale code.
        if Path(ours.cache_path) != folder or not hasattr(kernel, "_cache"):
            raise LookupError("numba does not take this cache")
        kernel._cache = ours
    except Exception:
        _no_cache()


def is_cached(kernel: Any, signature: tuple) -> bool:
    """Whether `compile_for` would only have to load. In doubt, no."""
    try:
        key = kernel._cache._index_key(signature, kernel.targetctx.codegen())
        return key in kernel._cache._cache_file._load_index()
    except Exception:
        return False


def compile_for(kernel: Any, signature: tuple) -> None:
    """Load or compile `kernel`, and have it convert its arguments to `signature` from now on."""
    try:
        if signature not in kernel.signatures:
            kernel.compile(signature)
        kernel.disable_compile()
    except (AttributeError, TypeError):  # a fault in a kernel is a NumbaError, and gets through
        _warn("kernels may be compiled during a search, which delays it")
        _log.debug("Compiling ahead failed.", exc_info=True)
