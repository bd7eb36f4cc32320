"""Writing a file or a folder so that it is either complete or untouched.

The new one is made in a hidden workspace beside its place, and then renamed. A workspace is locked while its
process lives, so the next write in that folder can tell those of killed processes, and removes them.
"""

import ctypes
import gzip
import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TextIO, cast

from filelock import FileLock

from ..errors import FileError

Location = str | os.PathLike[str]

_PREFIX = ".unfinished-pyhscrf-"


@contextmanager
def workspace(folder: Path) -> Iterator[Path]:
    """An empty, hidden place for unfinished files inside `folder`. It is removed at the end of the block."""
    folder.mkdir(parents=True, exist_ok=True)
    for files in folder.glob(f"{_PREFIX}*/files"):  # `files` is made only once the lock is held.
        with suppress(OSError):  # Its process is at work, or it is another user's.
            with FileLock(files.with_name("lock"), timeout=0):
                pass
            shutil.rmtree(files.parent)
    with (
        tempfile.TemporaryDirectory(prefix=_PREFIX, dir=folder, ignore_cleanup_errors=True) as name,
        FileLock(Path(name, "lock")),
    ):
        Path(name, "files").mkdir()
        yield Path(name, "files")


@contextmanager
def atomic_file(path: Location, within: Path | None = None) -> Iterator[Path]:
    """A temporary name, renamed to `path` if the block succeeds. It is in `within`, or else beside `path`."""
    if Path(path).is_dir():
        raise FileError(path, "is a folder; give the name of a file")
    if Path(path).exists() and not Path(path).is_file():
        yield Path(path)  # A pipe or a device must be written to, not replaced.
        return
    target = Path(path).resolve()
    try:
        with workspace(within or target.parent) as folder:
            temporary = folder / target.name
            yield temporary
            _flush(temporary)
            if target.exists():
                shutil.copymode(target, temporary)
            target.parent.mkdir(parents=True, exist_ok=True)
            temporary.replace(target)
    except OSError as error:
        if _PREFIX in str(error.filename):
            error.filename = os.fspath(path)
        raise


@contextmanager
def atomic_folder(path: Location) -> Iterator[Path]:
    """An empty folder, which takes the place of `path` and all that it holds if the block succeeds."""
    target = Path(path).resolve()
    with workspace(target.parent) as folder:
        new = folder / target.name
        new.mkdir()
        yield new
        for file in new.rglob("*"):
            _flush(file)
        if not target.exists():
            new.rename(target)
        elif not _exchange(new, target):
            _replace_in_two_steps(new, target)


@contextmanager
def binary_output(path: Location, within: Path | None = None) -> Iterator[BinaryIO]:
    """An atomic file, gzipped if its name says so, or standard output for `-`."""
    if os.fspath(path) == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with atomic_file(path, within) as temporary, temporary.open("wb") as file:
        if Path(path).suffix.lower() != ".gz":
            yield file
            return
        with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:  # The same records give the same bytes.
            yield cast(BinaryIO, packed)


@contextmanager
def text_output(path: Location) -> Iterator[TextIO]:
    """`binary_output` for text."""
    with binary_output(path) as file, as_text(file) as text:
        yield text


@contextmanager
def as_text(file: BinaryIO) -> Iterator[TextIO]:
    """Write UTF-8 to a binary file, which stays open."""
    # A lone surrogate becomes `\udXXX`, which is also how JSON spells it.
    text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
    try:
        yield text
    finally:
        text.detach()


def check_not_input(output: Location, inputs: Iterable[Location | None]) -> None:
    """Refuse an output that is one of the inputs, under any name, or a file in one of their folders."""
    if os.fspath(output) == "-" or not os.path.isfile(output):
        return
    for path in map(Path, filter(None, inputs)):
        files = path.rglob("*") if path.is_dir() else [path]
        if any(file.exists() and file.samefile(output) for file in files):
            cause = "this is one of the inputs, and would be replaced. Give the output another name."
            raise FileError(output, cause)


def _flush(file: Path) -> None:
    """Have a file on the disk before a rename makes it the only copy."""
    if file.is_file() and not file.is_symlink():
        with suppress(PermissionError), file.open("ab") as stream:
            os.fsync(stream.fileno())


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    here, exchange = -100, 2  # AT_FDCWD, RENAME_EXCHANGE
    return rename is not None and rename(here, bytes(first), here, bytes(second), exchange) == 0


def _replace_in_two_steps(new: Path, folder: Path) -> None:
    """A kill between the steps leaves the old folder whole, under the name `<folder>.old-...`."""
    old = folder.with_name(f"{folder.name}.old-{os.urandom(4).hex()}")
    folder.rename(old)
    try:
        new.rename(folder)
    except BaseException:
        old.rename(folder)
        raise
    shutil.rmtree(old, ignore_errors=True)
