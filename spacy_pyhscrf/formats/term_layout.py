"""Which cells of a table are classes and which are terms: from its header, or from how they are written."""

import re
from collections.abc import Iterable, Sequence
from statistics import fmean, median_low
from typing import NamedTuple

from .cells import Row
from .tables import MAX_TITLE_ROWS
from .term_names import CLASS_NAMES, ID_NAMES, NOTE_NAMES, TERM_NAMES, VARIANT_NAMES, standard_name

_SURE_TERMS, _SURE_CLASSES = TERM_NAMES[:3], CLASS_NAMES[:2]
_FEW_ROWS = 8  # More rows than this, with no class repeated, are not one term for each class.


class TermHeader(NamedTuple):
    """The row that names a table's columns, and which of them hold what."""

    row: int
    term: int
    label: int | None  # None if the file's name is the class
    id: int | None = None
    variants: Sequence[int] = ()


def header_of(rows: Sequence[list[str]]) -> TermHeader | None:
    for at, cells in enumerate(rows[:MAX_TITLE_ROWS]):
        names = list(map(standard_name, cells))
        label = next((names.index(name) for name in CLASS_NAMES if name in names), None)
        terms = [names.index(name) for name in TERM_NAMES if name in names and names.index(name) != label]
        numbered = [i for i, name in enumerate(names) if re.fullmatch(r"(term|seed|example)_?\d*", name)]
        if label is not None and not terms and not cells[label].isupper():
            terms = numbered  # `class,examples`, or `label,term 1,term 2`
        id = next((names.index(name) for name in ID_NAMES if name in names), None)
        variants = [i for i, name in enumerate(names) if name in VARIANT_NAMES]
        variants += [i for i in numbered if terms and i != terms[0] and names[i][:4] == names[terms[0]][:4]]
        others = [i for i in range(len(cells)) if i not in (label, id, *variants)]
        if label is not None and terms:
            return TermHeader(at, terms[0], label, id, variants)
        if at or any(cell.isupper() for i, cell in enumerate(cells) if i != id):
            continue
        if label is not None and names[label] in _SURE_CLASSES and len(others) == 1:
            return TermHeader(at, others[0], label, id, variants)  # `Ingredient,Class`
        if label is None and terms and len(cells) > 1 and (id is not None or variants):
            if len(others) == 1:
                return TermHeader(at, terms[0], None, id, variants)
        elif label is None and terms and names[terms[0]] in _SURE_TERMS and len(cells) > 1:
            has_words = any(
                any(map(str.isalpha, "".join(row[: terms[0]] + row[terms[0] + 1 :]))) for row in rows[1:]
            )
            if not has_words:
                return TermHeader(at, terms[0], None)  # `term,count`
    return None


def _class_cells(rows: Sequence[list[str]], header: TermHeader) -> list[str]:
    at = header.label or 0
    return [cells[at] for cells in rows[header.row + 1 :] if at < len(cells) and cells[at]]


def may_be_classes(rows: Sequence[list[str]], header: TermHeader) -> bool:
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
    header = header_of(rows[:1])
    if header is None or header.label is None or standard_name(rows[0][header.term]) not in TERM_NAMES:
        return False
    labels = _class_cells(rows, header)
    is_sure = standard_name(rows[0][header.label]) in _SURE_CLASSES and not rows[0][header.label].isupper()
    is_flat = not any(cell.startswith(('["', "{")) for cell in [*labels, *(row[header.term] for row in rows)])
    return is_flat and (is_sure or class_likeness(labels) > 2.5 or len(set(labels)) < len(labels))


def evidence_of_classes(rows: list[list[str]]) -> str | None:
    """What shows that some cells are classes, the strongest first: `header`, `capitals` or `layout`."""
    rows = [[cell.strip() for cell in cells] for cells in rows if is_data((0, cells))]
    if header_of(rows):
        return "header"
    table = HeaderlessTable(rows)
    if rows and table.top_stands_out():
        return "capitals" if class_likeness(filter(None, rows[0])) > 2.5 else "layout"
    if (at := table.class_column()) is None:
        return None
    likeness = {i: class_likeness(cells) for i, cells in table.columns.items()}
    stands_out = likeness[at] >= min(likeness.values()) + 0.9
    return "capitals" if likeness[at] > 2.5 else "layout" if table.variety(at) <= 0.7 or stands_out else None


def is_data(row: Row) -> bool:
    """Whether the row is neither a comment nor the rule under a Markdown table's header."""
    return not row[1][0].startswith("# ") and not all(re.fullmatch("(:?---+:?)?", cell) for cell in row[1])


def class_likeness(cells: Iterable[str]) -> float:
    """How much the cells are written like classes: `FOOD` 3, `Food` 2, `food` 1, `olive oil` or `IL-2` 0."""

    def likeness(cell: str) -> int:
        if not re.fullmatch(r"([BI]-)?[A-Za-zÀ-ÿ_]+(-[BI])?", cell):
            return 0
        return 3 if cell.isupper() else 2 if cell[0].isupper() else 1

    return fmean([likeness(cell) for cell in cells] or [0])


class HeaderlessTable:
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
