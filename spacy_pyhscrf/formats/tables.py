"""The rows of a table: CSV and TSV as people save them, a workbook's sheet, or Parquet."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import Any

from .._util.atomic import Location
from . import parquet, workbooks
from .cells import RawRow, Row, tidy_cell, unguard_cell
from .limits import MAX_LINE
from .sources import ReadOptions, Source, open_source

MAX_TITLE_ROWS = 10
ONE_COLUMN = "\x1f"  # a delimiter that text does not hold
# No decoded text holds this. It follows the last line, to show whether a quote was left open.
_END = "\udfff"
_QUOTING = 'a cell that holds a quote must be in quotes, with its own doubled: "a 9"" pan"'


def read_table(
    path: Location, *, sheet: str | None = None, encoding: str | None = None
) -> Iterator[list[str]]:
    """The rows of any table that are not empty, as text. Each is at least as wide as the first."""
    with open_source(path, ReadOptions(sheet=sheet, encoding=encoding)) as source:
        width = 0
        for _, cells in rows_of(source):
            width = width or len(cells)
            yield cells + [""] * (width - len(cells))


def rows_of(source: Source, delimiter: str | None = None) -> Iterator[Row]:
    """The rows that are not empty, with their cells as stripped text."""
    rows = ((number, list(map(tidy_cell, cells))) for number, cells in raw_rows_of(source, delimiter))
    return (row for row in rows if any(row[1]))


def raw_rows_of(source: Source, delimiter: str | None = None, keep_spaces: bool = False) -> Iterator[RawRow]:
    """Every row as it is stored. Without `keep_spaces`, those after a delimiter belong to no cell."""
    if source.container:
        return (workbooks if source.container == "xlsx" else parquet).rows_of(source)
    return _delimited_rows(source, delimiter or delimiter_of(source) or ",", keep_spaces)


def delimiter_of(source: Source) -> str | None:
    """The delimiter that divides most rows, and most of them alike. None if the file has one column."""
    if source.sample and (declared := re.fullmatch(r'"?sep=([,;|:\t])"?', source.sample[0])):
        return declared[1]

    def merit(delimiter: str) -> float:
        widths = [len(row) for row in sample_rows(source, delimiter)]
        divided = Counter(width for width in widths if width > 1)
        if not divided or (delimiter == "|" and max(divided.values()) < len(widths)):
            return 0
        rarity = 0.3 if delimiter == "\t" else 0  # Text is full of commas, and has few tabs.
        return (divided.total() + max(divided.values())) / len(widths) + rarity

    best = max("\t;,|", key=merit)
    return best if merit(best) else None


def sample_rows(source: Source, delimiter: str) -> list[list[str]]:
    lines = (line[:100_000] + "\n" for line in source.sample[:300])
    try:
        return [
            row
            for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
            if "".join(row).strip()
        ]
    except csv.Error:
        return []


def _has_quoting(source: Source, delimiter: str) -> bool:
    """Spreadsheets quote cells between tabs, and scripts leave the text's own quotes as they are."""
    if delimiter != "\t":
        return True
    cells = "\t".join(source.sample).split("\t")
    if any('"' in cell for cell in cells) and not any(cell.startswith('"') for cell in cells):
        return False
    try:
        list(csv.reader([line + "\n" for line in source.sample], delimiter="\t", strict=True))
    except csv.Error as error:
        return "end of data" in str(error) and not source.is_all_in_head
    return True


def _delimited_rows(source: Source, delimiter: str, keep_spaces: bool) -> Iterator[RawRow]:
    csv.field_size_limit(max(MAX_LINE, csv.field_size_limit()))
    has_quoting, lines = _has_quoting(source, delimiter), list[str]()
    cell = rf' *"(?:[^"]++|"")*+" *|(?! *")[^{delimiter}]*+'
    well_quoted = re.compile(rf"(?:{cell})(?:[{delimiter}](?:{cell}))*+[\r\n]*")

    def recorded() -> Iterator[str]:
        for line in chain(source.lines_with_ends(), ["\n", _END]):
            lines.append(line.lstrip("\ufeff"))  # Joined files have a byte order mark at each seam.
            yield lines[-1]

    quoting: Any = csv.QUOTE_MINIMAL if has_quoting else csv.QUOTE_NONE
    number, merged = 1, []
    try:
        for cells in csv.reader(
            recorded(), delimiter=delimiter, quoting=quoting, skipinitialspace=not keep_spaces
        ):
            if lines[-1] == _END and len(lines) > 1:
                raise source.error("has a quote that is never closed", number)
            if has_quoting and '"' in lines[0] and not well_quoted.fullmatch("".join(lines)):
                if len(lines) > 1:
                    cause = f"has a stray quote that takes in the lines up to {number + len(lines) - 1}"
                    raise source.error(f"{cause}; {_QUOTING}", number)
                cells = (
                    lines[0].rstrip("\r\n").split(delimiter)
                )  # As in `"Hot" oil`, the quotes are the text's.
            if len(lines) > 1 and _has_rows_in_a_cell(cells, delimiter):
                merged.append(number)
            if cells and lines[0] != _END and not (number == 1 and cells[0].startswith("sep=")):
                yield number, list(map(unguard_cell, cells))
            number += len(lines)
            lines.clear()
    except csv.Error as error:
        cause = f"cannot be read as a table: a quote is out of place, or a cell too long ({error})"
        raise source.error(cause, number) from None
    if merged:
        source.warn(f"{len(merged):,} quoted cell(s) seem to have taken in other rows; {_QUOTING}", merged[0])


def _has_rows_in_a_cell(cells: list[str], delimiter: str) -> bool:
    """Whether a cell's lines begin or end as this row does, which is what two stray quotes leave."""

    def shape(text: str) -> str:
        return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "9", text.strip()))

    for i, cell in enumerate(cells):
        if len(lines := cell.splitlines()) > 1 and len(cells) > 1:
            side, lines = (0, lines[1:]) if i else (-1, lines[:-1])
            if all(
                delimiter in line and shape(line.split(delimiter)[side]) == shape(cells[side])
                for line in lines
            ):
                return True
    return False
