"""How kernels are compiled: on first use, without the GIL, and cached on disk where that is possible.

Kernels allocate nothing. Their callers pass in the output arrays, so numba's reference counting can be off,
which makes both the compilation and the calls between kernels several times faster.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering lets sums vectorise. The other fast-math flags assume that no value is infinite, and ours can be.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_fingerprints: dict[str, str] = {}

# A routine is compiled anew for each type of argument, and to numba every constant is a type of its own.
# Widening with this keeps it to one compilation.
int64: Callable[[Any], int] = cast(Any, np.int64)


class _Cache(FunctionCache):
    """numba's cache, without the second that it spends on readying the compiler before it loads anything.

    A loaded kernel needs the compiler's runtime only if it allocates.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        return self._load_overload(sig, target_context)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    # numba checks its cache against the kernel's own file only. The name keys it to the routines' files too.
    function.__qualname__ += "_" + _fingerprint(function)
    compiled: Any = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # There is nowhere to write a cache.
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    _fingerprint(function)
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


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


# Asks the processor to load an address into its cache.
prefetch: Callable[[Any], None] = cast(Any, _prefetch)


def _fingerprint(function: Callable[..., Any]) -> str:
    """A digest of the function's file, and of those of the compiled functions that the file imports."""
    module = function.__module__
    if module not in _fingerprints:
        compiled = filter(numba.extending.is_jitted, function.__globals__.values())
        imported = sorted({_fingerprints.get(other.__module__, "") for other in compiled})
        source = Path(function.__code__.co_filename).read_bytes()
        _fingerprints[module] = hashlib.sha256(source + "".join(imported).encode()).hexdigest()[:8]
    return _fingerprints[module]


@routine
def natural(number: Any) -> int:
    """An index that is not negative. Saying so spares every access the check for counting from the end."""
    return int64(np.uint32(number))
