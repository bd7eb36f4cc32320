"""The abbreviations that each document defines, as in `acute renal failure (ARF)`."""

from itertools import pairwise

import numpy as np

from .._util.arrays import Array, Ints, offsets_of, ranges, run_of
from ..corpus.spelling import fold_all
from ..corpus.text import Corpus
from ..word_statistics.abbreviations import find_abbreviations
from ..word_statistics.categories import WordCategory, categories_of

_BRACKETS = frozenset("([{（［【〈")


def texts_of(corpus: Corpus, start: Array, end: Array) -> list[str]:
    """`corpus.text` for many spans."""
    inside = ranges(start, end)
    spaced = (corpus.offsets[inside] > corpus.end_offsets[inside - 1]).tolist()
    words = map(corpus.types.__getitem__, corpus.words[inside].tolist())
    pieces = [f" {word}" if space else word for word, space in zip(words, spaced, strict=True)]
    return [
        "".join(pieces[first:last]).lstrip() for first, last in pairwise(offsets_of(end - start).tolist())
    ]


def definitions_in(corpus: Corpus) -> Ints:
    """[A, 4] in text order, the start and end of each long form, and of its abbreviation."""
    if _BRACKETS.isdisjoint(corpus.types):
        return np.empty((0, 4), np.int32)
    # The finder wants a stop before and after every sentence.
    categories = categories_of(fold_all(corpus.types))[corpus.words]
    places = find_abbreviations(
        corpus.types,
        np.insert(corpus.words, corpus.sentences, 0),
        np.insert(categories, corpus.sentences, WordCategory.STOP),
    )
    stops = corpus.sentences + np.arange(len(corpus.sentences))
    return places - 1 - run_of(stops, places[:, :1])


def defined_abbreviations(corpus: Corpus) -> list[dict[str, str]]:
    """For each document, the long form of each abbreviation that it defines."""
    start, end, short_start, short_end = definitions_in(corpus).T
    defined: list[dict[str, str]] = [{} for _ in range(corpus.n_documents)]
    shorts, longs = texts_of(corpus, short_start, short_end), texts_of(corpus, start, end)
    for document, short, long in zip(run_of(corpus.documents, start).tolist(), shorts, longs, strict=True):
        defined[document].setdefault(short, long)
    return defined
