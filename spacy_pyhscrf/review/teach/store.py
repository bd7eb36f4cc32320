"""The answers on disk. An edit is written before the page hears that it was taken, and can be undone."""

import hashlib
import json
import warnings
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..._util.atomic import atomic_file
from ...corpus.spelling import term_identity
from ...errors import FileError, PyhscrfWarning
from ...formats import read_terms
from .answers import Answers, SeedsWithIds, seeds_with_ids
from .sentence_file import LabelledSentence, format_sentences, parse_sentences

_NOTES_FORMAT = 2  # Format 1 has only `verdicts` and `removed`.


class Edit(NamedTuple):
    """An edit as the page lists it: what it was about, and the class that it gave or a note."""

    subject: str
    name: str | None = None
    note: str | None = None


class TrainingRecord(NamedTuple):
    """One training: how many seeds and sentences it had, and its `summary.estimate`."""

    seeds: int
    sentences: int
    estimate: dict[str, Any] | None


class AnswerStore:
    """Keeps the answers in three files: a JSON seed file, a JSONL file of sentences, and notes for the rest.

    The first two belong to the user, who may edit them at any time. Neither is ever written unless all of
    it could be read.
    """

    def __init__(self, path: Path, starting_seeds: SeedsWithIds, sentences_path: Path | None = None) -> None:
        if path.suffix.lower() != ".json":
            raise FileError(path, "answers are kept as JSON, so the name must end in .json")
        self.path, self._notes_path = path, path.with_suffix(".notes.json")
        self.sentences_path = sentences_path or default_sentences_path(path)
        if self.sentences_path.suffix.lower() != ".jsonl":
            raise FileError(
                self.sentences_path, "sentences are kept as JSONL, so the name must end in .jsonl"
            )
        self.undo_stack: list[tuple[Edit, Answers]] = []  # each edit, with the answers before it
        self.redo_stack: list[tuple[Edit, Answers]] = []  # each undone edit, with the answers after it
        self.revision = 0  # It rises whenever the answers change.
        self.trainings: list[TrainingRecord] = []
        # The identity of every term that the seed file has ever had. A starting seed is taken only once, so
        # one that was removed or undone stays out, even if a retrained model now has it among its seeds.
        self._seen: set[str] = set()
        self._on_disk: dict[Path, bytes] = {}
        self.answers = self._read_notes()
        self._read()

        answers, left_out = self.answers, []
        for label, terms in starting_seeds.items():
            if new := {term: terms[term] for term in terms if term_identity(term) not in self._seen}:
                answers = answers.with_terms(new, label)
            left_out += [
                t for t in terms if t not in new and term_identity(t) not in self.answers.by_identity
            ]
        self.left_out = left_out  # the starting seeds that the user has removed
        self._write(answers)

    def current(self) -> Answers:
        """The answers, read again if something else has edited their files."""
        if any(path.exists() and path.read_bytes() != known for path, known in self._on_disk.items()):
            self._read()
            self.undo_stack.clear()
            self.redo_stack.clear()
        return self.answers

    def record(self, edit: Edit, answers: Answers) -> None:
        before = self.answers
        self._write(answers)
        self.undo_stack.append((edit, before))
        self.redo_stack.clear()

    def undo(self) -> None:
        self._move(self.undo_stack, self.redo_stack)

    def redo(self) -> None:
        self._move(self.redo_stack, self.undo_stack)

    def record_training(self, record: TrainingRecord) -> None:
        self.trainings.append(record)
        self._write_with_notes({}, self.answers)

    def _move(self, source: list[tuple[Edit, Answers]], target: list[tuple[Edit, Answers]]) -> None:
        before = self.current()
        if source:
            self._write(source[-1][1])
            target.append((source.pop()[0], before))

    def _read(self) -> None:
        """Take in the user's two files. If one has gone while we run, it is written again from memory."""
        stored = {path: path.read_bytes() for path in (self.path, self.sentences_path) if path.exists()}
        answers = self.answers
        if self.path in stored:
            answers = replace(answers, seeds=_parse_seeds(self.path, stored[self.path]))
        if self.sentences_path in stored:
            labelled = parse_sentences(self.sentences_path, stored[self.sentences_path])
            skipped = {text: s for text, s in answers.sentences.items() if s.skipped}
            answers = replace(answers, sentences=skipped | labelled)
        self._on_disk = {self.path: b"", self.sentences_path: b""} | stored
        self._adopt(answers)

    def _write(self, answers: Answers) -> None:
        changed = {}
        if _in_order(answers.seeds) != _in_order(self.answers.seeds) or not self.path.exists():
            changed[self.path] = _format_seeds(answers.seeds)
        missing = answers.labelled and not self.sentences_path.exists()
        if answers.labelled != self.answers.labelled or missing:
            changed[self.sentences_path] = format_sentences(answers.labelled)
        self._write_with_notes(changed, answers)
        self._on_disk |= changed
        self._adopt(answers)

    def _write_with_notes(self, contents: dict[Path, bytes], answers: Answers) -> None:
        notes = self._format_notes(answers)
        unchanged = self._notes_path.exists() and self._notes_path.read_bytes() == notes
        _write_files(contents if unchanged else contents | {self._notes_path: notes})

    def _adopt(self, answers: Answers) -> None:
        self.answers = answers
        self._seen.update(answers.by_identity)
        self.revision += 1

    def _read_notes(self) -> Answers:
        # Whoever deletes the seed file means to start afresh.
        if not (self._notes_path.exists() and self.path.exists()):
            return Answers()
        try:
            notes = json.loads(self._notes_path.read_bytes())
            if notes["format"] == 1:
                notes |= {"seen": notes["removed"], "skipped": [], "replies": [], "trainings": []}
            if notes["format"] <= _NOTES_FORMAT:
                self._seen = set(notes["seen"])
                self.trainings = [TrainingRecord(*row) for row in notes["trainings"]]
                skipped = map(LabelledSentence.from_json, notes["skipped"])
                return Answers(
                    sentences={sentence.text: replace(sentence, skipped=True) for sentence in skipped},
                    verdicts={
                        json.dumps(key, ensure_ascii=False): right for *key, right in notes["verdicts"]
                    },
                    replies=tuple(notes["replies"]),
                )
        except (ValueError, KeyError, TypeError):
            pass
        cause = "it is damaged or from a newer release. It holds no seeds or labels, so you can delete it"
        raise FileError(self._notes_path, cause)

    def _format_notes(self, answers: Answers) -> bytes:
        notes = {
            "format": _NOTES_FORMAT,
            "seen": sorted(self._seen.union(answers.by_identity)),
            "skipped": [sentence.to_json() for sentence in answers.sentences.values() if sentence.skipped],
            "verdicts": [[*json.loads(key), right] for key, right in answers.verdicts.items()],
            "replies": answers.replies,
            "trainings": self.trainings,
        }
        return _encode(notes)


