"""Which columns a CoNLL file has, judged from its opening."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from . import tags
from .cells import Row
from .sources import Source
from .tables import MAX_TITLE_ROWS

DOCUMENT_MARKER = re.compile(r'\s*"?(-DOCSTART-|###MEDLINE:|# ?newdoc\b)|\S+\s+-DOCSTART-\s*$')
QUOTED_QUOTES = re.compile('"("")+"')  # how a spreadsheet saves a word that is a quote
_WORD_HEADER = re.compile(r"(word|token|form)s?|単語")
_TAG_HEADER = re.compile(r"(ner_)?(tag|label)s?|ner|bio|iob|タグ|ラベル")
_SYNTACTIC_CHUNK = re.compile(r"[BI]-(NP|VP|PP)")

Column = Sequence[str]


@dataclass(frozen=True)
class Layout:
    delimiter: str | None  # None is any whitespace
    width: int
    word: int
    tag: int
    sentence: int | None  # a column that names the sentence, in place of blank lines
    first_line: int  # Lines before it are a title or a header.
    class_first: bool
    bare_classes: bool  # `PER` and not `B-PER`


def cells_of(line: str, delimiter: str | None) -> list[str]:
    cells = line.split(delimiter)
    if delimiter is None and cells[1:3] == ["-X-", "_"]:  # Label Studio's, whose class may hold spaces
        return [*cells[:3], " ".join(cells[3:])]
    if delimiter is None:
        return cells
    # Between tabs a quote is usually a word; only a spreadsheet's quoting is undone.
    if '"' in line and (delimiter != "\t" or _is_quoted(cells)):
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _is_quoted(cells: list[str]) -> bool:
    return any(map(QUOTED_QUOTES.fullmatch, cells)) or all(re.fullmatch('".*"', cell) for cell in cells)


def is_comment(line: str) -> bool:
    return line.startswith(("# ", "##")) and not _may_be_tag(re.split(r"[\s,;]", line.rstrip())[-1])


def layout_of(source: Source, expected: bool) -> Layout | None:
    """None if the file does not look like CoNLL. If that is `expected`, less evidence will do."""
    lines = [
        (number, line[:5000])
        for number, line in enumerate(source.sample[:3000], 1)
        if line.strip(" \t,;") and not DOCUMENT_MARKER.match(line) and not is_comment(line)
    ]
    for delimiter in ("\t", None, ",", ";"):
        rows = [(number, cells_of(line, delimiter)) for number, line in lines]
        if layout := _layout(rows, delimiter, expected):
            return layout
    return None


def _layout(rows: list[Row], delimiter: str | None, expected: bool) -> Layout | None:
    header_line, header = _header(rows)
    body = [cells for number, cells in rows if number > header_line]
    columns = _columns(body)
    fitting = [i for i, column in enumerate(columns) if _holds_tags(column, expected or bool(header))]
    if not fitting and delimiter == "\t" and len(columns) == 2 and all(map(_may_be_tag, columns[1])):
        fitting = [1] * any(columns[1])  # A file of nearly all unknown words, or a very short one.
    if not fitting:
        return None
    # The last column of tags is the entities', but where words are numbered the later ones are nested.
    direction = -1 if all(map(str.isdigit, columns[0])) else 1
    tag = max(fitting, key=lambda i: (*_merit(columns[i]), direction * i))
    others = [i for i in range(len(columns)) if i != tag]
    names = {i: header[i] for i in others if i < len(header)}
    named = [i for i, name in names.items() if _WORD_HEADER.fullmatch(name)]
    worded = [i for i in others if any(columns[i]) and not all(map(str.isdigit, columns[i]))]
    used = set(columns[tag])
    return Layout(
        delimiter,
        width=len(columns),
        word=(named or worded or others)[0],
        tag=tag,
        sentence=next((i for i, name in names.items() if name.startswith("sent")), None),
        first_line=header_line + 1,
        class_first=tags.has_class_first(used),
        bare_classes=not any(
            cell in ("B", "I") or ("-" in cell and tags.is_plain_tag(cell)) for cell in used
        ),
    )


def _header(rows: list[Row]) -> Row:
    for number, cells in rows[:MAX_TITLE_ROWS]:
        names = [cell.lower() for cell in cells]
        if any(map(_WORD_HEADER.fullmatch, names)) and any(map(_TAG_HEADER.fullmatch, names)):
            return number, names
    return 0, []


def _columns(rows: list[list[str]]) -> list[Column]:
    """The columns of the rows that have the usual width. None at all if the rows are prose."""
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    if not widths or 10 * sum(len(cells) == 1 and " " in cells[0] for cells in rows[MAX_TITLE_ROWS:]) > len(
        rows
    ):
        return []
    width, count = widths.most_common(1)[0]
    columns: list[Column] = list(zip(*(cells for cells in rows if len(cells) == width), strict=True))
    has_sentences = any(2 * sum(cell.count(" ") > 1 for cell in column) > count for column in columns)
    return [] if has_sentences or count < 0.6 * widths.total() else columns


def _may_be_tag(cell: str) -> bool:
    is_negated = cell.startswith("!") and cell[1:2].isalpha()
    return tags.is_plain_tag(cell) or tags.is_unknown(cell) or cell in ("B", "I") or is_negated


def _holds_tags(column: Column, expected: bool) -> bool:
    mostly = sum(map(_may_be_tag, column)) >= 0.7 * len(column)
    if expected:
        return "O" in column or (mostly and any(map(_may_be_tag, filter(None, column))))
    return sum(map(tags.is_plain_tag, column)) >= 2 and (mostly or 2 * column.count("O") >= len(column))


def _merit(column: Column) -> tuple[bool, bool]:
    is_syntax = 5 * sum(bool(_SYNTACTIC_CHUNK.fullmatch(cell)) for cell in column) > len(column)
    return not is_syntax, any(map(tags.is_plain_tag, column))
