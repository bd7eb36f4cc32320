"""Random batches of sentences, and the edges that fall in them."""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Ints, offsets_of, ranges
from ..lattice.edges import Edges
from .text import Corpus


class Minibatch(NamedTuple):
    numbers: Array  # [S] of the corpus's sentences
    sentences: Ints  # [S + 1] their boundaries in the batch
    words: Ints  # [N] where each word is in the corpus


def batches(
    corpus: Corpus, numbers: Array, n_words: int, run: int, rng: np.random.Generator
) -> list[Minibatch]:
    """Shuffle the sentences `numbers`, `run` neighbours at a time, and deal them into batches."""
    runs = (np.arange(len(numbers)) + rng.integers(run)) // run
    numbers = numbers[np.argsort(rng.random(len(numbers) + 1)[runs], kind="stable")]
    sizes = np.diff(corpus.sentences)[numbers]
    cuts = np.flatnonzero(np.diff((np.cumsum(sizes) - sizes) // n_words)) + 1
    return [
        Minibatch(own, offsets_of(own_sizes), ranges(corpus.sentences[own], corpus.sentences[own + 1]))
        for own, own_sizes in zip(np.split(numbers, cuts), np.split(sizes, cuts), strict=True)
        if len(own)
    ]


class EdgesBySentence:
    """Edges of a corpus, each with a value, ready to be handed to any batch."""

    def __init__(self, corpus: Corpus, edges: Edges, values: Array | None = None) -> None:
        order = np.argsort(edges.start, kind="stable")
        self.edges, self.values = edges.take(order), np.zeros(edges.size) if values is None else values[order]
        self.sentences = corpus.sentences
        self.first = np.searchsorted(self.edges.start, corpus.sentences)

    def numbers_in(self, batch: Minibatch) -> Ints:
        return ranges(self.first[batch.numbers], self.first[batch.numbers + 1])

    def within(self, batch: Minibatch) -> tuple[Edges, Array]:
        """The batch's edges, in the batch's own word numbers, and their values."""
        if not self.edges.size:
            return self.edges, self.values
        chosen, counts = self.numbers_in(batch), self.first[batch.numbers + 1] - self.first[batch.numbers]
        shifts = np.repeat(batch.sentences[:-1] - self.sentences[batch.numbers], counts)
        return self.edges.take(chosen).shifted(shifts), self.values[chosen]
