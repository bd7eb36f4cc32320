"""Keeping punctuation and everyday words out of entities, when there are no negative examples to do so."""

import numpy as np

from .._util.arrays import Keys, ranges
from ..corpus.text import Corpus
from ..crf.spelling import word_keys
from ..lattice.edges import Edges


def barred_words(corpus: Corpus, general: Corpus, labelled: Edges, ratio: float) -> Keys:
    """The identities of the words that no entity may hold.

    They are the two texts' punctuation, and the words that are less than `ratio` times as frequent in the
    corpus as in the general text. No word of a `labelled` entity is among them.
    """
    own, others = word_keys(corpus.types).identity, word_keys(general.types).identity
    keys, word = np.unique(np.concatenate([own, others]), return_inverse=True)
    here = np.bincount(word[corpus.words], minlength=len(keys)) / len(corpus)
    elsewhere = np.bincount(word[len(own) + general.words], minlength=len(keys)) / max(len(general), 1)
    barred = here < ratio * elsewhere
    barred[word[[not any(map(str.isalnum, text)) for text in (*corpus.types, *general.types)]]] = True
    barred[word[corpus.words[ranges(labelled.start, labelled.end)]]] = False
    return keys[barred]
