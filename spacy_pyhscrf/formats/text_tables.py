"""A table of documents: finding its header and the column that holds the text."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from statistics import median_high
from typing import Any, NamedTuple

from .cells import RawRow, tidy_cell
from .records import Passage
from .sources import Source
from .tables import MAX_TITLE_ROWS, ONE_COLUMN, delimiter_of, raw_rows_of, sample_rows

TEXT_NAMES = ("text", "body", "content", "sentence", "abstract", "document", "本文", "テキスト", "文章", "文")
WORD_NAMES = ("tokens", "words")  # a list of words in place of the text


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


def named_rows(source: Source, keep_spaces: bool = False) -> Iterator[NamedRow]:
    """The rows below the header. Empty ones are skipped, unless all rows are to be kept."""
    delimiter = None if source.container else delimiter_of(source) or ","
    if delimiter and _is_one_column(sample_rows(source, delimiter), delimiter, source.options.column):
        delimiter = ONE_COLUMN
    keep_spaces = keep_spaces and bool(delimiter) and f"{delimiter} " not in "".join(source.sample[:1])
    rows, opening, filled = raw_rows_of(source, delimiter, keep_spaces), list[RawRow](), list[Any]()
    for number, cells in rows:
        opening.append((number, cells))
        if any(texts := list(map(tidy_cell, cells))):
            filled.append((len(opening) - 1, texts))
        if len(filled) == 200:
            break
    if not filled:
        return
    first, header, at = _columns(source, [texts for _, texts in filled])
    if first:
        source.warn(f"skipped {first} row(s) above the table", opening[filled[0][0]][0])
    source.choices.append(f"column {header[at] or at + 1!r}")
    names = [f"{name} {i + 1}" if name in header[:i] else name for i, name in enumerate(header)]
    names = [name if header[i] else f"column {i + 1}" for i, name in enumerate(names)]
    start = filled[first][0] + any(header)
    repeated = opening[start - 1][1] if any(header) and not source.container else None  # in joined files
    empty, short = list[int](), list[int]()
    for number, cells in chain(opening[start:], rows):
        if any(map(tidy_cell, cells[len(names) :])):
            if not source.container:
                cause = f"has {len(cells)} cells and not {len(names)}; quote text that holds {delimiter!r}"
                raise source.error(cause, number)
            names += [f"column {i + 1}" for i in range(len(names), len(cells))]
        if not any(map(tidy_cell, cells)) and not (
            source.options.keep_rows and source.container == "parquet"
        ):
            empty += [number] * source.options.keep_rows  # They wait, as a sheet may end in thousands.
        elif cells != repeated:
            yield from (NamedRow(line, {names[at]: None}, names[at]) for line in empty)
            empty.clear()
            short += [number] * (len(cells) <= at and not source.container)
            padded = enumerate(
                zip(names, chain(cells, [None if source.container else ""] * len(names)), strict=False)
            )
            kept = {
                name: cell
                for i, (name, cell) in padded
                if i == at or header[i : i + 1] > [""] or tidy_cell(cell)
            }
            yield NamedRow(number, kept, names[at])
    if short:
        cause = f"{len(short):,} row(s) end before the text's column; quote text that holds a line break"
        source.warn(cause, short[0])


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
    is_prose = (
        delimiter != "\t"
        and all(row[0].count(" ") > 1 for row in sample)
        and any(len(row) == 1 for row in sample)
    )
    return not column and (is_prose or regular < 0.6 * len(sample))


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
    letters = [0.0] * len(top)  # in an average cell of each column
    for cells in body:
        for i, cell in enumerate(cells[: len(top)]):
            if not cell.startswith(("[", "{")) or not cell.endswith(("]", "}")):  # Spans are no prose.
                letters[i] += sum(map(str.isalpha, cell[:1000])) / len(body)
    words = [
        i
        for i, (name, cell) in enumerate(zip(top, body[0], strict=False))
        if name in WORD_NAMES and cell[:1] == "["
    ]
    if words and not column and "text" not in top:
        return first, top, words[0]
    at = _text_column(source, top, letters)
    if not is_header:
        is_short = len(top[at]) < 0.6 * letters[at] or (source.container and " " not in top[at])
        is_header = bool(is_short) and top[at].count(" ") < 3 and not any(map(_is_data, top))
        is_header |= _stands_over_numbers(top, body)
        if is_header and len(top) == 1:
            source.warn(f"took {top[0]!r} for a header")
    return first, top if is_header else [""] * len(top), at


def _stands_over_numbers(top: list[str], body: list[list[str]]) -> bool:
    """Whether a cell with no digit heads a column in which every cell has one."""
    digits = [[any(map(str.isdigit, cell)) for cell in cells] for cells in body]
    return len(top) > 1 and any(
        cell
        and " " not in cell
        and not any(map(str.isdigit, cell))
        and all(row[i : i + 1] == [True] for row in digits)
        for i, cell in enumerate(top)
    )


def _text_column(source: Source, top: list[str], letters: list[float]) -> int:
    """The column that was asked for, or that has a text's name, or else the one that is clearly longest."""
    column, names = source.options.column, [name.lower() for name in top]
    have = ", ".join(repr(name[:30]) for name in top[:12])
    if column and column.strip().lower() in names:
        return top.index(column) if column in top else names.index(column.strip().lower())
    if column in map(str, range(1, len(top) + 1)):
        return int(column) - 1  # type: ignore[arg-type]
    if column and not source.options.column_if_any:
        raise source.error(f"has no column {column!r}; its first row is {have}")
    for name in filter(names.__contains__, TEXT_NAMES):
        size = letters[names.index(name)]
        # A column called `sentence` or `document` may hold numbers or file names.
        if (name == "text" and size) or size >= min(20, max(letters) / 3):
            return names.index(name)
    if not max(letters) or sum(2 * size > max(letters) for size in letters) > 1:
        raise source.error(
            f"has no column of prose named 'text'; choose one of {have} by name or number with --column"
        )
    return letters.index(max(letters))
