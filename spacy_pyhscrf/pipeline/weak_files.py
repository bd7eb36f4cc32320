"""Weak labels as the user gives them: files, Docs or dicts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from .._util.arrays import Array, offsets_of
from ..corpus.annotations import OUTSIDE, SpanAnnotation
from ..corpus.text import Corpus
from ..errors import PyhscrfError
from ..formats import annotations_of, read_annotations, records_of
from ..teachers.weak_labels import WeakSentence, character_offsets, sentence_keys
from .arguments import annotation_items, described, is_annotated_record
from .documents import corpus_of

WeakSources = str | PathLike[str] | Iterable[Any]


@dataclass(frozen=True)
class WeakFile:
    """A file of weak labels whose encoding is given."""

    path: Path
    encoding: str | None = None


def weak_sources(weak: WeakSources | None, nlp: Language) -> Iterator[tuple[str, Iterable[Doc]]]:
    """Each source's name and Docs. A file or a list is a source, and so are all loose documents together."""
    items = [] if weak is None else list(annotation_items(weak))
    groups = [item for item in items if not _is_document(item)]
    if loose := [item for item in items if _is_document(item)]:
        groups.append(loose)
    for number, group in enumerate(groups, 1):
        if isinstance(group, str | PathLike | WeakFile):
            file = group if isinstance(group, WeakFile) else WeakFile(Path(group))
            yield (
                str(file.path),
                (record.doc for record in read_annotations(file.path, nlp, encoding=file.encoding)),
            )
        else:
            documents = list(group) if isinstance(group, Iterable) else [group]
            if odd := [item for item in documents if not _is_document(item)]:
                raise PyhscrfError(
                    f"Weak labels are a path, Docs, Examples or dicts, not {described(odd[0])}."
                )
            docs = [
                item.reference if isinstance(item, Example) else item
                for item in documents
                if not is_annotated_record(item)
            ]
            if records := list(filter(is_annotated_record, documents)):
                docs += [record.doc for record in records_of(records, nlp)]
            yield f"weak source {number}", docs


def _is_document(item: Any) -> bool:
    return isinstance(item, Doc | Example) or is_annotated_record(item)


def read_weak(docs: Iterable[Doc]) -> tuple[Corpus, list[WeakSentence], int]:
    """The Docs' text, the labels of each of its sentences, and how many annotations could not be used."""
    annotated: list[tuple[str, list[SpanAnnotation]]] = []

    def noted() -> Iterable[Doc]:
        for doc in docs:
            annotated.append((doc.text, annotations_of(doc)))
            yield doc

    corpus = corpus_of(noted())
    keys, characters = sentence_keys(corpus), character_offsets(corpus)
    bounds = characters[corpus.sentences]
    sentences = [WeakSentence(key, [], []) for key in keys]
    known, unused = np.zeros(characters[-1], np.bool_), 0
    for first, (text, annotations) in zip(characters[corpus.documents].tolist(), annotated, strict=False):
        offsets = (first + squeezed_offsets(text)).tolist()
        for annotation in annotations:
            start, end = offsets[annotation.start], offsets[annotation.end]
            s = int(np.searchsorted(bounds, start, "right")) - 1
            if start == end or (annotation.labels == (OUTSIDE,) and not annotation.negated):
                known[start:end] = True
            elif (
                annotation.negated
                or not annotation.exact
                or OUTSIDE in annotation.labels
                or end > bounds[s + 1]
            ):
                unused += 1
            else:
                known[start:end] = True
                at = int(bounds[s])
                sentences[s].entities.extend((start - at, end - at, label) for label in annotation.labels)
    for sentence, (start, end) in zip(sentences, pairwise(bounds.tolist()), strict=True):
        if not known[start:end].all():
            changes = np.flatnonzero(np.diff(known[start:end], prepend=True, append=True))
            sentence.unknown.extend(zip(changes[::2].tolist(), changes[1::2].tolist(), strict=True))
    return corpus, sentences, unused


def squeezed_offsets(text: str) -> Array:
    """[len(text) + 1] each character's offset once whitespace is removed."""
    return offsets_of([not character.isspace() for character in text])
