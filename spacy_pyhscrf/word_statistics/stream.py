"""A corpus as the statistics read it: with gaps between its sentences, and its repeated passages marked."""

from dataclasses import dataclass

import numpy as np

from .._util.arrays import Array, Bools, Floats, Ints, run_of
from .._util.groups import factorize, is_first
from ..corpus.text import Corpus

GAP = 2  # Places between sentences, so that a look two words to either side needs no check.
_COPIED = 10  # A run of this many words that was seen before is a copy.
_PASSAGE = 10  # Sentences in a passage, where documents are unknown or long.


@dataclass(frozen=True, eq=False)
class TokenStream:
    """The corpus's words in P places, with `GAP` empty places before and after every sentence."""

    place: Ints  # [N] where each word of the corpus stands
    types: Ints  # [P] the word as written; the number of types in a gap
    words: Ints  # [P] the folded word; -1 in a gap
    original: Bools  # [P] a word that is no part of a copy. Only these are counted.
    passage: Ints  # [P] the document, or the part of a long one
    position: Floats  # [P] how far into its sentence the word's middle lies, from 0 to 1

    @classmethod
    def of(cls, corpus: Corpus, word_of_type: Ints) -> "TokenStream":
        sentence = np.repeat(np.arange(corpus.n_sentences), np.diff(corpus.sentences))
        place = (np.arange(len(corpus)) + GAP * (sentence + 1)).astype(np.int32)

        def laid_out(values: Array, gap: int) -> Array:
            laid = np.full(len(corpus) + GAP * (corpus.n_sentences + 1), gap, values.dtype)
            laid[place] = values
            return laid

        words, before = word_of_type[corpus.words], np.arange(len(corpus)) + 0.5 - corpus.sentences[sentence]
        return cls(
            place,
            laid_out(corpus.words, len(corpus.types)),
            laid_out(words, -1),
            laid_out(~_copied(corpus, words, sentence), False),
            laid_out(_passages(corpus)[sentence], 0),
            laid_out((before / np.diff(corpus.sentences)[sentence]).astype(np.float32), 0),
        )


def _copied(corpus: Corpus, words: Ints, sentence: Array) -> Bools:
    """[N] whether a word lies in a sentence, or in a long run of words, that has occurred before."""
    ends = corpus.sentences[sentence + 1]
    starts = np.arange(len(words))
    runs, length = words, 1  # Runs double in length, and stop at the sentence's end.
    while length < _COPIED:
        step = min(length, _COPIED - length)
        runs = factorize(runs, np.where(starts + step < ends, np.roll(runs, -step), -1))
        length += step
    repeated = np.flatnonzero(~is_first(runs) & (starts + _COPIED <= ends))
    short = np.flatnonzero(np.diff(corpus.sentences) < _COPIED)
    repeated = np.concatenate(
        [repeated, corpus.sentences[short[~is_first(factorize(runs[corpus.sentences[short]]))]]]
    )
    opened = np.bincount(repeated, minlength=len(words) + 1)
    closed = np.bincount(np.minimum(repeated + _COPIED, ends[repeated]), minlength=len(words) + 1)
    return np.cumsum(opened - closed)[:-1] > 0


def _passages(corpus: Corpus) -> Ints:
    """[S] each sentence's passage."""
    document = run_of(corpus.documents, corpus.sentences[:-1])
    within = np.arange(corpus.n_sentences) - np.searchsorted(document, document)
    is_long = np.bincount(document)[document] > 3 * _PASSAGE
    return factorize(document, np.where(is_long, within // _PASSAGE, 0))
