"""What a user gives to `fit` (strings, Docs, dicts, paths), turned into `TrainingData`.

Text is read in batches and kept as integers only, so no more than one batch of Docs is alive at a time.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, groupby, islice
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.vocab import Vocab

from .._util.arrays import offsets_of
from .._util.batching import batches
from ..corpus.annotations import OUTSIDE, SpanAnnotation
from ..corpus.text import Corpus
from ..errors import PyhscrfError
from ..formats import SELECTION_KEY, Terms, read_annotations, records_of
from ..formats.decoding import without_surrogates
from ..formats.doc_annotations import annotations_of, is_entity, is_outside
from ..formats.plain import words_of
from ..formats.records import Passage, Record
from ..tokenizers import spelling_variants, tokenize
from ..training import Progress
from ..training.data import TrainingData
from .arguments import (
    Annotations,
    File,
    Rules,
    TermSource,
    Texts,
    annotation_items,
    described,
    is_annotated_record,
    is_blank,
    names_a_file,
    rules_from,
    terms_from,
    text_file,
    text_items,
)
from .documents import corpus_of
from .language_checks import check_language
from .text_files import TextFile, read_once
from .token_patterns import TokenPatterns
from .vectors import load_vectors, vectors_for

_WORDS_FOR_VARIANTS = 2_000_000  # A spelling that first appears later than this is too rare to matter.


class Reader:
    """Reads the inputs of one training run, and collects the warnings about them."""

    def __init__(
        self,
        nlp: Language,
        earlier: Sequence[str],
        pretokenized: bool,
        partial: bool,
        progress: Progress | None,
        cache_dir: str | None = None,
        min_count: int = 1,
    ) -> None:
        self.nlp, self.pretokenized, self.partial, self.cache_dir = nlp, pretokenized, partial, cache_dir
        self.earlier = [component for name, component in nlp.components if name in earlier]
        self.min_count = min_count
        self.progress = progress or (lambda stage, done, total: None)
        self.warnings: list[str] = []
        self.pattern_matches: dict[str, dict[str, int]] = {}
        self.term_ids: list[tuple[str, str, str]] = []  # After `read`: the terms, classes and ids to link to.

    def read(
        self,
        texts: Texts,
        seeds: TermSource | None,
        annotations: Annotations,
        dictionary: TermSource | None,
        general: Texts | Corpus | None,
        vectors: File | Language | Vocab | None,
        rules: File | Rules | None,
        may_be_empty: bool = False,
    ) -> TrainingData:
        """`may_be_empty`: more text will be added, from weak labels."""
        language = self.nlp.lang or "xx"
        # The small inputs come first, so that a mistake in one shows before the text is read.
        seed_terms, listed = terms_from(seeds, language), terms_from(dictionary, language)
        context_rules = rules_from(rules, language)
        vocab = None if vectors is None else load_vectors(vectors)
        patterns = TokenPatterns(self.nlp.vocab, seed_terms, listed)

        text = _AnnotatedText()
        if patterns or self.earlier:  # These need Docs, which the cache does not keep.
            unlabelled = ((doc, list[SpanAnnotation]()) for doc in self._docs(text_items(texts)))
            self._add(unlabelled, patterns, text)
        else:
            text.builder.add(self._corpus(texts, "Reading the text"))
        self._add(self._annotated(annotations), patterns, text)
        corpus = text.builder.corpus()
        if not len(corpus) and not may_be_empty:
            raise PyhscrfError("There is no text to train on. Give texts, or annotations.")
        self.warnings += [*patterns.warnings(), *check_language(corpus, self.nlp.lang, self.pretokenized)]
        self.pattern_matches = patterns.match_counts()
        mentioned = [entry for entry, count in text.mentions.most_common() if count >= self.min_count]
        variants = self._variants(corpus, seed_terms)
        respelt = [
            (other, label, id)
            for term, label, id in _with_ids(seed_terms)
            for other in variants.get(term, ())
        ]
        self.term_ids = [*_with_ids(seed_terms), *mentioned, *_with_ids(listed), *respelt]
        return TrainingData(
            corpus=corpus,
            annotations=text.annotations,
            chosen=frozenset(text.chosen),
            seeds=seed_terms.terms,
            variants=variants,
            dictionary=listed.terms,
            rules=context_rules,
            general=None if general is None else self.general(general),
            language=language,
            vectors=None if vocab is None else vectors_for(vocab, corpus.types),
        )

    def general(self, texts: Texts | Corpus) -> Corpus:
        corpus = texts if isinstance(texts, Corpus) else self._corpus(texts, "Reading the general text")
        if not len(corpus):
            raise PyhscrfError("The general text is empty. Give some, or leave it out.")
        return corpus

    def _corpus(self, texts: Texts, stage: str) -> Corpus:
        items = text_items(texts)

        def read() -> Corpus:
            builder = _CorpusBuilder()
            for docs in batches(self._docs(items), len):
                builder.add(corpus_of(docs))
                self.progress(stage, builder.n_words, 0)
            return builder.corpus()

        are_files = isinstance(items, Sequence) and all(isinstance(i, TextFile | PathLike) for i in items)
        if not (self.cache_dir and are_files and items):
            return read()
        self.progress(stage, 0, 0)
        return read_once([*map(text_file, items)], self.nlp, self.pretokenized, self.cache_dir, read)

    def _add(
        self,
        documents: Iterable[tuple[Doc, list[SpanAnnotation]]],
        patterns: TokenPatterns,
        text: "_AnnotatedText",
    ) -> None:
        for batch in batches(documents, lambda pair: len(pair[0])):
            docs = self._run_earlier([doc for doc, _ in batch])
            first = text.builder.n_documents
            for number, (doc, (_, known)) in enumerate(zip(docs, batch, strict=True), first):
                text.annotate(number, doc, known + patterns.annotations(doc))
            text.builder.add(corpus_of(docs))
            self.progress("Reading the text", text.builder.n_words, 0)

    def _variants(self, corpus: Corpus, seeds: Terms) -> dict[str, list[str]]:
        texts = islice(corpus.texts(), int(np.searchsorted(corpus.documents, _WORDS_FOR_VARIANTS)))
        return spelling_variants(self.nlp, texts, chain.from_iterable(seeds.terms.values()))

    def _annotated(self, annotations: Annotations) -> Iterator[tuple[Doc, list[SpanAnnotation]]]:
        for is_record, items in groupby(annotation_items(annotations), is_annotated_record):
            if is_record:
                yield from _with_annotations(records_of(items, self.nlp, partial=self.partial))
                continue
            for item in items:
                if isinstance(item, str | PathLike):
                    yield from _with_annotations(read_annotations(Path(item), self.nlp, partial=self.partial))
                elif isinstance(item, Doc | Example):
                    doc = item if isinstance(item, Doc) else item.reference
                    yield doc, [s for s in annotations_of(doc) if not (self.partial and is_outside(s))]
                else:
                    raise PyhscrfError(
                        "An annotation is a Doc, an Example, a dict, a (text, dict) pair or a path, "
                        f"not {described(item)}."
                    )

    def _docs(self, items: Iterable[Any]) -> Iterator[Doc]:
        if isinstance(items, Sequence) and items and all(map(names_a_file, items)):
            self.warnings.append(
                f"{items[0]!r} was taken as a text, as strings in a list are. For the file, give a Path."
            )
        for item in items:
            item = "" if is_blank(item) else item
            if isinstance(item, Doc):
                yield item
            elif isinstance(item, str) and self.pretokenized:
                yield Passage(words_of(without_surrogates(item))).doc(self.nlp)
            elif isinstance(item, str):
                yield tokenize(self.nlp, item)
            elif isinstance(item, TextFile | PathLike):
                yield from text_file(item).docs(self.nlp, self.pretokenized)
            else:
                raise PyhscrfError(f"A text is a string, a Doc or a path, not {described(item)}.")

    def _run_earlier(self, docs: list[Doc]) -> list[Doc]:
        """The model must meet in training the sentences and parts of speech that it will meet in use."""
        if self.earlier:
            docs = [doc.copy() for doc in docs]  # They may be the caller's.
        for component in self.earlier:
            docs = list(component.pipe(docs) if hasattr(component, "pipe") else map(component, docs))
        return docs


class _CorpusBuilder:
    """Puts corpora end to end, with one table of word types."""

    def __init__(self) -> None:
        self._types: dict[str, int] = {}
        self._parts: list[tuple] = []
        self.n_words = self.n_documents = 0

    def add(self, part: Corpus) -> None:
        renumbered = np.array(
            [self._types.setdefault(word, len(self._types)) for word in part.types], np.int32
        )
        sizes = np.diff(part.sentences), np.diff(part.documents)
        self._parts.append((renumbered[part.words], part.offsets, *sizes, part.tags, part.sentences_given))
        self.n_words += len(part)
        self.n_documents += part.n_documents

    def corpus(self) -> Corpus:
        if not self._parts:
            return Corpus.from_words([])
        words, offsets, sentences, documents, tags, given = map(
            np.concatenate, zip(*self._parts, strict=True)
        )
        return Corpus(
            list(self._types), words, offsets, offsets_of(sentences), offsets_of(documents), tags, given
        )


@dataclass
class _AnnotatedText:
    """The training text so far, and what is known about its documents."""

    builder: _CorpusBuilder = field(default_factory=_CorpusBuilder)
    annotations: dict[int, list[SpanAnnotation]] = field(default_factory=dict)
    chosen: set[int] = field(default_factory=set)  # the annotated documents that were not drawn at random
    mentions: Counter[tuple[str, str, str]] = field(default_factory=Counter)  # by text, class and id

    def annotate(self, number: int, doc: Doc, spans: list[SpanAnnotation]) -> None:
        if not spans:
            return
        self.annotations[number] = spans
        if doc.user_data.get(SELECTION_KEY) == "chosen":
            self.chosen.add(number)
        if linked := [span for span in spans if span.id and is_entity(span)]:
            text = doc.text
            for span in linked:
                self.mentions[" ".join(text[span.start : span.end].split()), span.labels[0], span.id] += 1


def _with_annotations(records: Iterable[Record]) -> Iterator[tuple[Doc, list[SpanAnnotation]]]:
    return ((record.doc, annotations_of(record.doc)) for record in records)


def _with_ids(terms: Terms) -> Iterator[tuple[str, str, str]]:
    for label, ids in terms.ids.items():
        if label != OUTSIDE:
            yield from ((term, label, id) for term, id in ids.items())
