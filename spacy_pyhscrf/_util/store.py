"""A cache of many small values, each under a digest of what it was made from."""

import sqlite3
from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from pathlib import Path

from .cache import digest


class Store:
    """A SQLite file in the cache's folder. With no folder, or a damaged file, every key is a miss."""

    def __init__(self, folder: str | None, name: str) -> None:
        self.path = None if folder is None else Path(folder) / f"pyhscrf-{name}.sqlite"

    def get(self, keys: Iterable[str]) -> dict[str, bytes]:
        """The values of those keys that are stored."""
        found: dict[str, bytes] = {}
        if self.path and self.path.exists():
            with suppress(OSError, sqlite3.Error), closing(self._connect(self.path)) as database:
                self.path.touch()  # The cache drops the files that were used longest ago.
                for key in keys:
                    found.update(database.execute("SELECT key, value FROM cache WHERE key = ?", [key]))
        return found

    def put(self, values: Mapping[str, bytes]) -> None:
        """Store all of the values or none. A full disk or a read-only folder only costs time."""
        if self.path:
            with suppress(OSError, sqlite3.Error), closing(self._connect(self.path)) as database, database:
                database.executemany("REPLACE INTO cache VALUES (?, ?)", values.items())

    @staticmethod
    def _connect(path: Path) -> sqlite3.Connection:
        path.parent.mkdir(parents=True, exist_ok=True)
        database = sqlite3.connect(path, timeout=60)
        try:
            database.execute("CREATE TABLE IF NOT EXISTS cache (key TEXT PRIMARY KEY, value BLOB)")
        except sqlite3.DatabaseError as error:
            database.close()
            if not isinstance(error, sqlite3.OperationalError):  # The file is damaged, not just busy.
                path.unlink()
            raise
        return database


def fingerprint(folder: Path) -> str:
    """A digest that changes when a model's files do, without reading them."""
    files = sorted(path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return digest(
        f"{path.relative_to(folder)} {path.stat().st_size} {path.stat().st_mtime_ns}" for path in files
    )
