"""Tables of terms: a term and its class in each row, a column for each class, or a row for each class."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from statistics import fmean, median_low
from typing import NamedTuple

from . import term_lists
from .cells import SEPARATOR, Row
from .sources import Source
from .tables import MAX_TITLE_ROWS
from .term_names import CLASS_NAMES, ID_NAMES, NOTE_NAMES, TERM_NAMES, VARIANT_NAMES, standard_name
from .terms import TermCollector

Entry = tuple[int, str, str, str]  # a line, a class, a term and its id

_SURE_TERMS, _SURE_CLASSES = TERM_NAMES[:3], CLASS_NAMES[:2]
_SAMPLE = 5000
_FEW_ROWS = 8  # More rows than this, with no class repeated, are not one term for each class.
_ADD_HEADER = "add a header that names the columns 'term' and 'label'"
_MONTH = "(Jan|Feb|M[aä]r|Mrz|Apr|Ma[iy]|Ju[nl]|Aug|Sep|O[ck]t|Nov|De[cz])"
# What a spreadsheet leaves of `Oct-1`, `1/2`, `2310009E13` and `-ase`.
_CONVERTED = re.compile(
    rf"\d\d?(-|\. ){_MONTH}(-\d+)?|{_MONTH}-0\d|\d+([-/.])\d\d?\5\d\d+"
    r"|\d\d?月\d\d?日|\d[.,]\d+E\+\d+|#[A-Z/0]+[?!]"
)


class _Header(NamedTuple):
    """The row that names a table's columns, and which of them hold what."""

    row: int
    term: int
    label: int | None  # None if the file's name is the class
    id: int | None = None
    variants: Sequence[int] = ()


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
    if not by_column and (header := _header(sample)):
        line, names = opening[header.row]
        if header.label is not None and _may_be_classes(sample, header):
            raise source.error(
                f"{', '.join(names)[:80]!r} could be classes above their terms (--seeds-format columns), "
                f"or name a term and its class; for that, call those columns 'term' and 'label'",
                line,
            )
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
    opening, rest = _without_title(source, list(filter(_is_data, opening))), filter(_is_data, rest)
    if not opening:
        return iter(())
    table, rows = _Table([cells for _, cells in opening]), chain(opening, rest)
    if not by_column and (classes := table.class_column()) is not None:
        return _by_row(source, table, classes, rows)
    if by_column or table.top_stands_out():
        return _by_column(source, rows)
    if table.may_have_classes_on_top():
        source.warn(f"took the first row, {', '.join(table.rows[0])[:80]!r}, for the classes", opening[0][0])
        return _by_column(source, rows)
    cause = (
        f"does not show which cells are classes; write the classes in capitals, or {_ADD_HEADER}. "
        "If the first row holds the classes, give --seeds-format columns; if each line is one term, list"
    )
    raise source.error(cause, opening[0][0])


def _header(rows: Sequence[list[str]]) -> _Header | None:
    for at, cells in enumerate(rows[:MAX_TITLE_ROWS]):
        names = list(map(standard_name, cells))
        label = next((names.index(name) for name in CLASS_NAMES if name in names), None)
        terms = [names.index(name) for name in TERM_NAMES if name in names and names.index(name) != label]
        id = next((names.index(name) for name in ID_NAMES if name in names), None)
        variants = [i for i, name in enumerate(names) if name in VARIANT_NAMES]
        others = [i for i in range(len(cells)) if i not in (label, id, *variants)]
        if label is not None and terms:
            return _Header(at, terms[0], label, id, variants)
        if at or any(cell.isupper() for i, cell in enumerate(cells) if i != id):
            continue
        if label is not None and names[label] in _SURE_CLASSES and len(others) == 1:
            return _Header(at, others[0], label, id, variants)  # `Ingredient,Class`
        if label is None and terms and len(cells) > 1 and (id is not None or variants):
            if len(others) == 1:
                return _Header(at, terms[0], None, id, variants)
        elif label is None and terms and names[terms[0]] in _SURE_TERMS and len(cells) > 1:
            has_words = any(
                any(map(str.isalpha, "".join(row[: terms[0]] + row[terms[0] + 1 :]))) for row in rows[1:]
            )
            if not has_words:
                return _Header(at, terms[0], None)  # `term,count`
    return None


def _class_cells(rows: Sequence[list[str]], header: _Header) -> list[str]:
    at = header.label or 0
    return [cells[at] for cells in rows[header.row + 1 :] if at < len(cells) and cells[at]]


def _may_be_classes(rows: Sequence[list[str]], header: _Header) -> bool:
    """Whether a header such as `NAME,TYPE,CITY` could as well be three classes above their terms."""
    top, labels = rows[header.row], _class_cells(rows, header)
    if standard_name(top[header.term]) in _SURE_TERMS or class_likeness(labels) > 2.5 or not labels:
        return False
    known = *ID_NAMES, *VARIANT_NAMES, *NOTE_NAMES, ""
    has_others = sum(standard_name(name) not in known for name in top) > 2
    is_vague = standard_name(top[header.label or 0]) not in _SURE_CLASSES
    if top[header.term].isupper():
        return has_others or is_vague
    return has_others and is_vague and len(set(labels)) == len(labels)


def has_sure_header(rows: Sequence[list[str]]) -> bool:
    """Whether the first row names a term's column and a class's, and cannot be classes itself."""
    header = _header(rows[:1])
    if header is None or header.label is None or standard_name(rows[0][header.term]) not in TERM_NAMES:
        return False
    labels = _class_cells(rows, header)
    is_sure = standard_name(rows[0][header.label]) in _SURE_CLASSES and not rows[0][header.label].isupper()
    is_flat = not any(label.startswith(("[", "{")) for label in labels)
    return is_flat and (is_sure or class_likeness(labels) > 2.5 or len(set(labels)) < len(labels))


