"""Kernels work, from the compiler and from the cache, whatever becomes of numba's private names."""

import os
import subprocess
import sys

import pytest

KERNELS = """
import numpy as np
from spacy_pyhscrf._util.jit import kernel, natural, prefetch_row

@kernel
def row_sum(matrix, row):
    prefetch_row(matrix, row)
    total = 0
    for value in matrix[natural(row)]:
        total += value
    return total

print(row_sum(np.arange(6).reshape(2, 3), 1), sum(row_sum.stats.cache_hits.values()))
"""

# Each leaves numba working, and alters only what we use of it.
CHANGES = {
    "the quick loader is renamed": """
cache = numba.core.caching.Cache
quick = cache._load_overload
del cache._load_overload
cache.load_overload = lambda self, signature, context: context.refresh() or quick(self, signature, context)
""",
    "the quick loader takes other arguments": """
cache = numba.core.caching.Cache
quick = cache._load_overload
cache._load_overload = lambda self, request: quick(self, *request)
cache.load_overload = lambda self, sig, context: context.refresh() or self._load_overload((sig, context))
""",
    "the cache is renamed": """
def only_for_numba(self):
    if "spacy_pyhscrf" in sys._getframe(1).f_globals["__name__"]:
        raise AttributeError("_cache")
    return self._store
dispatcher = numba.core.dispatcher.Dispatcher
dispatcher._cache = property(only_for_numba, lambda self, cache: setattr(self, "_store", cache))
""",
    "the runtime cannot be turned off": """
del numba.core.cpu.CPUTargetOptions.__mro__[1]._nrt
""",
}


@pytest.mark.parametrize("change", CHANGES)
def test_kernels_compile_and_load_when_private_names_change(change, tmp_path):
    (tmp_path / "row_sum.py").write_text(KERNELS)
    script = f"import sys, numba\nsys.path.append({str(tmp_path)!r})\n{CHANGES[change]}\nimport row_sum"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for cache_hits in "01":
        printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
        assert printed.split() == ["12", cache_hits]
