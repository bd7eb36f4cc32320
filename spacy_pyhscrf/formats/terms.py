"""Terms by class, for seeds and dictionaries: tidying what was typed, and merging several files."""

import json
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..corpus.annotations import OUTSIDE
from ..corpus.spelling import fold, term_identity
from ..errors import PyhscrfError, PyhscrfWarning
from .decoding import compose, without_surrogates
from .patterns import Pattern, as_term, checked, is_token_pattern
from .term_names import ID_NAMES, LIST_NAMES, TERM_NAMES, VARIANT_NAMES, standard_name

_POSITION_FIRST = re.compile(r"^[BI]-(?=\S)")
_POSITION_LAST = re.compile(r"(?<=\S)-[BI]$")
_CELL_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|NUM|NULL|DIV/0)!)")
_SEVERAL = re.compile(r"[,;|] |[\n、，]|(?<=[^\W\d]{2})[,;|](?=[^\W\d]{2})")  # between terms in one string
_INVISIBLE = re.compile("[\0\u200b\u2060\ufeff]")


@dataclass
class Terms:
    """Terms by class. `patterns` holds the token patterns that are no plain term.

    `ids[label][term]` is a term's concept, and `pattern_ids[label][i]` that of `patterns[label][i]`.
    """

    terms: dict[str, list[str]] = field(default_factory=dict)
    patterns: dict[str, list[Pattern]] = field(default_factory=dict)
    ids: dict[str, dict[str, str]] = field(default_factory=dict)
    pattern_ids: dict[str, dict[int, str]] = field(default_factory=dict)

    def by_class(self) -> dict[str, list[Any]]:
        """The mapping that a JSON seed file holds, and that `clean_terms` takes."""
        mapping: dict[str, list[Any]] = {}
        for label in {**self.terms, **self.patterns}:
            ids, pattern_ids = self.ids.get(label, {}), self.pattern_ids.get(label, {})
            terms = [{"term": t, "id": ids[t]} if t in ids else t for t in self.terms.get(label, ())]
            patterns = enumerate(self.patterns.get(label, ()))
            mapping[label] = [
                *terms,
                *({"pattern": p, "id": pattern_ids[i]} if i in pattern_ids else p for i, p in patterns),
            ]
        return mapping

    def add_pattern(self, label: str, pattern: Pattern, id: str | None) -> None:
        patterns = self.patterns.setdefault(label, [])
        if id:
            self.pattern_ids.setdefault(label, {})[len(patterns)] = id
        patterns.append(pattern)