def evidence_of_classes(rows: list[list[str]]) -> str | None:
    """What shows that some cells are classes, the strongest first: `header`, `capitals` or `layout`."""
    rows = [[cell.strip() for cell in cells] for cells in rows if _is_data((0, cells))]
    if _header(rows):
        return "header"
    table = _Table(rows)
    if rows and table.top_stands_out():
        return "capitals" if class_likeness(filter(None, rows[0])) > 2.5 else "layout"
    if (at := table.class_column()) is None:
        return None
    likeness = {i: class_likeness(cells) for i, cells in table.columns.items()}
    stands_out = likeness[at] >= min(likeness.values()) + 0.9
    return "capitals" if likeness[at] > 2.5 else "layout" if table.variety(at) <= 0.7 or stands_out else None


def _is_data(row: Row) -> bool:
    """Whether the row is neither a comment nor the rule under a Markdown table's header."""
    return not row[1][0].startswith("# ") and not all(re.fullmatch("(:?---+:?)?", cell) for cell in row[1])


def _without_title(source: Source, rows: list[Row]) -> list[Row]:
    first = next((i for i, (_, cells) in enumerate(rows[:MAX_TITLE_ROWS]) if sum(map(bool, cells)) > 1), 0)
    for number, cells in rows[:first]:
        source.warn(f"skipped {max(cells)[:60]!r} as a title", number)
    return rows[first:]


def class_likeness(cells: Iterable[str]) -> float:
    """How much the cells are written like classes: `FOOD` 3, `Food` 2, `food` 1, `olive oil` or `IL-2` 0."""

    def likeness(cell: str) -> int:
        if not re.fullmatch(r"([BI]-)?[A-Za-zÀ-ÿ_]+(-[BI])?", cell):
            return 0
        return 3 if cell.isupper() else 2 if cell[0].isupper() else 1

    return fmean([likeness(cell) for cell in cells] or [0])


class _Table:
    """The opening rows of a table whose header, if it has one, does not name a term and a class."""

    def __init__(self, rows: list[list[str]]) -> None:
        self.rows = rows
        self.columns: dict[int, list[str]] = {}  # the filled cells of each column that has any
        for cells in rows:
            for i, cell in enumerate(cells):
                if cell:
                    self.columns.setdefault(i, []).append(cell)
        self.worded = sorted(
            i for i, cells in self.columns.items() if any(map(str.isalpha, "".join(cells[-99:])))
        )
        self.is_ragged = any(len(cells) < len(rows) for cells in self.columns.values())

    def variety(self, i: int) -> float:
        return len(set(self.columns[i])) / len(self.columns[i])

    def class_column(self) -> int | None:
        """Classes repeat where terms do not. Failing that, they are written differently."""
        full = [i for i in self.worded if len(self.columns[i]) >= 0.8 * len(self.rows)]
        if len(self.columns) < 2 or not full or self.top_stands_out():
            return None
        likeness = {i: class_likeness(cells) for i, cells in self.columns.items()}
        repeating = [i for i in full if self.variety(i) <= 0.7]
        if repeating and len(repeating) < len(self.columns):
            return max(repeating, key=lambda i: (likeness[i], len(set(self.columns[i])) > 1))
        best = max(full, key=lambda i: likeness[i])
        rivals = max(likeness[i] for i in self.columns if i != best)
        if likeness[best] >= rivals + 0.9 and (likeness[best] >= 2 or rivals == 0):
            return best
        repeating = [i for i in full if self.variety(i) < 1]
        return repeating[0] if len(repeating) == 1 and len(self.columns) == 2 and not self.is_ragged else None

    def may_have_classes_on_top(self) -> bool:
        if len(self.rows) < 2 or not all(any(map(str.isalpha, cell)) for cell in self.rows[0] if cell):
            return False
        return self.is_ragged or len(self.columns) > 2 or len(self.rows) > _FEW_ROWS

    def top_stands_out(self) -> bool:
        """Whether the first row is all written like classes, and no column goes on like that."""
        top = set(filter(None, self.rows[0]))
        if len(self.rows) < 2 or len(top) < len(self.columns):
            return False
        if len(self.columns) == 2 and min(map(self.variety, self.columns)) <= 0.7:
            return False
        below = max(
            median_low([class_likeness([cell]) for cell in cells[1:]] or [0])
            for cells in self.columns.values()
        )
        lowest = min(class_likeness([cell]) for cell in top)
        return lowest >= 2 and lowest > below


def _by_row(source: Source, table: _Table, label: int, rows: Iterator[Row]) -> Iterator[Entry]:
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
            f"took column {term + 1} for the terms and {label + 1} for their classes; if not, {_ADD_HEADER}"
        )
    top, *below = table.columns[label]
    is_odd = standard_name(top) in CLASS_NAMES or (not top.isupper() and class_likeness(below) == 3)
    if is_odd and len(below) > 1 and top.lower() not in map(str.lower, below):
        source.warn(f"took {', '.join(table.rows[0])!r} for a header", next(rows)[0])  # `Wort,Klasse`
    return _pairs(source, rows, _Header(0, term, label), max(table.columns) + 1)


def _pairs(
    source: Source, rows: Iterable[Row], at: _Header, width: int, names: Sequence[str] = ()
) -> Iterator[Entry]:
    unpaired, is_sheet = [], "proposed" in names
    only_class = term_lists.class_of(source) if at.label is None else ""
    for number, cells in rows:
        if len(cells) != width:
            if not _is_data((number, cells)):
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
