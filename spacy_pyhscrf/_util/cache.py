"""Arrays kept on disk under a digest of what they were made from. Anything wrong with a file is a miss."""

import contextlib
import hashlib
from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path

import numpy as np

from .arrays import Array
from .atomic import binary_output

_BUDGET = 4 << 30  # bytes; past it, the entries that were used longest ago go
_PREFIX = "pyhscrf-"


def digest(parts: Iterable[Array | str]) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        data = part.encode() if isinstance(part, str) else np.ascontiguousarray(part).tobytes()
        hashed.update(len(data).to_bytes(8, "little") + data)
    return hashed.hexdigest()[:32]


def cached(folder: str | PathLike[str], key: str, make: Callable[[], dict[str, Array]]) -> dict[str, Array]:
    """The arrays stored under `key`, made and stored first if need be."""
    path = Path(folder) / f"{_PREFIX}{key}.npz"
    arrays = _read(path, key)
    if arrays is None:
        arrays = make()
        with contextlib.suppress(OSError):  # A full disk or a read-only folder only costs time.
            with binary_output(path) as file:
                np.savez(file, **arrays, seal=np.array(_seal(key, arrays)))  # type: ignore[arg-type]
            _trim(path)
    return arrays


def _seal(key: str, arrays: dict[str, Array]) -> str:
    """Ties a file to its key and layout. The zip format's checksums cover the values."""
    return digest([key, *(f"{name} {array.dtype} {array.shape}" for name, array in sorted(arrays.items()))])


def _read(path: Path, key: str) -> dict[str, Array] | None:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            arrays = dict(stored)
        if str(arrays.pop("seal")) != _seal(key, arrays):
            return None
    except Exception:  # zipfile and numpy have a dozen ways to say that a file is damaged.
        return None
    with contextlib.suppress(OSError):
        path.touch()
    return arrays


def _trim(newest: Path) -> None:
    entries = [(path.stat(), path) for path in newest.parent.glob(f"{_PREFIX}*.npz")]
    used = 0
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        used += status.st_size
        if used > _BUDGET and path != newest:
            path.unlink()