class TermCollector:
    """The terms of one file or mapping, as they were typed. Its methods raise ValueError with the cause."""

    def __init__(self) -> None:
        self.terms: dict[str, list[str]] = {}
        self.ids: dict[str, list[tuple[str, str]]] = defaultdict(list)
        self.patterns: list[tuple[str, Pattern, str]] = []
        self.unread: set[str] = set()  # the names of columns and fields that were not used

    def add_term(self, label: str, term: str, id: Any = None) -> None:
        (self.terms.get(label) or self._class(label)).append(term)
        if id is not None and id != "":
            self.ids[label].append((term, _id(id)))

    def add(self, label: Any, entries: Any, id: Any = None) -> None:
        """Add a term, a collection of terms, token patterns and entries, one entry, or terms by id."""
        self._class(label)
        label = str(label)
        if isinstance(entries, str) and _SEVERAL.search(entries.strip()):
            listed = json.dumps(
                [_tidy(term) for term in _SEVERAL.split(entries.strip())][:4], ensure_ascii=False
            )
            raise ValueError(
                f"under {label!r}, {entries!r:.60} could be one term or several; write a list, as in {listed}"
            )
        if isinstance(entries, Mapping) and _term_key(entries):
            is_title = len(entries) > 1 and _term_key({k: v for k, v in entries.items() if k != "name"})
            self.add_entry(label, {k: v for k, v in entries.items() if k != "name" or not is_title})
        elif isinstance(entries, Mapping) and all(
            isinstance(terms, list | tuple) for terms in entries.values()
        ):
            for id, terms in entries.items():
                self.add(label, terms, id)
        elif isinstance(entries, Mapping | bytes):
            raise ValueError(f'the class {label!r} needs a list of terms, or of {{"term": ..., "id": ...}}')
        elif id is None and isinstance(entries, list) and set(map(type, entries)) == {str}:
            self.terms[label] += entries  # A dictionary may have a million.
        elif isinstance(entries, set | frozenset):  # A set's order differs from one process to the next.
            self.add(label, sorted(entries, key=str), id)
        else:
            for entry in (
                entries if isinstance(entries, Iterable) and not isinstance(entries, str) else [entries]
            ):
                self._add_one(label, entry, id)

    def add_entry(self, label: str, entry: Mapping[str, Any]) -> None:
        """Add such as `{"id": "D1", "term": "garlic", "synonyms": ["ail"]}`."""
        if (main := _term_key(entry)) is None:
            raise ValueError(f"an entry of the class {label!r} has no 'pattern' or 'term'")
        names = {standard_name(str(key)): key for key in entry}
        id_key = next((names[name] for name in ID_NAMES if name in names), None)
        keys = [main, *(names[name] for name in VARIANT_NAMES if name in names and names[name] != main)]
        for key in keys:
            is_one = is_token_pattern(entry[key]) and not key.endswith("s")
            is_one |= isinstance(entry[key], str) and not key.lower().endswith("s")
            self.add(label, [entry[key]] if is_one else entry[key], id_key and entry[id_key])
        self.unread.update(str(key) for key in entry if key not in (*keys, id_key, "answer"))

    def _add_one(self, label: str, entry: Any, id: Any) -> None:
        if isinstance(entry, str):
            self.add_term(label, entry, id)
        elif isinstance(entry, list) and entry and all(isinstance(token, dict) for token in entry):
            if (term := as_term(entry)) is not None:
                self.add_term(label, term, id)
            else:
                self.patterns.append((label, checked(entry), _id(id)))
        elif isinstance(entry, Mapping) and _term_key(entry):
            self.add_entry(label, entry)
        elif isinstance(entry, int | float) and not isinstance(entry, bool):
            self.add_term(label, str(entry) if entry == entry else "", id)  # NaN is a blank cell.
        elif entry is not None and type(entry).__name__ != "NAType":  # pandas' blank
            raise ValueError(
                f"under {label!r}, something is neither a term nor a token pattern: {_short(entry)}"
            )

    def _class(self, label: Any) -> list[str]:
        if not isinstance(label, str | int) or not _tidy(str(label)):
            raise ValueError(f"a class needs a name, and has {label!r:.40}")
        if _CELL_ERROR.fullmatch(str(label)):
            raise ValueError(f"a class needs a name, and has the spreadsheet's error {label}")
        return self.terms.setdefault(str(label), [])

    def tidied(self) -> Terms:
        result, names = Terms(), class_names(sorted(self.terms, key=lambda label: -len(self.terms[label])))
        for label, terms in self.terms.items():
            result.terms.setdefault(names[label], []).extend(map(_tidy, terms))
        for label, terms in result.terms.items():
            result.terms[label] = terms = list(dict.fromkeys(filter(None, terms)))
            if len(terms) == 1 and _SEVERAL.search(terms[0]):
                _warn(f"The class {label!r} has one term, {terms[0]!r:.80}. If it is several, make a list.")
        for label, pattern, id in self.patterns:
            result.add_pattern(names[label], pattern, id)
        clashes = []
        for label, pairs in self.ids.items():
            ids = result.ids.setdefault(names[label], {})
            for term, id in pairs:
                if id and (term := _tidy(term)) and ids.setdefault(term, id) != id:
                    clashes.append(f"{term!r} is {ids[term]} and {id}")
        if clashes:
            _warn(
                f"{len(clashes):,} term(s) have a second id, and keep their first: {'; '.join(clashes[:3])}."
            )
        return result


