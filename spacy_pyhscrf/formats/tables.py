"""CSV and TSV as spreadsheets save them: finding the rows, reading a column of text, and writing safely."""

import csv
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, TextIO

from .._util.atomic import text_output
from .decoding import compose
from .doc_annotations import is_entity, is_outside
from .limits import MAX_LINE
from .records import OutputRecord, Passage
from .sources import Location, Source

Row = tuple[int, list[str]]  # a line number and its cells

TEXT_NAMES = ("text", "body", "content", "sentence", "abstract", "document", "本文", "テキスト", "文章", "文")
MAX_TITLE_ROWS = 10
ONE_COLUMN = "\x1f"  # a delimiter that text does not hold
_FORMULA = re.compile(r"'*(\s*[=+\-@＝＋－＠]|[\t\r\n])")
# No decoded text holds this. It follows the last line, to show whether a quote was left open.
_END = "\udfff"
_ENTITY_COLUMNS = ("document", "start", "end", "entity", "label", "score")


def guard_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguard_cell(text: str) -> str:
    """The inverse of `guard_cell`. A cell that has lost its apostrophe in a spreadsheet stays as it is."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_table(path: Location, rows: Iterable[Sequence[Any]]) -> None:
    """Write rows, the header first, as a CSV file that Excel opens as UTF-8 and as text."""
    with text_output(path) as file:
        _write_rows(file, rows)


def _write_rows(file: TextIO, rows: Iterable[Sequence[Any]]) -> None:
    file.write("\ufeff")
    csv.writer(file).writerows([guard_cell(c) if isinstance(c, str) else c for c in row] for row in rows)


def write_entities(records: Iterable[OutputRecord], file: TextIO, losses: Counter[str]) -> None:
    """A row for each entity, after the fields that the first records have."""
    records = iter(records)
    opening = list(islice(records, 100))
    names = list(dict.fromkeys(name for record in opening for name in record.fields))

    def rows() -> Iterator[list[Any]]:
        yield [*(f"input_{name}" if name in _ENTITY_COLUMNS else name for name in names), *_ENTITY_COLUMNS]
        for number, record in enumerate(chain(opening, records), 1):
            values = [record.fields.get(name) for name in names]
            cells = [json.dumps(v, ensure_ascii=False) if isinstance(v, list | dict) else v for v in values]
            losses["fields left out because the first records lack them"] += len(record.fields.keys() - names)
            for span in record.annotations:
                if is_entity(span):
                    score = round(record.scores[span], 4) if span in record.scores else None
                    entity = record.text[span.start : span.end]
                    yield [
                        *cells,
                        number,
                        span.start,
                        span.end,
                        entity,
                        span.labels[0],
                        score,
                    ]
                elif not is_outside(span):
                    losses["spans left out because they are not one entity of one class"] += 1

    _write_rows(file, rows())


def delimiter_of(source: Source) -> str | None:
    """The delimiter that divides most rows, and most of them alike. None if the file has one column."""
    if source.sample and (declared := re.fullmatch(r'"?sep=([,;|:\t])"?', source.sample[0])):
        return declared[1]

    def merit(delimiter: str) -> float:
        widths = [len(row) for row in _sample_rows(source, delimiter)]
        divided = Counter(width for width in widths if width > 1)
        if not divided:
            return 0
        rarity = 0.3 if delimiter == "\t" else 0  # Text is full of commas, and has few tabs.
        return (divided.total() + max(divided.values())) / len(widths) + rarity

    best = max("\t;,", key=merit)
    return best if merit(best) else None


def _sample_rows(source: Source, delimiter: str) -> list[list[str]]:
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


def rows_of(source: Source, delimiter: str) -> Iterator[Row]:
    """The rows that are not empty, with their cells stripped."""
    csv.field_size_limit(max(MAX_LINE, csv.field_size_limit()))
    quoting: Any = csv.QUOTE_MINIMAL if _has_quoting(source, delimiter) else csv.QUOTE_NONE
    lines = chain(map(compose, source.lines_with_ends()), ["\n", _END])
    reader = csv.reader(
        lines, delimiter=delimiter, quoting=quoting, skipinitialspace=True, strict=delimiter == "\t"
    )
    number = 1
    try:
        for row in reader:
            cells = list(map(str.strip, row))
            if cells and cells[-1].endswith(_END):
                if cells != [_END]:
                    raise source.error("has a quote that is never closed", number)
            elif any(cells) and not (number == 1 and cells[0].startswith("sep=")):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        cause = f"cannot be read as a table: a quote is out of place, or a cell too long ({error})"
        raise source.error(cause, number) from None


def _header_row(rows: Sequence[list[str]], column: str | None) -> tuple[int, int] | None:
    """The row and the column where the text's name stands."""
    for i, cells in enumerate(rows[:MAX_TITLE_ROWS]):
        if i and any(map(_is_data, cells)):
            continue  # A row such as `1,text,Hello there.`
        names = [cell.strip().lower() for cell in cells]
        for name in [column.strip().lower()] if column else TEXT_NAMES:
            if name in names:
                return i, names.index(name)
    return None


