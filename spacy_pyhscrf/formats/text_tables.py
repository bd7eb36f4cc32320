"""A table of documents: finding its header and the column that holds the text."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice, tee
from statistics import median_high
from typing import Any, NamedTuple

from .cells import RawRow, tidy_cell
from .records import UNSPACED, Passage
from .sources import Source
from .tables import MAX_TITLE_ROWS, ONE_COLUMN, delimiter_of, raw_rows_of, sample_rows
from .word_lists import WORD_NAMES

TEXT_NAMES = ("text", "body", "content", "sentence", "abstract", "document", "本文", "テキスト", "文章", "文")
_SAMPLE_ROWS = 200


class NamedRow(NamedTuple):
    """A row's cells, as they are stored, by the names of their columns."""

    line: int
    cells: dict[str, Any]
    text_column: str


def looks_like(source: Source) -> bool:
    if source.suffix in (".csv", ".tsv"):
        return True
    delimiter = delimiter_of(source)
    rows = sample_rows(source, delimiter) if delimiter else []
    if (first := _header_row(rows, None)) is None or len(rows[first]) < 2:
        return False
    header, body = rows[first], rows[first + 1 :]
    return max(map(len, header)) < 40 and 5 * sum(len(row) == len(header) for row in body) >= 4 * len(body)


def passage_of(source: Source, row: NamedRow) -> Passage:
    """The row as a document with no annotations."""
    fields = {name: tidy_cell(cell) if isinstance(cell, str) else cell for name, cell in row.cells.items()}
    text = tidy_cell(fields.pop(row.text_column)).replace("\r\n", "\n")
    return Passage(text, fields=fields, row=row.cells if source.options.keep_rows else None)


def is_prose(text: str) -> bool:
    """Whether a string is several words, and not a number, a code or a list of spans."""
    is_list = text.startswith(("[", "{")) and text.endswith(("]", "}"))
    words = sum(any(map(str.isalpha, word)) for word in text.split(maxsplit=9))
    return (words > 1 or bool(UNSPACED.search(text))) and not is_list


def named_rows(source: Source, keep_spaces: bool = False) -> Iterator[NamedRow]:
    """The rows below the header. With `keep_spaces`, a cell keeps those that it starts with."""
    delimiter = None if source.container else delimiter_of(source) or ","
    if delimiter and _is_one_column(sample_rows(source, delimiter), delimiter, source.options.column):
        delimiter = ONE_COLUMN
    keep_spaces = keep_spaces and bool(delimiter) and f"{delimiter} " not in "".join(source.sample[:1])
    rows, ahead = tee(raw_rows_of(source, delimiter, keep_spaces))
    opening = list(islice(filter(_is_filled, ahead), _SAMPLE_ROWS))
    del ahead  # Or `tee` would keep every row for it.
    if not opening:
        return
    first, header, at = _columns(source, [list(map(tidy_cell, cells)) for _, cells in opening])
    if first:
        source.warn(f"skipped {first} row(s) above the table", opening[0][0])
    source.choices.append(f"column {header[at] or at + 1!r}")
    top_line, top = opening[first]
    body: Iterator[RawRow] = (row for row in rows if row[0] >= top_line + any(header))
    if delimiter:  # Joined files repeat their header.
        body = _checked(source, (row for row in body if row[1] != top or not any(header)), len(header), at)
    names = {i: f"{name} {i + 1}" if name in header[:i] else name for i, name in enumerate(header) if name}
    names.setdefault(at, f"column {at + 1}")
    blank = "" if delimiter else None
    for line, cells in _wanted(source, body):
        cells += [blank] * (len(header) - len(cells))
        kept = (i for i, cell in enumerate(cells) if i in names or tidy_cell(cell))
        yield NamedRow(line, {names.get(i) or f"column {i + 1}": cells[i] for i in kept}, names[at])


def _is_filled(row: RawRow) -> bool:
    return any(map(tidy_cell, row[1]))


def _checked(source: Source, rows: Iterator[RawRow], width: int, at: int) -> Iterator[RawRow]:
    """Rows of delimited text, in which a missing quote shows as too many cells or too few."""
    short = []
    for line, cells in rows:
        if any(map(str.strip, cells[width:])):
            raise source.error(
                f"has {len(cells)} cells and not {width}; quote text that holds the delimiter", line
            )
        if len(cells) <= at and any(map(str.strip, cells)):
            short.append(line)
        yield line, cells
    if short:
        cause = f"{len(short):,} row(s) end before the text's column; quote text that holds a line break"
        source.warn(cause, short[0])


