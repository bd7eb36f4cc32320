"""The generative model as a source of scores."""

import math
from dataclasses import dataclass

import numpy as np

from .._util.arrays import Array, Doubles
from ..lattice.lattice import Lattice, Potentials
from ..settings import MAX_CHUNK_WORDS
from .hierarchy import BaseMeasure, Words
from .scoring import ScoreCache, score_lattice
from .spelling import SpellingModel

LENGTH_SHAPE = 2


def length_distribution(p_continue: float) -> Doubles:
    """p(length) for an entity: its words after the first are negative binomial with this probability."""
    extra = np.arange(MAX_CHUNK_WORDS)
    ways = np.array([math.comb(k + LENGTH_SHAPE - 1, k) for k in range(MAX_CHUNK_WORDS)])
    return np.concatenate([[0.0], ways * p_continue**extra * (1 - p_continue) ** LENGTH_SHAPE])


@dataclass(frozen=True, eq=False)
class GenerativeModel:
    """PYHSMM with fixed counts. It gives p_GEN, the joint probability of words and their labelled chunks."""

    counts: Array  # a table of COUNTS
    hyper: Doubles  # [(Z + 1) * LEVELS, 2]
    base: BaseMeasure
    spelling: SpellingModel

    def join(self, potentials: Potentials, lattice: Lattice, words: Words, weight: float) -> Potentials:
        """Multiply potentials that have no links by p_GEN to the power of `weight`."""
        joined = Potentials(potentials.scores.copy(), potentials.transitions.copy(), np.ones(lattice.n_links))
        cache = ScoreCache.for_lattice(lattice, self.base.n_labels)
        score_lattice(self.counts, self.hyper, self.base, words, lattice, float(weight), cache, joined)
        return joined

    def log_parts(self, lattice: Lattice, words: Words) -> tuple[Doubles, Doubles, Doubles]:
        """log p_GEN as a sum over a path's edges, transitions and links."""
        neutral = Potentials.of_edges(np.zeros(lattice.size), self.base.n_labels)
        scores, transitions, links = self.join(neutral, lattice, words, 1.0)
        return scores, np.log(transitions), np.log(links)
