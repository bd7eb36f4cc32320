"""Terms by class, for seeds and dictionaries: tidying what was typed, and merging several files."""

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
from .patterns import Pattern, as_term, checked

_POSITION_FIRST = re.compile(r"^[BI]-(?=\S)")
_POSITION_LAST = re.compile(r"(?<=\S)-[BI]$")
_INVISIBLE = re.compile("[\0\u200b\u2060\ufeff]")


@dataclass
class Terms:
    """By class. `patterns` holds the token patterns that are no plain term."""

    terms: dict[str, list[str]] = field(default_factory=dict)
    patterns: dict[str, list[Pattern]] = field(default_factory=dict)


class TermCollector:
    """The terms of one file or mapping, as they were typed."""

    def __init__(self) -> None:
        self.terms: dict[str, list[str]] = defaultdict(list)
        self.patterns: dict[str, list[Pattern]] = defaultdict(list)

    def add_term(self, label: str, term: str) -> None:
        if label in self.terms:
            self.terms[label].append(term)
        else:
            self.add(label, term)

    def add(self, label: Any, entries: Any) -> None:
        """Add a term, or a collection of terms and token patterns. Raises ValueError with the cause."""
        if not isinstance(label, str | int) or not _tidy(str(label)):
            raise ValueError(f"a class needs a name, and has {label!r:.40}")
        label, terms = str(label), self.terms[str(label)]
        if isinstance(entries, Mapping | bytes):
            raise ValueError(f"the class {label!r} needs a list of terms")
        if isinstance(entries, set | frozenset):
            entries = sorted(entries, key=str)  # A set's order differs from one process to the next.
        for entry in entries if isinstance(entries, Iterable) and not isinstance(entries, str) else [entries]:
            if isinstance(entry, str):
                terms.append(entry)
            elif isinstance(entry, list) and entry and all(isinstance(token, dict) for token in entry):
                if (term := as_term(entry)) is not None:
                    terms.append(term)
                else:
                    self.patterns[label].append(checked(entry))
            elif isinstance(entry, int | float) and not isinstance(entry, bool):
                terms.append(str(entry))
            elif entry is not None:
                raise ValueError(
                    f"under {label!r}, something is neither a term nor a token pattern: {_short(entry)}"
                )

    def tidied(self) -> Terms:
        result, names = Terms(), class_names(sorted(self.terms, key=lambda label: -len(self.terms[label])))
        for label, terms in self.terms.items():
            result.terms.setdefault(names[label], []).extend(map(_tidy, terms))
        for label, patterns in self.patterns.items():
            result.patterns.setdefault(names[label], []).extend(patterns)
        result.terms = {
            label: list(dict.fromkeys(filter(None, terms))) for label, terms in result.terms.items()
        }
        return result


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
    for label, patterns in [*earlier.patterns.items(), *later.patterns.items()]:
        merged.patterns.setdefault(names.get(label, label), []).extend(patterns)
    return merged


def class_names(labels: Iterable[str]) -> dict[str, str]:
    """What each class is called once `B-PER` is `PER`, and `Food` is the `FOOD` that came before it."""
    typed = {label: _tidy(label) for label in labels}
    # One class alone with such a suffix may be `Hepatitis-B`.
    class_first = all(_POSITION_LAST.search(name) for name in typed.values() if fold(name) != "o")
    position = _POSITION_LAST if class_first else _POSITION_FIRST
    first_spelling, names = {"o": OUTSIDE}, {}
    for label, name in typed.items():
        bare = position.sub("", name)
        names[label] = first_spelling.setdefault(fold(bare).rstrip(".:"), bare)
        if names[label] != name:
            warnings.warn(f"The class {name!r} was read as {names[label]!r}.", PyhscrfWarning, stacklevel=2)
    return names


def _tidy(text: str) -> str:
    if not text.isascii() or "\0" in text:
        text = compose(without_surrogates(_INVISIBLE.sub("", text)))
    return " ".join(text.split())


def _short(entry: Any) -> str:
    if isinstance(entry, dict) and entry:
        return f"a mapping from {next(iter(entry))!r:.40} (put a term that holds a colon in quotes)"
    return "a list" if isinstance(entry, list) else f"{entry!r:.40}"
