"""Files, gzip and standard input, as streams of lines that can be looked into first."""

import gzip
import io
import os
import re
import sys
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from .._util.atomic import Location
from ..errors import FileError, PyhscrfError, PyhscrfWarning
from . import limits
from .decoding import Decoder

_BLOCK = 1 << 16
_GZIP = b"\x1f\x8b"
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_NOT_TEXT = {
    b"PK\x03\x04": "a zip, Word or OpenDocument file; unpack it, or save it as CSV or plain text",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel or Word file; save it as .xlsx, CSV or plain text",
    b"%PDF-": "a PDF file; extract its text first",
    b"{\\rtf": "an RTF file; save it as plain text",
    b"ARROW1\0": "an Arrow or Feather file; save it as Parquet",
    b"SQLite format 3": "an SQLite database; export the table as CSV or Parquet",
    b"\xfd7zXZ": "packed with xz; unpack it, or use gzip",
    b"BZh91AY": "packed with bzip2; unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it, or use gzip",
}


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file. Whatever is left out is taken from the file itself."""

    format: str | None = None
    column: str | None = None  # the column or field that holds the text
    encoding: str | None = None
    sheet: str | None = None  # a workbook's, by name or number
    lang: str | None = None  # It decides which legacy encodings are tried.
    tag_names: str | Sequence[str] | None = None  # what integer tags stand for; in a string, between commas
    inclusive_ends: bool = False  # A span's end is its last character, and not the one after it.
    empty_unknown: bool = False  # A document with no entity is unknown, and not all outside.
    keep_rows: bool = False  # Each document keeps its row as it is stored, and empty rows are documents.
    column_if_any: bool = False  # A file that lacks `column` is read as if none had been named.

    def tags(self) -> Sequence[str]:
        """`tag_names` as a list. A string may be pasted from Python, with brackets and quotes."""
        if isinstance(self.tag_names, str):
            return [name.strip(" []'\"") for name in self.tag_names.split(",")]
        return self.tag_names or ()


class Source:
    """One input, to be read once by `lines`, `text` or `data`. Looking at its head uses up nothing."""

    def __init__(self, path: Location, blocks: Iterator[bytes], options: ReadOptions) -> None:
        self.path = "standard input" if os.fspath(path) == "-" else os.fspath(path)
        self.options = options
        name = Path(path).with_suffix("") if Path(path).suffix.lower() == ".gz" else Path(path)
        self.stem, self.suffix = name.stem, name.suffix.lower()
        self.opening = next(blocks, b"")
        self.choices: list[str] = []  # what the reader chose, such as a column, for the user to check
        self.tag_names = options.tags()
        self._blocks = chain([self.opening], blocks)
        self._decoder = Decoder(self.path, options.encoding, options.lang)
        self._decoded = self._decoder.decode(self._blocks)

    @property
    def encoding(self) -> str:
        return self._decoder.encoding

    @cached_property
    def container(self) -> str | None:
        """`xlsx` or `parquet` for those binary tables."""
        if self.opening.startswith(b"PK\x03\x04") and (self.suffix == ".xlsx" or b"xl/" in self.opening):
            return "xlsx"
        return "parquet" if self.opening.startswith(b"PAR1\x15") else None

    @contextmanager
    def seekable(self) -> Iterator[BinaryIO]:
        """The bytes, for a library to read. A pipe or a packed file has to be held in memory."""
        if os.path.isfile(self.path):
            with open(self.path, "rb") as file:
                if file.read(len(self.opening)) == self.opening:
                    yield file
                    return
        yield io.BytesIO(self.data())

    @contextmanager
    def blaming(self, kind: str) -> Iterator[None]:
        """Libraries check little, so damage to the file comes out of them as any kind of error."""
        try:
            yield
        except (PyhscrfError, MemoryError, Warning):
            raise
        except Exception as error:
            cause = f"is not {kind}, or is one that is damaged or cut short ({str(error)[:200]})"
            raise self.error(cause) from None

    def error(self, cause: str, line: int | None = None) -> FileError:
        return FileError(self.path, cause, line)

    def warn(self, cause: str, line: int | None = None) -> None:
        warnings.warn(f"{self.error(cause, line)}.", PyhscrfWarning, stacklevel=2)

    def refuse_code_fence(self) -> None:
        if self.head.startswith("```"):
            raise self.error("starts with a Markdown code fence; delete the lines of ``` around the data", 1)

    @cached_property
    def head(self) -> str:
        """The first `_BLOCK` characters or more."""
        kind = next(
            (kind for signature, kind in _NOT_TEXT.items() if self.opening.startswith(signature)), None
        )
        if self.container or kind:
            raise self.error(f"is a table in the format {self.container}" if self.container else f"is {kind}")
        head = ""
        try:
            for text in self._decoded:
                head += text
                if len(head) >= _BLOCK:
                    break
        finally:
            # In UTF-16 such bytes are halves of characters, so the text is judged where there is any.
            sample = head.encode("utf-8", "replace") or self.opening
            if len(_CONTROL.findall(sample)) > max(8, len(sample) // 20):
                raise self.error("is not a text file") from None
        return head.removeprefix("\ufeff")

    @property
    def is_all_in_head(self) -> bool:
        return len(self.head) < _BLOCK - 1

    @cached_property
    def sample(self) -> list[str]:
        """The whole lines of the head, without their ends."""
        lines = [_bare(line) for line in io.StringIO(self.head, newline="")]
        return lines if self.is_all_in_head or len(lines) == 1 else lines[:-1]

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line's number and text."""
        return enumerate(map(_bare, self.lines_with_ends()), 1)

    def lines_with_ends(self) -> Iterator[str]:
        pending: list[str] = []
        size = count = 0
        for text in chain([self.head], self._decoded):
            # A block's last CR waits for the next block, which may start with its LF.
            cut = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1
            if cut:
                lines = io.StringIO("".join(pending) + text[:cut], newline="").readlines()
                count += len(lines)
                yield from lines
                pending, size = [], 0
            pending.append(text[cut:])
            size += len(text) - cut
            if size > limits.MAX_LINE:
                cause = f"is longer than the limit of {limits.MAX_LINE:,} characters; split it"
                raise self.error(cause, count + 1)
        yield from io.StringIO("".join(pending), newline="")

    def text(self, limit: int = limits.MAX_WHOLE) -> str:
        return "".join(self._at_most(chain([self.head], self._decoded), limit))

    def data(self) -> bytes:
        return b"".join(self._at_most(self._blocks, limits.MAX_WHOLE))

    def _at_most(self, pieces: Iterator, limit: int) -> Iterator:
        size = os.path.getsize(self.path) // 4 if os.path.isfile(self.path) else 0  # 4 bytes a character
        total = 0
        for piece in pieces:
            total += len(piece)
            if max(size, total) > limit:
                raise self.error(
                    f"is over the limit of {limit:,} characters for a file of its kind; split it"
                )
            yield piece


