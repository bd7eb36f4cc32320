"""How kernels are compiled: on first use, without the GIL, and cached on disk where that is possible.

Kernels allocate nothing. Their callers pass in the output arrays, so numba's reference counting can be off,
which makes both the compilation and the calls between kernels several times faster.

That option and the quick way to load the cache are private to numba. Each is used only if it is there, and
kernels give the same results without them.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering lets sums vectorise. The other fast-math flags assume that no value is infinite, and ours can be.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
}
_fingerprints: dict[str, str] = {}

# A routine is compiled anew for each type of argument, and to numba every constant is a type of its own.
# Widening with this keeps it to one compilation.
int64: Callable[[Any], int] = cast(Any, np.int64)


def _private_option(name: str, value: bool, flag: str) -> dict[str, bool]:
    """The option, if this numba takes it and sets that compiler flag to its value. Otherwise nothing."""
    with suppress(Exception):
        core: Any = numba.core
        flags = core.compiler.Flags()
        core.registry.cpu_target.options.parse_as_flags(flags, {name: value})
        if getattr(flags, flag) is value:
            return {name: value}
    return {}


_NO_RUNTIME = _private_option("_nrt", False, "nrt")
_OPTIONS |= _NO_RUNTIME | _private_option("no_cfunc_wrapper", True, "no_cfunc_wrapper")
_NO_PYTHON_CALLS = _private_option("no_cpython_wrapper", True, "no_cpython_wrapper")


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    # numba checks its cache against the kernel's own file only. The name keys it to the routines' files too.
    function.__qualname__ += "_" + _fingerprint(function)
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # There is nowhere to write a cache.
        compiled = numba.njit(**_OPTIONS)(function)
    if _NO_RUNTIME:
        _load_without_compiler(compiled)
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    _fingerprint(function)
    options: dict[str, Any] = _OPTIONS | _NO_PYTHON_CALLS
    return cast(Function, numba.njit(**options)(function))


def _load_without_compiler(compiled: Any) -> None:
    """Skip the second that numba spends on readying its compiler and runtime before it loads a kernel."""

    def load(*arguments: Any, **keywords: Any) -> Any:
        try:
            return quick(*arguments, **keywords)
        except Exception:
            return usual(*arguments, **keywords)

    with suppress(AttributeError):
        quick, usual = compiled._cache._load_overload, compiled._cache.load_overload
        compiled._cache.load_overload = load


@numba.extending.intrinsic
def _prefetch(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        read, keep, data = word(0), word(3), word(1)
        builder.call(function, [builder.inttoptr(arguments[0], pointer), read, keep, data])
        return context.get_dummy_value()

    return numba.void(numba.uintp), generate


prefetch: Callable[[Any], None] = cast(Any, _prefetch)


def _fingerprint(function: Callable[..., Any]) -> str:
    """A digest of the function's file, and of those of the compiled functions that the file imports."""
    module = function.__module__
    if module not in _fingerprints:
        compiled = filter(numba.extending.is_jitted, function.__globals__.values())
        imported = sorted({_fingerprints.get(other.__module__, "") for other in compiled})
        source = Path(function.__code__.co_filename).read_bytes()
        source += f"{imported} {sorted(_OPTIONS)}".encode()
        _fingerprints[module] = hashlib.sha256(source).hexdigest()[:8]
    return _fingerprints[module]


@routine
def natural(number: Any) -> int:
    """An index that is not negative. Saying so spares every access the check for counting from the end."""
    return int64(np.uint32(number))


@routine
def prefetch_row(array: Any, row: int) -> None:
    """Ask the processor to load `array[row]` into its cache, without waiting for it."""
    size = array.strides[0]
    address = array.ctypes.data + np.uint64(row * size)
    for line in range(0, size + 32 if array.ndim > 1 else 1, 64):
        prefetch(address + np.uint64(line))
