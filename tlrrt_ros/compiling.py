"""Makes the kernels ready: from the cache, which worker processes fill if they can."""

from __future__ import annotations

import importlib
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from types import CodeType

from tlrrt_ros import kernel_cache, kernel_workers, numba_private
from tlrrt_ros.jit import Kernel, kernels

_KERNELS_A_WORKER = 8  # fewer are compiled in the time that a worker takes to start
_CALLEES_WEIGHT = 0.5  # against its own size: an entry kernel optimises and translates its callees

_lock = threading.Lock()
_ready = 0


def _name(kernel: Kernel) -> str:
    return f"{kernel.function.__module__}:{kernel.function.__qualname__}"


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


@cache
def _callees(kernel: Kernel) -> frozenset[Kernel]:
    """At any depth."""
    scope = kernel.function.__globals__
    named = {id(scope.get(x)) for code in _codes(kernel.function.__code__) for x in code.co_names}
    direct = [other for other in kernels[: kernels.index(kernel)] if id(other.compiled) in named]
    return frozenset(direct).union(*map(_callees, direct))


def _effort(kernel: Kernel) -> int:
    """Roughly in proportion to the time that it takes to compile."""
    again = _callees(kernel) if kernel.is_entry else ()
    own, *others = (len(each.function.__code__.co_code) for each in (kernel, *again))
    return own + round(_CALLEES_WEIGHT * sum(others))


def _is_cached(kernel: Kernel) -> bool:
    return numba_private.is_cached(kernel.compiled, kernel.signature)


def _load_or_compile(kernel: Kernel) -> None:
    """Callees come first, or numba would compile them for whatever types they are called with."""
    callees = () if _is_cached(kernel) else _callees(kernel)  # a cached kernel holds their code
    for each in (*filter(callees.__contains__, kernels), kernel):
        numba_private.compile_for(each.compiled, each.signature)


def compile_named(name: str) -> bool:
    """A worker's task. False if the result did not get into the cache."""
    importlib.import_module(name.partition(":")[0])
    kernel = next(each for each in kernels if _name(each) == name)
    _load_or_compile(kernel)
    return _is_cached(kernel)


def _compile(missing: Sequence[Kernel], report: Callable[[float], None]) -> None:
    efforts = {kernel: _effort(kernel) for kernel in missing}
    left, total = {_name(kernel): kernel for kernel in missing}, sum(efforts.values())

    def done(*names: str) -> None:
        for name in names:
            del left[name]
        report(1 - sum(efforts[kernel] for kernel in left.values()) / total)

    def take_stock(*names: str) -> None:
        """Not even a worker is taken at its word: it may have read a newer source."""
        done(*(name for name in names or left if _is_cached(left[name])))

    done()
    with kernel_cache.exclusive(take_stock):
        take_stock()
        # What others wait for goes first, and then the longest, so that all workers end together.
        awaited = frozenset[Kernel]().union(*map(_callees, missing))
        order = sorted(left.values(), key=lambda x: 0 if x in awaited else 1 + 1 / efforts[x])
        needs = {_name(x): {_name(callee) for callee in _callees(x)} & left.keys() for x in order}
        kernel_workers.run(compile_named, needs, len(needs) // _KERNELS_A_WORKER, take_stock)
        for name, kernel in list(left.items()):  # this also brings a kernel's own fault to light
            _load_or_compile(kernel)
            done(name)


def compile_all(
    announce: Callable[[], None], report: Callable[[float], None] = lambda share: None
) -> None:
    """Make every imported kernel ready.

    If the cache does not suffice, `announce` is called, and then `report` with each share of the
    work that is done, from 0 to 1. Either may raise, which ends the work and keeps what is done.
    """
    global _ready
    with _lock:
        if _ready == (count := len(kernels)):
            return
        kernel_cache.prune(kernel_cache.folder(), {kernel.folder.name for kernel in kernels})
        entries = [kernel for kernel in kernels[_ready:count] if kernel.is_entry]
        if absent := {kernel for kernel in entries if not _is_cached(kernel)}:
            announce()
            needed = absent.union(*map(_callees, absent))
            missing = [x for x in kernels if x in absent or (x in needed and not _is_cached(x))]
            _compile(missing, report)
        for kernel in entries:
            numba_private.compile_for(kernel.compiled, kernel.signature)
        _ready = count