def _is_data(cell: str) -> bool:
    return len(cell) > 60 or bool(re.search(r"^\d+$|\w{4}[.!。]$", cell))


def looks_like(source: Source) -> bool:
    if source.suffix in (".csv", ".tsv"):
        return True
    delimiter = delimiter_of(source)
    rows = _sample_rows(source, delimiter) if delimiter else []
    if not (found := _header_row(rows, None)) or len(rows[found[0]]) < 2:
        return False
    header, body = rows[found[0]], rows[found[0] + 1 :]
    return max(map(len, header)) < 40 and 5 * sum(len(row) == len(header) for row in body) >= 4 * len(body)


def read(source: Source, column: str | None) -> Iterator[Passage]:
    delimiter = delimiter_of(source) or ","
    is_one_column = _is_one_column(_sample_rows(source, delimiter), delimiter, column)
    rows = rows_of(source, ONE_COLUMN if is_one_column else delimiter)
    opening = list(islice(rows, 200))
    if not opening:
        return
    first, names, at = _columns(source, [cells for _, cells in opening], column)
    if first:
        source.warn(f"skipped {first} row(s) above the table", opening[0][0])
    for number, cells in chain(opening[first:], rows):
        if any(cells[len(names) :]):
            cause = f"has {len(cells)} cells and not {len(names)}; quote text that holds {delimiter!r}"
            raise source.error(cause, number)
        if any(names) and cells == opening[first][1]:
            continue  # the header, which joined files repeat
        cells = [*map(unguard_cell, cells), *[""] * (len(names) - len(cells))]
        kept = (i for i, name in enumerate(names) if i != at and (name or cells[i]))
        yield Passage(
            cells[at].replace("\r\n", "\n"), fields={names[i] or f"column {i + 1}": cells[i] for i in kept}
        )


def _is_one_column(sample: list[list[str]], delimiter: str, column: str | None) -> bool:
    """In a table of one column, people often leave commas unquoted."""
    if header := _header_row(sample, column):
        return len(sample[header[0]]) == 1
    regular = max(Counter(len(row) for row in sample if len(row) > 1).values(), default=0)
    is_prose = (
        delimiter != "\t"
        and all(row[0].count(" ") > 1 for row in sample)
        and any(len(row) == 1 for row in sample)
    )
    return not column and (is_prose or regular < 0.6 * len(sample))


def _columns(source: Source, rows: list[list[str]], column: str | None) -> tuple[int, list[str], int]:
    """The table's first row, the columns' names (empty with no header), and which holds the text."""
    if found := _header_row(rows, column):
        return found[0], _distinct(rows[found[0]]), found[1]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    filled = [sum(map(bool, cells)) >= min(2, width) for cells in rows[:MAX_TITLE_ROWS]]
    first = filled.index(True) if any(filled) else 0
    top, body = rows[first], rows[first + 1 :] or rows
    letters = [0.0] * len(top)  # in an average cell of each column
    for cells in body:
        for i, cell in enumerate(cells[: len(top)]):
            letters[i] += sum(map(str.isalpha, cell[:1000])) / len(body)
    at = letters.index(max(letters))
    have = ", ".join(repr(name[:30]) for name in top[:12])
    if column:
        if column not in map(str, range(1, len(top) + 1)):
            raise source.error(f"has no column {column!r}; its first row is {have}")
        at = int(column) - 1
    elif not letters[at] or sum(2 * size > letters[at] for size in letters) > 1:
        raise source.error(
            f"has no column named 'text'; choose one of {have} by name or number with --column"
        )
    is_header = len(top[at]) < 0.6 * letters[at] and top[at].count(" ") < 3 and not any(map(_is_data, top))
    if is_header and len(top) == 1:
        source.warn(f"took {top[0]!r} for a header")
    return first, _distinct(top) if is_header else [""] * len(top), at


def _distinct(names: list[str]) -> list[str]:
    return [f"{name} {i + 1}" if name and name in names[:i] else name for i, name in enumerate(names)]
