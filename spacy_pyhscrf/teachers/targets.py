"""The distribution over paths that the CRF is trained towards, sentence by sentence."""

import numpy as np

from .._util.arrays import Doubles, ranges
from ..corpus.minibatches import EdgesBySentence, Minibatch
from ..corpus.supervision import Supervision
from ..corpus.text import Corpus
from ..lattice.lattice import Codes, Lattice, encode
from .protocol import SoftLabels

_UNFORESEEN = -12.0  # The score of an edge that a mark needs and the teacher did not propose.


def edge_scores(soft_labels: SoftLabels, n_words: int) -> Doubles:
    """Edge scores under which, with O scoring 0, the edges' marginals are their probabilities.

    Read as a Markov chain, an edge is taken with its probability over that of a boundary at its start.
    Where overlapping edges claim more than all of a word, they are scaled down first.
    """
    start, end, _ = soft_labels.edges
    words, first = ranges(start, end), np.cumsum(end - start) - (end - start)
    probabilities = soft_labels.probabilities.astype(np.float64)
    if not len(words):
        return probabilities
    claimed = np.bincount(words, probabilities.repeat(end - start), n_words)
    probabilities /= np.maximum.reduceat(np.maximum(claimed / 0.9995, 1)[words], first)
    outside = 1 - np.bincount(words, probabilities.repeat(end - start), n_words)
    boundary = outside + np.bincount(start, probabilities, n_words)
    return np.log(np.maximum(probabilities, 1e-12) / boundary[start]) - np.add.reduceat(
        np.log(outside / boundary)[words], first
    )


class Targets:
    """Hard marks mask the lattice. A teacher's soft labels, if there are any, score what is left of it.

    Without a teacher the model's own scores do: that is marginal likelihood over partial labels.
    """

    def __init__(self, corpus: Corpus, supervision: Supervision, soft_labels: SoftLabels | None) -> None:
        self.constraints = supervision.constraints
        self.needed = EdgesBySentence(corpus, supervision.needed)
        self.excluded = EdgesBySentence(corpus, supervision.excluded)
        self.soft_labels = soft_labels and EdgesBySentence(
            corpus, soft_labels.edges, edge_scores(soft_labels, len(corpus))
        )

    def codes(self, batch: Minibatch) -> list[Codes]:
        """The edges that the batch's lattice must have."""
        return [encode(edges.within(batch)[0]) for edges in (self.needed, self.soft_labels) if edges]

    def mask(self, batch: Minibatch, lattice: Lattice) -> Doubles:
        mask = self.constraints.take(batch.words).mask(lattice)
        if self.excluded.edges.size:
            at = lattice.locate(self.excluded.within(batch)[0])
            mask[at[at >= 0]] = -np.inf
        return mask

    def taught(self, batch: Minibatch, lattice: Lattice) -> Doubles:
        """[E] the teacher's scores, masked."""
        assert self.soft_labels is not None
        scores = np.where(lattice.label == 0, 0, -np.inf)
        scores[lattice.locate(self.needed.within(batch)[0])] = _UNFORESEEN
        edges, values = self.soft_labels.within(batch)
        scores[lattice.locate(edges)] = values
        return scores + self.mask(batch, lattice)
