"""The abbreviations that each document defines, as in `acute renal failure (ARF)`."""

from itertools import pairwise

from .._util.arrays import Array, offsets_of, ranges, run_of
from ..corpus.text import Corpus
from ..span_features.mentions import definitions_in


def texts_of(corpus: Corpus, start: Array, end: Array) -> list[str]:
    """`corpus.text` for many spans."""
    inside = ranges(start, end)
    spaced = (corpus.offsets[inside] > corpus.end_offsets[inside - 1]).tolist()
    words = map(corpus.types.__getitem__, corpus.words[inside].tolist())
    pieces = [f" {word}" if space else word for word, space in zip(words, spaced, strict=True)]
    return [
        "".join(pieces[first:last]).lstrip() for first, last in pairwise(offsets_of(end - start).tolist())
    ]


def defined_abbreviations(corpus: Corpus) -> list[dict[str, str]]:
    """For each document, the long form of each abbreviation that it defines."""
    start, end, short_start, short_end = definitions_in(corpus).T
    defined: list[dict[str, str]] = [{} for _ in range(corpus.n_documents)]
    shorts, longs = texts_of(corpus, short_start, short_end), texts_of(corpus, start, end)
    for document, short, long in zip(run_of(corpus.documents, start).tolist(), shorts, longs, strict=True):
        defined[document].setdefault(short, long)
    return defined
