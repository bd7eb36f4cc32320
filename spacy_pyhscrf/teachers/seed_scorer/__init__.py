"""The seed scorer: the probability that a span is an entity of a class, given a few of the class's terms.

Its networks were fitted once, on labelled corpora with seeds drawn from their labels. They see how a span
relates to the seeds and to the rest of the text, never which content word it holds, and so carry over to new
domains. See docs/seed-scorer.md.
"""

from collections.abc import Callable, Sequence

import numpy as np

from spacy_pyhscrf._util.arrays import Floats
from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.statistics import Statistics

from .cascade import Cascade
from .network import Network
from .postprocess import postprocess
from .scored_spans import SeedMatches
from .weights import shipped_networks

__all__ = ["SeedMatches", "score_seeds"]

_LEAST = 0.005


def score_seeds(
    corpus: Corpus,
    statistics: Statistics,
    matches: SeedMatches,
    n_labels: int,
    *,
    threads: int = 1,
    progress: Callable[[str, int, int], None] | None = None,
    networks: Sequence[Network] | None = None,
) -> tuple[Edges, Floats]:
    """Edges in order, which may overlap, and the probability that each is exactly an entity of its label.

    `n_labels` counts O. The probabilities of the edges over any one word sum to 1 at most.
    """
    if len(corpus) != len(statistics.stream.place):
        raise ValueError("The statistics are those of another corpus.")
    if not len(corpus) or n_labels < 2:
        return Edges.of([], [], []), np.empty(0, np.float32)
    networks = networks or shipped_networks()
    report = progress or (lambda *_: None)
    report("Scoring chunks", 0, len(networks))
    cascade = Cascade(statistics, matches, n_labels, threads)
    for done, network in enumerate(networks, 1):
        cascade.advance(network)
        report("Scoring chunks", done, len(networks))
    return postprocess(cascade, _LEAST)
