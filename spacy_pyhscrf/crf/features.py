"""The features that more than one word gives: those of a word with its neighbours, and those of a chunk."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Floats, Ints, Keys
from .._util.hashing import mix, mix_run
from .._util.jit import kernel, natural
from ..corpus.text import Corpus
from ..lattice.edges import Edges
from .spelling import WordKeys

BOUNDARY, PAIR, SHAPES, WORD_SHAPE, SHAPE_WORD, TAG, TAGS, CHUNK, LENGTH, CHUNK_SHAPES, CHUNK_ENDS = (
    np.uint64(0xA24BAED4963EE407 * n % 2**64) for n in range(1, 12)
)
LONG = 10  # Chunks of this many words and more share their length feature.


class SentenceBatch(NamedTuple):
    """S sentences of N words in all, as the keys from which the CRF makes its features."""

    sentences: Ints  # [S + 1]
    words: Keys  # [N]
    shapes: Keys  # [N]
    tags: NDArray[np.uint8]  # [N]
    dense: Floats  # [N, K] real-valued features from the pointwise classifier; often K is 0

    @classmethod
    def of(cls, corpus: Corpus, keys: WordKeys, rich: bool, dense: Floats) -> "SentenceBatch":
        words = (keys.identity if rich else keys.exact)[corpus.words]
        return cls(corpus.sentences, words, keys.shape[corpus.words], corpus.tags, dense)

    def take(self, sentences: Ints, words: Ints) -> "SentenceBatch":
        """A copy of the given words, whose sentences have these boundaries."""
        return SentenceBatch(
            sentences, self.words[words], self.shapes[words], self.tags[words], self.dense[words]
        )


def context_keys(batch: SentenceBatch, rich: bool) -> Keys:
    """[N, P] features of each word with those beside it. They fill the same slots as the word's own."""
    keys = np.empty((len(batch.words), (6 if np.count_nonzero(batch.tags) else 4) if rich else 0), np.uint64)
    if rich:
        _context_keys(batch.sentences, batch.words, batch.shapes, batch.tags, keys)
    return keys


def chunk_keys(batch: SentenceBatch, edges: Edges, chunk: Ints, rich: bool) -> Keys:
    """[C, Q] features of whole chunks; 0 for one with no entity edge. Edge e is of chunk `chunk[e]`.

    The chunk's identity is the first feature, and the paper's only one.
    """
    keys = np.zeros((chunk[-1] + 1 if len(chunk) else 0, 4 if rich else 1), np.uint64)
    fill_chunk_keys(batch.words, batch.shapes, *edges, chunk, keys)
    return keys


@kernel
def _context_keys(sentences: Ints, words: Keys, shapes: Keys, tags: NDArray[np.uint8], keys: Keys) -> None:
    for s in range(len(sentences) - 1):
        word, shape, tag = BOUNDARY, BOUNDARY, BOUNDARY  # of the previous word
        for t in range(sentences[s], sentences[s + 1]):
            following = shapes[t + 1] if t + 1 < sentences[s + 1] else BOUNDARY
            keys[t, 0] = mix(mix(PAIR, word), words[t])
            keys[t, 1] = mix(mix(mix(SHAPES, shape), shapes[t]), following)
            keys[t, 2] = mix(mix(WORD_SHAPE, word), shapes[t])
            keys[t, 3] = mix(mix(SHAPE_WORD, shape), words[t])
            if keys.shape[1] > 4:
                keys[t, 4] = mix(TAG, np.uint64(tags[t]))
                keys[t, 5] = mix(mix(TAGS, tag), np.uint64(tags[t]))
                if tags[t] == 0:
                    keys[t, 4] = keys[t, 5] = 0
            word, shape, tag = words[t], shapes[t], np.uint64(tags[t])


@kernel
def fill_chunk_keys(
    words: Keys, shapes: Keys, start: Ints, end: Ints, label: Ints, chunk: Ints, keys: Keys
) -> None:
    for e in range(len(chunk)):
        c, first, last = chunk[e], natural(start[e]), natural(end[e])
        if label[e] and not keys[c, 0]:
            keys[c, 0] = mix_run(CHUNK, words, first, last)
            if keys.shape[1] > 1:
                keys[c, 1] = mix(LENGTH, np.uint64(min(last - first, LONG)))
                keys[c, 2] = mix_run(CHUNK_SHAPES, shapes, first, last)
                keys[c, 3] = mix(mix(CHUNK_ENDS, shapes[first]), words[last - 1])
