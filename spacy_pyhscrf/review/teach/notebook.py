"""The user's answers, on disk before the page hears that they were taken, and with undo."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from ..._util.atomic import atomic_file
from ...corpus.annotations import OUTSIDE
from ...corpus.spelling import term_identity
from ...errors import FileError, PyhscrfError
from ...formats import clean_terms, read_terms
from ..mentions import Seeds, identities

_FORMAT = 1  # of the side file


@dataclass(frozen=True)
class Notes:
    """All that the user has said. A change makes new notes, so undoing it is going back to the old."""

    seeds: Mapping[str, Sequence[str]] = field(default_factory=dict)
    verdicts: Mapping[str, bool] = field(default_factory=dict)  # by `Prediction.key`
    removed: frozenset[str] = frozenset()  # terms not to take from the starting seeds again
    passed: frozenset[str] = frozenset()  # terms not to ask about again in this sitting

    @property
    def classes(self) -> list[str]:
        return [label for label in self.seeds if label != OUTSIDE]

    def tidy(self, terms: Sequence[str], label: str) -> tuple[list[str], str]:
        """The terms and the class as the seed file will be read, where `food` is the class `FOOD`."""
        if not all(map(term_identity, terms)):
            raise PyhscrfError("A term needs more than spaces and hyphens.")
        ((label, tidied),) = clean_terms({label: terms}).terms.items()
        return tidied, next((name for name in self.seeds if name.casefold() == label.casefold()), label)

    def without(self, terms: Sequence[str]) -> "Notes":
        gone = set(map(term_identity, terms))
        kept = {
            label: [t for t in listed if term_identity(t) not in gone] for label, listed in self.seeds.items()
        }
        return replace(self, seeds=kept)

    def adding(self, terms: Sequence[str], label: str) -> "Notes":
        listed = list(dict.fromkeys([*self.seeds.get(label, ()), *terms]))
        return replace(self, seeds={**self.seeds, label: listed})

    def renaming(self, old: str, new: str) -> "Notes":
        if new not in self.seeds:
            return replace(self, seeds={new if name == old else name: t for name, t in self.seeds.items()})
        others = {label: terms for label, terms in self.seeds.items() if label != old}
        return replace(self, seeds=others).adding(self.seeds[old], new)

    def passing(self, term: str | None) -> "Notes":
        return self if term is None else replace(self, passed=self.passed | {term_identity(term)})


class Step(NamedTuple):
    """A change as the page lists it: what it was about, and the class that it gave or a note."""

    subject: str
    name: str | None = None
    note: str | None = None


class Notebook:
    """Keeps the seeds in a JSON seed file, and what a seed file cannot hold in a side file."""

    def __init__(self, path: Path, starting_seeds: Seeds) -> None:
        if path.suffix.lower() != ".json":
            raise FileError(path, "answers are kept as JSON, so the name must end in .json")
        self.path, self._side_path = path, path.with_suffix(".notes.json")
        self.history: list[tuple[Step, Notes]] = []  # each step with the notes before it
        self.notes = self._read()
        known, notes = identities(self.notes.seeds) | self.notes.removed, self.notes
        for label, terms in starting_seeds.items():
            if fresh := [term for term in terms if term_identity(term) not in known]:
                notes = notes.adding(fresh, label)
        self._write(notes)

    def current(self) -> Notes:
        """The notes, read again if the seed file has been edited by something else."""
        if self.path.exists() and self.path.read_bytes() != self._on_disk:
            self.notes = replace(self._read(), passed=self.notes.passed)
            self.history.clear()
        return self.notes

    def record(self, step: Step, notes: Notes) -> None:
        before = self.notes
        self._write(notes)
        self.history.append((step, before))

    def undo(self) -> None:
        self.current()
        if self.history:
            self._write(self.history[-1][1])
            self.history.pop()

    def _read(self) -> Notes:
        stored = self.path.read_bytes() if self.path.exists() else b""
        notes = replace(_read_side_file(self._side_path), seeds=_read_seeds(self.path, stored))
        self._on_disk = stored
        return notes

    def _write(self, notes: Notes) -> None:
        if notes.seeds != self.notes.seeds or not self.path.exists():
            self._on_disk = _write_json(self.path, notes.seeds)
        if (notes.verdicts, notes.removed) != (self.notes.verdicts, self.notes.removed):
            rows = [[*json.loads(key), right] for key, right in notes.verdicts.items()]
            _write_json(
                self._side_path, {"format": _FORMAT, "verdicts": rows, "removed": sorted(notes.removed)}
            )
        self.notes = notes


def _read_seeds(path: Path, stored: bytes) -> dict[str, list[str]]:
    if stored.strip() in (b"", b"{}"):
        return {}
    read = read_terms([path])
    if read.patterns:
        raise FileError(path, "it holds token patterns. Give it as --seeds, and another file as --answers")
    return read.terms


def _read_side_file(path: Path) -> Notes:
    if not path.exists():
        return Notes()
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] == _FORMAT:
            verdicts = {
                json.dumps(key, ensure_ascii=False): bool(right) for *key, right in stored["verdicts"]
            }
            return Notes(verdicts=verdicts, removed=frozenset(stored["removed"]))
    except (ValueError, KeyError, TypeError):
        pass
    raise FileError(path, "it is damaged or from a newer release. It holds no seeds, so you can delete it")


def _write_json(path: Path, content: Any) -> bytes:
    encoded = f"{json.dumps(content, ensure_ascii=False, indent=2)}\n".encode(errors="backslashreplace")
    with atomic_file(path) as temporary:
        temporary.write_bytes(encoded)
    return encoded
