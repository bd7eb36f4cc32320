"""Tables of terms: a term and its class in each row, a column for each class, or a row for each class."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from . import term_lists
from .cells import SEPARATOR, Row
from .sources import Source
from .tables import MAX_TITLE_ROWS
from .term_layout import HeaderlessTable, TermHeader, class_likeness, header_of, is_data, may_be_classes
from .term_names import CLASS_NAMES, NOTE_NAMES, standard_name
from .terms import TermCollector

Entry = tuple[int, str, str, str]  # a line, a class, a term and its id

_SAMPLE = 5000
_ADD_HEADER = "add a header that names the columns 'term' and 'label'"
_MONTH = "(Jan|Feb|M[aä]r|Mrz|Apr|Ma[iy]|Ju[nl]|Aug|Sep|O[ck]t|Nov|De[cz])"
# What a spreadsheet leaves of `Oct-1`, `1/2`, `2310009E13` and `-ase`.
_CONVERTED = re.compile(
    rf"\d\d?(-|\. ){_MONTH}(-\d+)?|{_MONTH}-0\d|\d+([-/.])\d\d?\5\d\d+"
    r"|\d\d?月\d\d?日|\d[.,]\d+E\+\d+|#[A-Z/0]+[?!]"
)


def collect(source: Source, rows: Iterator[Row], collector: TermCollector, in_folder: bool = False) -> None:
    converted = []
    for line, label, term, id in _entries(source, rows, collector.unread, in_folder):
        collector.add_term(label, term, id)
        if _CONVERTED.fullmatch(term) and not re.search("date|time|day|日", label.lower()):
            converted.append((line, term))
    if converted:
        shown = ", ".join(repr(term) for _, term in converted[:5])
        cause = f"a spreadsheet has made a date or a number of {len(converted)} term(s): {shown}"
        source.warn(f"{cause}; type them again in cells formatted as text", converted[0][0])


def _entries(source: Source, rest: Iterator[Row], unread: set[str], in_folder: bool) -> Iterator[Entry]:
    by_column, opening = source.options.format == "columns", list(islice(rest, _SAMPLE))
    sample = [cells for _, cells in opening]
    if not by_column and (header := header_of(sample)):
        line, names = opening[header.row]
        if header.label is not None and may_be_classes(sample, header):
            raise source.error(
                f"{', '.join(names)[:80]!r} could be classes above their terms (--seeds-format columns), "
                f"or name a term and its class; for that, call those columns 'term' and 'label'",
                line,
            )
        if header.label is not None and names.count(names[header.label]) > 1:
            cause = f"has several columns {names[header.label]!r}; put the tables one below the other"
            raise source.error(cause, line)
        used = header.term, header.label, header.id, *header.variants
        unread.update(name for i, name in enumerate(names) if name and i not in used)
        return _pairs(source, chain(opening[header.row + 1 :], rest), header, len(names), names)
    if not by_column and all(sum(map(bool, cells)) == 1 for cells in sample):
        cells = [(line, max(cells)) for line, cells in chain(opening, rest)]
        label, terms = term_lists.read(source, [cell for _, cell in cells], True, in_folder)
        return (
            (line, label, term, "")
            for (line, _), term in zip(cells[len(cells) - len(terms) :], terms, strict=True)
        )
    if sample and not sample[0][0] and all(cells[0].isdigit() for cells in sample[1:]):  # pandas' row numbers
        opening, rest = (
            [(n, cells[1:] or [""]) for n, cells in opening],
            ((n, cells[1:] or [""]) for n, cells in rest),
        )
    opening, rest = _without_title(source, list(filter(is_data, opening))), filter(is_data, rest)
    if not opening:
        return iter(())
    table, rows = HeaderlessTable([cells for _, cells in opening]), chain(opening, rest)
    if not by_column and (classes := table.class_column()) is not None:
        return _by_row(source, table, classes, rows)
    if by_column or table.top_stands_out():
        return _by_column(source, rows)
    if table.may_have_classes_on_top() and "term" not in map(standard_name, table.rows[0]):
        source.warn(f"took the first row, {', '.join(table.rows[0])[:80]!r}, for the classes", opening[0][0])
        return _by_column(source, rows)
    cause = (
        f"does not show which cells are classes; write the classes in capitals, or {_ADD_HEADER}. "
        "If the first row holds the classes, give --seeds-format columns; if each line is one term, list"
    )
    raise source.error(cause, opening[0][0])


def _without_title(source: Source, rows: list[Row]) -> list[Row]:
    first = next((i for i, (_, cells) in enumerate(rows[:MAX_TITLE_ROWS]) if sum(map(bool, cells)) > 1), 0)
    for number, cells in rows[:first]:
        source.warn(f"skipped {max(cells)[:60]!r} as a title", number)
    return rows[first:]


def _by_row(source: Source, table: HeaderlessTable, label: int, rows: Iterator[Row]) -> Iterator[Entry]:
    others = [i for i in table.worded if i != label] or [i for i in sorted(table.columns) if i != label]
    if len(others) > 1 and label < others[0] and table.variety(label) == 1:
        return (
            (line, cells[label], term, "")
            for line, cells in rows
            if cells[label:]
            for term in cells[label + 1 :]
        )
    term = max(others, key=lambda i: (table.variety(i) > 0.7, -i))
    if len(others) > 1 and table.is_ragged:
        line = next((number for number, cells in rows if sum(map(bool, cells)) > 2), None)
        raise source.error(f"has more than a term and a class; quote the term, or {_ADD_HEADER}", line)
    if len(others) > 1:
        source.warn(
            f"took column {term + 1} for the terms and {label + 1} for their classes, and left the others "
            f"out; if that is wrong, {_ADD_HEADER}, and 'id' for ids"
        )
    top, *below = table.columns[label]
    is_odd = standard_name(top) in CLASS_NAMES or (not top.isupper() and class_likeness(below) == 3)
    if is_odd and len(below) > 1 and top.lower() not in map(str.lower, below):
        source.warn(f"took {', '.join(table.rows[0])!r} for a header", next(rows)[0])  # `Wort,Klasse`
    return _pairs(source, rows, TermHeader(0, term, label), max(table.columns) + 1)


def _pairs(
    source: Source, rows: Iterable[Row], at: TermHeader, width: int, names: Sequence[str] = ()
) -> Iterator[Entry]:
    unpaired, is_sheet = [], "proposed" in names
    only_class = term_lists.class_of(source) if at.label is None else ""
    for number, cells in rows:
        if len(cells) != width:
            if not is_data((number, cells)):
                continue
            if any(cells[width:]) and not source.container:
                raise source.error("has too many cells; quote a term that holds the delimiter", number)
            cells = cells + [""] * (width - len(cells))
        label = only_class if at.label is None else cells[at.label]
        if is_sheet and label.lower() in ("yes", "no", "y", "n", "x", "ok") and label.islower():
            raise source.error(f"has {label!r} for a label; write the class, or O for no entity", number)
        if not (label and cells[at.term]):
            unpaired.append(number)
        elif cells != names and not label.lstrip(":").startswith("---"):
            id = "" if at.id is None else cells[at.id]
            yield number, label, cells[at.term], id
            for i in at.variants:
                for variant in _variants(cells[i], names[i]):
                    yield number, label, variant, id
    if unpaired and not is_sheet and "spellings" not in names:  # In our sheets, no label is no answer yet.
        source.warn(f"skipped {len(unpaired)} row(s) without both a term and a class", unpaired[0])


def _variants(cell: str, header: str) -> list[str]:
    """The terms in a cell of synonyms. Our own sheets join them with a bar, so a comma is part of one."""
    if cell.startswith("[") and cell.endswith("]") and (quoted := re.findall(r"""(["'])(.+?)\1""", cell)):
        return [variant for _, variant in quoted]  # a list, from Parquet or pandas
    separator = SEPARATOR.strip()
    if separator in cell or header == "spellings":
        return cell.split(SEPARATOR if SEPARATOR in cell else separator)
    return (
        [] if cell == "[]" else cell.split(";") if ";" in cell else re.split(r", |、|(?<=[^\W\d]{2}),", cell)
    )


def _by_column(source: Source, rows: Iterator[Row]) -> Iterator[Entry]:
    line, classes = next(rows)
    notes = [label for label in classes if standard_name(label) in NOTE_NAMES and not label.isupper()]
    if notes:
        source.warn(f"skipped the column {notes[0]!r}; if it is a class, write it in capitals")
    # A class may have no terms yet.
    yield from ((line, label, "", "") for label in classes if label and label not in notes)
    for number, cells in rows:
        for i, cell in enumerate(cells):
            if cell and not (i < len(classes) and classes[i]):
                raise source.error(f"{cell!r} has no class at the top of its column", number)
            if cell and classes[i] not in notes:
                yield number, classes[i], cell, ""
