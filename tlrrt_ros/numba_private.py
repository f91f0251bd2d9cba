"""Every use of a name that numba does not document.

Any of them may be missing or changed in another numba. They only buy speed, so each has a way on:
without the cache the kernels are compiled at every start, without the options they are a little
slower, without the pipeline they take longer to compile, and without `compile` they are compiled at
their first call.
"""

from __future__ import annotations

import importlib
import logging
from contextlib import suppress
from functools import cache, partial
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


def lean_options(*, called_from_python: bool, inline: bool = False) -> dict[str, Any]:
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
    options: dict[str, Any] = {name: x for name, x in wanted.items() if hasattr(known, name)}
    if options.get("no_cpython_wrapper") and (pipeline := _pipeline_without_machine_code()):
        options["pipeline_class"] = pipeline
    return options


@cache
def _pipeline_without_machine_code() -> Any:
    """For kernels that only kernels call.

    numba links a copy of every callee into its caller, and optimises and translates the whole.
    To do that at each level of the calls is a third of all the work, and only the top's is run.
    """
    try:
        compiler: Any = importlib.import_module("numba.core.compiler").Compiler
        usual: Any = importlib.import_module("numba.core.codegen").JITCodeLibrary
        compile_extra = compiler.compile_extra
    except (ImportError, AttributeError):
        return None

    class Library(usual):
        def _optimize_final_module(self) -> None:
            try:
                fields = vars(self)
                whole, _ = fields["_final_module"].clone(), fields["_shared_module"]
                for function in whole.functions:
                    if not function.is_declaration and function.linkage.name == "external":
                        function.linkage = "linkonce_odr"
                # Linking leaves out such functions while nothing calls them. numba needs the rest.
                variables = usual(self.codegen, self.name)._final_module
                variables.link_in(whole, preserve=True)
            except (AttributeError, KeyError, TypeError):
                super()._optimize_final_module()
            else:
                self._shared_module, self._final_module = whole, variables

    class Pipeline(compiler):
        def compile_extra(self, function: Any) -> Any:
            with suppress(AttributeError, TypeError):
                library = Library(self.state.targetctx.codegen(), function.__qualname__)
                library.enable_object_caching()
                self.state.library = library
            return compile_extra(self, function)

    return Pipeline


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


def _stand_in(result: Any) -> bytes:
    """Bitcode with the one symbol that numba looks up in it as it loads a kernel."""
    result.library._get_module_for_linking()  # fails if there is no such method to replace
    wrapper = result.fndesc.llvm_cpython_wrapper_name
    exists = any(each.name == wrapper for each in result.library.get_defined_functions())
    text = f'define void @"{wrapper}"() {{ ret void }}' if exists else ""
    return importlib.import_module("llvmlite.binding").parse_assembly(text).as_bitcode()


@cache
def _cache_class() -> Any:
    caching: Any = importlib.import_module("numba.core.caching")

    class Storage(caching.CompileResultCacheImpl):
        """Keeps a kernel's bitcode aside, which is slow to read and serves only to link it."""

        _locator_classes = (_Locator,)

        def reduce(self, result: Any) -> tuple[Any, bytes | None]:
            whole = super().reduce(result)
            try:
                (name, kind, (machine_code, bitcode)), *rest = whole
                return ((name, kind, (machine_code, _stand_in(result))), *rest), bitcode
            except (AttributeError, ImportError, TypeError, ValueError):
                return whole, None

        def rebuild(self, context: Any, kept: tuple[Any, bytes | None]) -> Any:
            result, bitcode = super().rebuild(context, kept[0]), kept[1]
            if bitcode is not None:
                parse = importlib.import_module("llvmlite.binding").parse_bitcode
                result.library._get_module_for_linking = cache(partial(parse, bitcode))
            return result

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
        # The index is written first, so a process that was killed may have left nothing else.
        return Path(kernel._cache.cache_path, kernel._cache._cache_file._load_index()[key]).exists()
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
