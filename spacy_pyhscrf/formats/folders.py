"""Which files a name stands for."""

import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

from .._util.atomic import Location
from ..errors import FileError

_ABOUT = {"readme", "license", "licence", "thumbs", "desktop", "_success", "_metadata", "_common_metadata"}
_NOT_DATA_SUFFIXES = {".conf", ".license", ".py", ".pyc", ".png", ".jpg", ".jpeg", ".gif"}


def files_of(source: Location) -> list[Path]:
    """The file itself, or the data files in a folder and its subfolders, in order of their names."""
    path = Path(source)
    if os.fspath(source) != "-" and not path.exists():
        raise FileError(source, "there is no such file or folder")
    if not path.is_dir():
        return [path]
    files = sorted(_walk(path, {path.resolve()}))
    if not files:
        raise FileError(source, "the folder holds no files to read")
    return [file for file in files if not (".ann" in file.suffixes and partner(file, ".txt"))]  # brat's pairs


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """Links are followed, after the real folders, and no folder is entered twice."""
    for path in sorted(filter(_is_data, folder.iterdir()), key=lambda path: (path.is_symlink(), path)):
        if not path.exists():
            raise FileError(path, "is a link to something that is missing")
        if path.is_file():
            yield path
        elif path.is_dir() and path.resolve() not in seen:
            seen.add(path.resolve())
            yield from _walk(path, seen)


def _is_data(path: Path) -> bool:
    if path.name.startswith((".", "~$", "__MACOSX")) or path.name.endswith("~"):
        return False
    about = path.stem.lower() in _ABOUT and path.suffix.lower() in ("", ".md", ".db", ".ini")
    return path.is_dir() or not (about or path.stem == "README" or path.suffix.lower() in _NOT_DATA_SUFFIXES)


def partner(path: Location, suffix: str) -> Path | None:
    """The file beside this one that has its name with another suffix, packed or not."""
    plain = Path(os.fspath(path).removesuffix(".gz"))
    names = (plain.parent / (plain.stem + ending) for ending in (suffix, suffix + ".gz"))
    return next((name for name in names if name.is_file()), None)


def content_digest(path: Path) -> str | None:
    """A digest of all that a reader of the file opens. None for a pipe, which can be read only once."""
    if (
        str(path) == "-"
        or not path.is_file()
        or path.is_relative_to(Path("/dev/fd"))
        or path.match("/dev/std*")
    ):
        return None
    other = {".ann": ".txt", ".txt": ".ann"}.get(Path(path.name.removesuffix(".gz")).suffix)  # brat's pairs
    digests = []
    for name in filter(None, [path, other and partner(path, other)]):
        with open(name, "rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return "+".join(digests)