def _wanted(source: Source, rows: Iterator[RawRow]) -> Iterator[RawRow]:
    """Without the empty rows. If rows are to be kept, only without those at the end of a sheet or a text."""
    waiting: list[RawRow] = []
    for row in rows:
        if _is_filled(row) or (source.options.keep_rows and source.container == "parquet"):
            yield from waiting
            yield row
            waiting.clear()
        elif source.options.keep_rows:
            waiting.append((row[0], []))


def _header_row(rows: Sequence[list[str]], column: str | None) -> int | None:
    """The row in which the text's name stands."""
    wanted = {column.strip().lower()} if column else set(TEXT_NAMES)
    for i, cells in enumerate(rows[:MAX_TITLE_ROWS]):
        is_data = i and any(map(_is_data, cells))  # a row such as `1,text,Hello there.`
        if not is_data and wanted.intersection(cell.strip().lower() for cell in cells):
            return i
    return None


def _is_data(cell: str) -> bool:
    return len(cell) > 60 or bool(re.search(r"^\d+$|\w{4}[.!。]$", cell))


def _is_one_column(sample: list[list[str]], delimiter: str, column: str | None) -> bool:
    """In a table of one column, people often leave commas unquoted."""
    if (first := _header_row(sample, column)) is not None:
        return len(sample[first]) == 1
    regular = max(Counter(len(row) for row in sample if len(row) > 1).values(), default=0)
    is_sentences = (
        delimiter != "\t"
        and all(row[0].count(" ") > 1 for row in sample)
        and any(len(row) == 1 for row in sample)
    )
    return not column and (is_sentences or regular < 0.6 * len(sample))


def _columns(source: Source, rows: list[list[str]]) -> tuple[int, list[str], int]:
    """The table's first row, the columns' names (empty with no header), and which holds the text."""
    column = source.options.column
    first = 0 if source.container == "parquet" else _header_row(rows, column)
    if first is None and source.options.column_if_any:
        first = _header_row(rows, None)
    is_header = first is not None
    if first is None:
        width = median_high(sum(map(bool, cells)) if source.container else len(cells) for cells in rows)
        filled = [sum(map(bool, cells)) >= min(2, width) for cells in rows[:MAX_TITLE_ROWS]]
        first = filled.index(True) if any(filled) else 0
    top, body = rows[first], rows[first + 1 :] or rows
    for at, (name, cell) in enumerate(zip(top, body[0], strict=False)):
        if name in WORD_NAMES and cell.startswith("[") and not column and "text" not in top:
            return first, top, at
    columns = [[cells[i][:1000] if i < len(cells) else "" for cells in body] for i in range(len(top))]
    at = _text_column(source, top, columns)
    if not is_header:
        is_short = len(top[at]) < 0.6 * _letters(columns[at]) or (source.container and " " not in top[at])
        is_header = bool(is_short) and top[at].count(" ") < 3 and not any(map(_is_data, top))
        is_header |= any(i != at and _names_numbers(top[i], cells) for i, cells in enumerate(columns))
        if is_header and len(top) == 1:
            source.warn(f"took {top[0]!r} for a header")
    return first, top if is_header else [""] * len(top), at


def _letters(cells: list[str]) -> float:
    """How many an average cell has."""
    return sum(map(str.isalpha, "".join(cells))) / len(cells)


def _names_numbers(top: str, cells: list[str]) -> bool:
    """Whether a word with no digit heads a column of numbers, dates or codes."""
    has_digit = [any(map(str.isdigit, cell)) for cell in (top, *cells)]
    return bool(top) and not has_digit[0] and all(has_digit[1:]) and not any(map(is_prose, cells))


def _text_column(source: Source, top: list[str], columns: list[list[str]]) -> int:
    """The column that was asked for, or that has a text's name, or else the one with clearly most prose."""
    column, names = source.options.column, [name.lower() for name in top]
    have = ", ".join(repr(name[:30]) for name in top[:12])
    if column and column.strip().lower() in names:
        return top.index(column) if column in top else names.index(column.strip().lower())
    if column and column in map(str, range(1, len(top) + 1)):
        return int(column) - 1
    if column and not source.options.column_if_any:
        raise source.error(f"has no column {column!r}; its first row is {have}")
    sizes = [_letters([cell * is_prose(cell) for cell in cells]) for cells in columns]
    for name in filter(names.__contains__, TEXT_NAMES):
        at = names.index(name)
        is_numbers = any(columns[at]) and not _letters(columns[at])
        # A column called `sentence` or `document` may hold numbers or file names.
        if sizes[at] or not any(sizes) or (name == "text" and not is_numbers):
            return at
    sizes = sizes if any(sizes) else list(map(_letters, columns))
    if not any(sizes) or sum(2 * size > max(sizes) for size in sizes) > 1:
        raise source.error(
            f"has no column named 'text'; choose one of {have} by name or number with --column"
        )
    return sizes.index(max(sizes))