def _term_key(entry: Mapping[Any, Any]) -> str | None:
    """The key under which an entry has its term or terms."""
    names = {standard_name(key): key for key in entry if isinstance(key, str)}
    return next((names[name] for name in (*TERM_NAMES, *LIST_NAMES, *VARIANT_NAMES) if name in names), None)


def _id(value: Any) -> str:
    if isinstance(value, list | dict):
        raise ValueError(f"an id is a string or a number, not {value!r:.40}")
    return "" if value is None or value != value else _tidy(str(value))


def _warn(message: str) -> None:
    warnings.warn(message, PyhscrfWarning, stacklevel=3)


def clean_terms(mapping: Mapping[str, Any]) -> Terms:
    """Check and tidy `{class: [term or token pattern, ...]}` as if it came from a file."""
    if not isinstance(mapping, Mapping):
        raise PyhscrfError('Terms must be given by class, as in {"FOOD": ["garlic", "olive oil"]}.')
    collector = TermCollector()
    try:
        for label, entries in mapping.items():
            collector.add(label, entries)
    except ValueError as error:
        raise PyhscrfError(f"The terms cannot be used: {error}.") from None
    return collector.tidied()


def merge_terms(earlier: Terms, later: Terms) -> Terms:
    """Both together. A later `O` takes back a term's classes, and a later class takes back its `O`."""
    names = class_names([*earlier.terms, *later.terms])
    rejected = set(map(term_identity, later.terms.get(OUTSIDE, ())))
    accepted = set()
    if earlier.terms.get(OUTSIDE):
        accepted = {
            term_identity(term) for label, terms in later.terms.items() if label != OUTSIDE for term in terms
        }
    merged = Terms()
    for label, terms in earlier.terms.items():
        overruled = accepted if label == OUTSIDE else rejected
        merged.terms[label] = (
            [term for term in terms if term_identity(term) not in overruled] if overruled else terms
        )
    for label, terms in later.terms.items():
        merged.terms[names[label]] = list(dict.fromkeys([*merged.terms.get(names[label], ()), *terms]))
    for given in earlier, later:
        for label, patterns in given.patterns.items():
            for i, pattern in enumerate(patterns):
                merged.add_pattern(names.get(label, label), pattern, given.pattern_ids.get(label, {}).get(i))
        for label, ids in given.ids.items():
            kept = set(merged.terms.get(names[label], ()))
            merged.ids.setdefault(names[label], {}).update((t, id) for t, id in ids.items() if t in kept)
    return merged


def class_key(label: str) -> str:
    """What the spellings of one class have in common."""
    return fold(label).rstrip(".:")


def class_names(labels: Iterable[str]) -> dict[str, str]:
    """What each class is called once `B-PER` is `PER`, and `Food` is the `FOOD` that came before it."""
    typed = {label: _tidy(label) for label in labels}
    # One class alone with such a suffix may be `Hepatitis-B`.
    class_first = all(_POSITION_LAST.search(name) for name in typed.values() if fold(name) != "o")
    position = _POSITION_LAST if class_first else _POSITION_FIRST
    first_spelling, names = {"o": OUTSIDE}, {}
    for label, name in typed.items():
        bare = position.sub("", name)
        names[label] = first_spelling.setdefault(class_key(bare), bare)
        if names[label] != name:
            _warn(f"The class {name!r} was read as {names[label]!r}.")
    return names


def _tidy(text: str) -> str:
    if not text.isascii() or "\0" in text:
        text = compose(without_surrogates(_INVISIBLE.sub("", text)))
    return " ".join(text.split())


def _short(entry: Any) -> str:
    if isinstance(entry, dict) and entry:
        return f"a mapping from {next(iter(entry))!r:.40} (put a term that holds a colon in quotes)"
    return "a list" if isinstance(entry, list) else f"{entry!r:.40}"
