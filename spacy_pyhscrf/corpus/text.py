"""A corpus: words as integers in one flat array, with the boundaries of sentences and documents."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Array, Bools, Ints, offsets_of, ranges, run_of
from .matching import ANY_LANGUAGE, TermMatching
from .spelling import code_points, strings_of

_COLUMNS = "words", "offsets", "sentences", "documents", "tags"


@dataclass(frozen=True, eq=False)
class Corpus:
    """N words in S sentences in D documents. No word is whitespace and no sentence is empty."""

    types: Sequence[str]  # the distinct words, as written
    words: Ints  # [N] index into `types`
    offsets: Ints  # [N] where the word starts, in characters from the start of its document
    sentences: Ints  # [S + 1] sentence s is words[sentences[s]:sentences[s + 1]]
    documents: Ints  # [D + 1] likewise, in words; a document may be empty
    tags: NDArray[np.uint8]  # [N] part of speech as a small number, 0 where there is none
    has_sentences: Bools | None = None  # [D] whether its sentences were given, not guessed; None if all were
    matching: TermMatching = ANY_LANGUAGE  # how terms are found in it

    @classmethod
    def from_words(cls, documents: Iterable[Iterable[Sequence[str]]]) -> "Corpus":
        """Build from documents of sentences of words, as if one space followed each word."""
        ids: dict[str, int] = {}
        words: list[int] = []
        sentences, ends = [0], [0]
        for document in documents:
            for sentence in filter(None, document):
                words.extend([ids.setdefault(word, len(ids)) for word in sentence])
                sentences.append(len(words))
            ends.append(len(words))
        flat, bounds = np.array(words, np.int32), np.array(ends, np.int32)
        position = offsets_of(np.array([len(word) + 1 for word in ids], np.int32)[flat])
        offsets = position[:-1] - np.repeat(position[bounds[:-1]], np.diff(bounds))
        tags = np.zeros(len(flat), np.uint8)
        return cls(list(ids), flat, offsets, np.array(sentences, np.int32), bounds, tags)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "Corpus":
        types = strings_of(arrays["characters"], arrays["bounds"])
        words, offsets, sentences, documents, tags = (arrays[name] for name in _COLUMNS)
        return cls(types, words, offsets, sentences, documents, tags, arrays.get("has_sentences"))

    def to_arrays(self) -> dict[str, Array]:
        characters, bounds = code_points(self.types)
        arrays = {"characters": characters, "bounds": bounds, "has_sentences": self.sentences_given}
        return arrays | {name: getattr(self, name) for name in _COLUMNS}

    def __len__(self) -> int:
        return len(self.words)

    @property
    def n_sentences(self) -> int:
        return len(self.sentences) - 1

    @property
    def n_documents(self) -> int:
        return len(self.documents) - 1

    @cached_property
    def end_offsets(self) -> Ints:
        """[N] where each word ends, in characters from the start of its document."""
        return self.offsets + np.fromiter(map(len, self.types), np.int32, len(self.types))[self.words]

    @cached_property
    def term_keys(self) -> tuple[Ints, Ints]:
        """Each type as `matching` spells it, in the form of `code_points`."""
        return code_points(self.matching.word_keys(self.types))

    @property
    def sentences_given(self) -> Bools:
        """[D] `has_sentences`, always as an array."""
        return np.ones(self.n_documents, np.bool_) if self.has_sentences is None else self.has_sentences

    @cached_property
    def touches(self) -> Bools:
        """[N] whether no space parts a word from the one before it in its sentence."""
        touches = np.zeros(len(self), np.bool_)
        touches[1:] = self.offsets[1:] == self.end_offsets[:-1]
        touches[self.sentences[:-1]] = False
        return touches

    @cached_property
    def is_pretokenized(self) -> Bools:
        """[D] whether a document came cut into words, so that its spaces are not its author's.

        No two of its words touch, and either its sentences were given or it ends in a lone mark.
        """
        spaced = np.ones(self.n_documents, np.bool_)
        spaced[run_of(self.documents, np.flatnonzero(self.touches))] = False
        open_to_doubt = np.flatnonzero(spaced & ~self.sentences_given & (np.diff(self.documents) > 0))
        last_words = self.words[self.documents[open_to_doubt + 1] - 1].tolist()
        spaced[open_to_doubt] = [self.types[word] in (".", "!", "?") for word in last_words]
        return spaced

    def strings(self, start: int, end: int) -> list[str]:
        return [self.types[word] for word in self.words[start:end].tolist()]

    def text(self, start: int, end: int) -> str:
        """The words from `start` to `end`, with one space wherever the document has any."""
        spaced = self.offsets[start:end][1:] > self.end_offsets[start:end][:-1]
        gaps = [*(" " if space else "" for space in spaced.tolist()), ""]
        return "".join(word + gap for word, gap in zip(self.strings(start, end), gaps, strict=False))

    def texts(self) -> Iterator[str]:
        """The text of each document."""
        return itertools.starmap(self.text, itertools.pairwise(self.documents.tolist()))

    def select(self, sentences: Array) -> "Corpus":
        """The given sentences, in ascending order. Documents keep their numbers, and words their types."""
        starts, ends = self.sentences[sentences], self.sentences[sentences + 1]
        kept = ranges(starts, ends)
        sizes = np.bincount(run_of(self.documents, kept), minlength=self.n_documents)
        return self._part(kept, offsets_of(ends - starts), offsets_of(sizes), self.has_sentences)

    def pieces(self, n_words: int) -> Iterator[tuple[int, "Corpus"]]:
        """Runs of whole sentences of about `n_words`, each with the number of its first word."""
        cuts = np.unique(np.searchsorted(self.sentences, [*range(0, len(self), n_words), len(self)])).tolist()
        for low, high in itertools.pairwise(cuts):
            first, last = int(self.sentences[low]), int(self.sentences[high])
            bounds = self.sentences[low : high + 1] - first, np.array([0, last - first], np.int32)
            yield first, self._part(slice(first, last), *bounds, None)

    def _part(self, kept: Array | slice, sentences: Ints, documents: Ints, given: Bools | None) -> "Corpus":
        words, offsets, tags = self.words[kept], self.offsets[kept], self.tags[kept]
        return Corpus(self.types, words, offsets, sentences, documents, tags, given, self.matching)