@contextmanager
def open_source(path: Location, options: ReadOptions) -> Iterator[Source]:
    try:
        opened = nullcontext(sys.stdin.buffer) if os.fspath(path) == "-" else open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise FileError(path, (error.strerror or "cannot be opened").lower()) from None
    with opened as file:
        yield Source(path, _blocks(file, path), options)


def _bare(line: str) -> str:
    return line.rstrip("\r\n").lstrip("\ufeff")  # Joined files have a byte order mark at each seam.


def _blocks(file: BinaryIO, path: Location) -> Iterator[bytes]:
    opening = file.read(_BLOCK)
    if not opening.startswith(_GZIP):
        yield from chain([opening], iter(lambda: file.read(_BLOCK), b""))
        return
    if file.seekable():
        # A dry run refuses a file that would unpack without end before any of it has been parsed.
        for _, packed, unpacked in _unpack(_Rejoined(opening, file), path):
            if unpacked > 1 << 24 and not limits.is_dense(packed, unpacked):
                break
        file.seek(len(opening))
    for block, _, _ in _unpack(_Rejoined(opening, file), path):
        yield block


class _Rejoined(io.RawIOBase):
    """A stream with the bytes that were already taken from it put back. Counts what is read."""

    def __init__(self, opening: bytes, rest: BinaryIO) -> None:
        self.opening, self.rest, self.count = io.BytesIO(opening), rest, 0

    def read(self, size: int = -1) -> bytes:
        data = self.opening.read(size) or self.rest.read(size)
        self.count += len(data)
        return data


def _unpack(stream: _Rejoined, path: Location) -> Iterator[tuple[bytes, int, int]]:
    """Blocks, each with the numbers of packed and unpacked bytes so far."""
    unpacked = 0
    try:
        with gzip.GzipFile(fileobj=stream, mode="rb") as file:
            while block := file.read(_BLOCK):
                unpacked += len(block)
                if refusal := limits.unpacking_refusal(stream.count, unpacked):
                    raise FileError(path, refusal)
                yield block, stream.count, unpacked
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise FileError(path, "is a gzip file that is damaged or cut short") from None
