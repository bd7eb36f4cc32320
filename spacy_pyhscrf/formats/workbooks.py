"""Excel workbooks, through openpyxl."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from decimal import Decimal
from itertools import islice
from typing import Any, BinaryIO

from ..errors import PyhscrfError
from . import limits
from .cells import RawRow, cell_text, require
from .sources import Source

_MOST_ROWS, _MOST_CHARACTERS, _MOST_DIGITS = 1_048_576, 32_767, 15
_NOTE_ROWS = 10
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")
_ESCAPED = re.compile("_x(00[01][0-9A-F]|FFF[EF])_")  # how Excel writes those characters


def rows_of(source: Source) -> Iterator[RawRow]:
    """The chosen sheet's rows. Numbers and dates keep their types."""
    require("openpyxl", f"Reading {source.path}")
    with source.seekable() as file, source.blaming("an Excel workbook"), ExitStack() as stack:
        parts = zipfile.ZipFile(file).infolist()
        sizes = sum(part.compress_size for part in parts), sum(part.file_size for part in parts)
        if refusal := limits.unpacking_refusal(*sizes):
            raise source.error(refusal)
        sheet = _choose_sheet(source, stack.enter_context(_opened(file, formulas=True)).worksheets)
        source.choices.append(f"sheet {sheet.title!r}")
        results, done = None, 0
        for number, cells in enumerate(_rows(sheet), 1):
            if any(cell.data_type == "f" for cell in cells):
                results = results or _rows(stack.enter_context(_opened(file, formulas=False))[sheet.title])
                computed, done = next(islice(results, number - done - 1, None)), number
                # A script that writes `=A1` as text makes a formula of it, which has no result.
                cells = [
                    b if b.value is not None or b.data_type != "n" else a
                    for a, b in zip(cells, computed, strict=True)
                ]
            yield number, list(map(_value, cells))


def _opened(file: BinaryIO, formulas: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
        return closing(openpyxl.load_workbook(file, read_only=True, data_only=not formulas, keep_links=False))


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # Some programs write a wrong size, and the rows beyond it would be lost.
    return sheet.iter_rows()


def _choose_sheet(source: Source, sheets: list[Any]) -> Any:
    if wanted := source.options.sheet:
        chosen = [sheet for sheet in sheets if sheet.title.strip().lower() == wanted.strip().lower()]
        chosen = chosen or [sheet for number, sheet in enumerate(sheets, 1) if str(number) == wanted]
        problem = f"has no sheet {wanted!r}"
    else:
        shown = {sheet: _opening(sheet) for sheet in sheets if sheet.sheet_state == "visible"}
        filled = [sheet for sheet, rows in shown.items() if rows]
        chosen = [sheet for sheet in filled if not _is_a_note(shown[sheet])] or filled or sheets[:1]
        if len(chosen) == 1 < len(filled):
            skipped = ", ".join(repr(sheet.title) for sheet in filled if sheet not in chosen)
            source.warn(f"read the sheet {chosen[0].title!r}, and took {skipped} for notes (see --sheet)")
        problem = "has several sheets"
    if len(chosen) != 1:
        names = ", ".join(repr(sheet.title) for sheet in sheets)
        options = "--sheet; in training also --seeds-sheet and --annotations-sheet"
        raise source.error(f"{problem}; choose one of {names} by name or number ({options})")
    return chosen[0]


def _opening(sheet: Any) -> list[list[Any]]:
    """The filled cells of the first rows that have any."""
    rows = ([cell.value for cell in row if cell.value is not None] for row in _rows(sheet))
    return list(islice(filter(None, rows), _NOTE_ROWS + 1))


def _is_a_note(rows: list[list[Any]]) -> bool:
    """A few lines under no header, such as who exported the data and when."""
    return len(rows) <= _NOTE_ROWS and max(map(len, rows)) == 1 and " " in str(rows[0][0])


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value)
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # The sheet shows 7 as 0007.
    return value


def write(file: BinaryIO, rows: Iterable[Sequence[Any]]) -> None:
    """One sheet. Every string is a text cell, which Excel neither runs nor turns into a date."""
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.freeze_panes = "A2"
    try:
        for number, row in enumerate(rows, 1):
            if number > _MOST_ROWS:
                raise PyhscrfError(f"A workbook holds {_MOST_ROWS:,} rows at most. Write Parquet or CSV.")
            sheet.append([_cell(sheet, value, number) for value in row])
    finally:
        book.save(file)  # This also removes openpyxl's own temporary file.


def _cell(sheet: Any, value: Any, row: int) -> Any:
    from openpyxl.cell import WriteOnlyCell

    is_number = isinstance(value, int | float | Decimal) and abs(value) < 10**_MOST_DIGITS
    if is_number or (isinstance(value, datetime.date | datetime.time) and not getattr(value, "tzinfo", None)):
        return value
    text = _NOT_IN_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", cell_text(value))
    if len(text) > _MOST_CHARACTERS:
        raise PyhscrfError(
            f"Row {row:,} has a cell of {len(text):,} characters, and a workbook holds "
            f"{_MOST_CHARACTERS:,} at most. Write Parquet or CSV."
        )
    cell = WriteOnlyCell(sheet, text or None)
    cell.data_type, cell.number_format = "s" if text else "n", "@"
    return cell
