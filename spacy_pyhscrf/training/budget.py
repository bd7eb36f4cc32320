"""Choosing what to train on when there is more text than the word budget."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from .._util.arrays import Array, run_of
from ..corpus.terms import Matches
from ..corpus.text import Corpus

_LONGEST_DOCUMENT = 20_000  # A longer one, such as a whole file, is sampled in parts of this many words.
_MATCHES_KEPT = 100  # of each seed


def within_budget(
    corpus: Corpus,
    budget: int,
    annotated: Iterable[int],
    matches: Matches,
    rng: np.random.Generator,
    weak: Iterable[int] = (),
) -> Corpus:
    """Whole documents: annotated, then weakly labelled, then with a seed's first matches, then at random."""
    starts = corpus.sentences[:-1]
    document = run_of(corpus.documents, starts)
    part = (starts - corpus.documents[document]) // min(_LONGEST_DOCUMENT, max(budget // 10, 1))
    unit = np.unique(document.astype(np.int64) << 32 | part, return_inverse=True)[1]
    sizes = np.bincount(unit, np.diff(corpus.sentences))

    # A unit's urgency is the lowest place that any of its matches has in its seed's shuffled list of matches.
    urgency = np.full(len(sizes), _MATCHES_KEPT)
    shuffled = matches.take(np.lexsort((rng.random(len(matches.term)), matches.term)))
    place = np.arange(len(shuffled.term)) - np.searchsorted(shuffled.term, shuffled.term)
    np.minimum.at(urgency, unit[run_of(corpus.sentences, shuffled.start)], place)
    urgency[unit[np.isin(document, list(weak))]] = -1
    urgency[unit[np.isin(document, list(annotated))]] = -2

    order = np.lexsort((rng.random(len(sizes)), urgency))
    chosen = order[: max(1, int(np.searchsorted(np.cumsum(sizes[order]), budget, "right")))]
    return without_unused_types(corpus.select(np.flatnonzero(np.isin(unit, chosen))))


def without_unused_types(corpus: Corpus) -> Corpus:
    used: Array = np.bincount(corpus.words, minlength=len(corpus.types)) > 0
    types = [word for word, kept in zip(corpus.types, used.tolist(), strict=True) if kept]
    return dataclasses.replace(corpus, types=types, words=(np.cumsum(used, dtype=np.int32) - 1)[corpus.words])