def default_sentences_path(answers_path: Path) -> Path:
    return answers_path.with_name(f"{answers_path.stem}.sentences.jsonl")


def _parse_seeds(path: Path, stored: bytes) -> SeedsWithIds:
    if stored.strip() in (b"", b"{}"):
        return {}
    terms = read_terms([path])
    if terms.patterns:
        raise FileError(path, "it holds token patterns. Give it as --seeds, and another file as --answers")
    if not _is_lists_by_class(stored):  # Writing it in our form could lose what is not a term.
        copy = path.with_suffix(f".{hashlib.sha256(stored).hexdigest()[:8]}.json")
        _write_files({copy: stored})
        message = (
            f"{path} will be rewritten as a list of terms for each class. The original is kept as {copy}."
        )
        warnings.warn(message, PyhscrfWarning, stacklevel=2)
    return seeds_with_ids(terms)


def _is_lists_by_class(stored: bytes) -> bool:
    try:
        content = json.loads(stored)
    except ValueError:
        return False
    return isinstance(content, dict) and all(
        isinstance(entries, list)
        and all(not isinstance(entry, dict) or entry.keys() <= {"term", "terms", "id"} for entry in entries)
        for entries in content.values()
    )


def _format_seeds(seeds: SeedsWithIds) -> bytes:
    content = {
        label: [{"term": term, "id": concept} if concept else term for term, concept in terms.items()]
        for label, terms in seeds.items()
    }
    return _encode(content, indent=2)


def _in_order(seeds: SeedsWithIds) -> list[object]:
    return [(label, list(terms.items())) for label, terms in seeds.items()]


def _encode(content: Any, indent: int | None = None) -> bytes:
    return f"{json.dumps(content, ensure_ascii=False, indent=indent)}\n".encode(errors="backslashreplace")


def _write_files(contents: dict[Path, bytes]) -> None:
    """No file is replaced until all are written, so a full disk cannot rename a class in only one of them."""
    with ExitStack() as stack:
        for path, content in contents.items():
            stack.enter_context(atomic_file(path)).write_bytes(content)
