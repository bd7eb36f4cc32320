"""The partial labels: the seeds' matches in a file that a person may edit.

Training finds the matches again from the seeds, so all that it takes from the file is the edits. They are
told from the matches by a record of what was generated, which also holds when the file has been through a
tool that makes all spans look alike. Such a tool may change whitespace, so offsets here do not count it.
"""

import hashlib
import json
import shutil
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from spacy.language import Language
from spacy.tokens import Doc

from spacy_pyhscrf._util.atomic import text_output
from spacy_pyhscrf._util.progress import say
from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.errors import FileError
from spacy_pyhscrf.formats import Record, read_annotations, read_texts, write_records
from spacy_pyhscrf.formats.doc_annotations import (
    ANNOTATIONS_KEY,
    annotations_of,
    is_entity,
    is_outside,
    set_annotations,
)
from spacy_pyhscrf.pipeline.inputs import Reader
from spacy_pyhscrf.tokenizers import blank_pipeline
from spacy_pyhscrf.training.seeds import seed_annotations, with_variants
from spacy_pyhscrf.training.words import in_one_set_of_units

from .corpora import Run

AnnotationsByDocument = dict[str, list[SpanAnnotation]]


class Labels:
    """One corpus's `labels.spacy`."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.path = run.corpus / "labels.spacy"
        self._generated = run.corpus / "generated.json"
        self._nlp = blank_pipeline(run.lang, Path(run.kytea_model) if run.kytea_model else None)

    def generate(self) -> None:
        """Match the seeds anew, and keep the edits."""
        edits, docs = self._edits(), dict(self._text())
        generated = {}
        matches = _seed_matches(self._nlp, list(docs.values()), Path(self.run.seeds))
        for (key, doc), found in zip(docs.items(), matches, strict=True):
            text = _Squeezed(doc)
            edited = [text.restore(span) for span in edits.get(key, ())]
            set_annotations(doc, edited + [m for m in found if not any(_overlap(m, edit) for edit in edited)])
            shown = {(entity.start_char, entity.end_char) for entity in doc.ents}
            soft = [(text.squeeze(m), (m.start, m.end) in shown) for m in annotations_of(doc) if not m.hard]
            generated[key] = [(m.start, m.end, m.labels, is_shown) for m, is_shown in soft]
        if lost := edits.keys() - docs.keys():
            copies = (self.path.with_name(f"labels-{n}.spacy") for n in count(1))
            copy = shutil.copy(self.path, next(path for path in copies if not path.exists()))
            say(f"Warning: {len(lost):,} edited documents are not in the text. They are kept in {copy}.")
        with text_output(self._generated) as file:
            json.dump(generated, file)
            write_records((Record(doc) for doc in docs.values()), self.path)
        n_matches, n_edited = sum(map(len, generated.values())), len(edits) - len(lost)
        print(
            f"{self.path}: {len(docs):,} documents, {n_edited:,} of them edited; {n_matches:,} seed matches"
        )

    def training_options(self) -> list[str]:
        """`--text`, and `--annotations` for the edited documents, which leave the text."""
        edits = self._edits()
        if not edits:
            return [f"--text={self.run.text}"]
        parts: dict[str, list[Record]] = {"text": [], "annotations": []}
        for key, doc in self._text():
            text = _Squeezed(doc)
            set_annotations(doc, map(text.restore, edits.get(key, ())))
            parts["annotations" if key in edits else "text"].append(Record(doc))
        if lost := len(edits) - len(parts["annotations"]):
            say(f"Warning: {lost:,} edited documents are not in the text, and are left out.")
        files = {"text": self.run.corpus / "unedited.spacy", "annotations": self.run.corpus / "edited.spacy"}
        return [
            f"--{part}={path}"
            for part, path in files.items()
            if parts[part] and write_records(parts[part], path)
        ]

    def _text(self) -> Iterator[tuple[str, Doc]]:
        return _keyed(read_texts(Path(self.run.text), self._nlp, pretokenized=self.run.pretokenized))

    def _edits(self) -> AnnotationsByDocument:
        if not self.path.exists():
            return {}
        try:
            generated = json.loads(self._generated.read_bytes()) if self._generated.exists() else {}
        except ValueError:
            raise FileError(self._generated, "this is not what `label` wrote. Delete it.") from None
        docs = dict(_keyed(read_annotations(self.path, self._nlp, allow_empty=True)))
        keeps_soft = any(not span.hard for doc in docs.values() for span in annotations_of(doc))
        edits = {key: _edits_in(doc, generated.get(key, []), keeps_soft) for key, doc in docs.items()}
        return {key: spans for key, spans in edits.items() if spans}


def _edits_in(doc: Doc, generated: list[list], keeps_soft: bool) -> list[SpanAnnotation]:
    text = _Squeezed(doc)
    spans = [span for span in map(text.squeeze, annotations_of(doc)) if span.start < span.end]
    if ANNOTATIONS_KEY not in doc.spans and doc.has_annotation("ENT_IOB", require_complete=True):
        spans = [span for span in spans if not is_outside(span)]  # A tool that cannot say "unknown" says O.
    was_shown = {SpanAnnotation(start, end, tuple(labels)): shown for start, end, labels, shown in generated}
    entities = [span for span in spans if is_entity(span)]
    # An entity that was put back is no longer rejected.
    withdrawn = {replace(entity, negated=True) for entity in entities}
    edits = [span for span in spans if span.hard and span not in withdrawn]
    if not (keeps_soft and ANNOTATIONS_KEY in doc.spans):  # A tool hardened the matches, not a person.
        edits = [span for span in edits if span not in was_shown]
    deleted = [m for m, shown in was_shown.items() if shown and not any(_overlap(m, e) for e in entities)]
    return edits + [replace(span, negated=True) for span in deleted]


def _seed_matches(nlp: Language, docs: list[Doc], seeds: Path) -> Iterator[list[SpanAnnotation]]:
    """Each document's matches of terms, of their other spellings and of token patterns, all soft."""
    data = Reader(nlp, (), False, False, None).read(docs, seeds, (), None, None, None, None)
    terms = with_variants(data.seeds, data.variants)
    corpus, _ = in_one_set_of_units(data.corpus, data, terms, [])
    matches = seed_annotations(corpus, terms, hard=False)
    return ([*matches.get(number, ()), *data.annotations.get(number, ())] for number in range(len(docs)))


def _keyed(records: Iterable[Record]) -> Iterator[tuple[str, Doc]]:
    """Name each document by its characters, so that its edits follow it when the text is reordered."""
    seen = Counter[str]()
    for record in records:
        digest = hashlib.sha256("".join(record.doc.text.split()).encode()).hexdigest()[:16]
        seen[digest] += 1
        yield f"{digest}-{seen[digest]}", record.doc


def _overlap(first: SpanAnnotation, second: SpanAnnotation) -> bool:
    return first.start < second.end and second.start < first.end


class _Squeezed:
    """Offsets in a document's text without its whitespace."""

    def __init__(self, doc: Doc) -> None:
        self._kept = [i for i, character in enumerate(doc.text) if not character.isspace()]

    def squeeze(self, span: SpanAnnotation) -> SpanAnnotation:
        return replace(span, start=bisect_left(self._kept, span.start), end=bisect_left(self._kept, span.end))

    def restore(self, span: SpanAnnotation) -> SpanAnnotation:
        return replace(span, start=self._kept[span.start], end=self._kept[span.end - 1] + 1)
