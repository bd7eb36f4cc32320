"""Refining a teacher's soft labels by Gibbs sampling of PYHSMM, so that a term's mentions agree more."""

from collections.abc import Callable

import numpy as np

from ..corpus.minibatches import batches
from ..corpus.text import Corpus
from ..lattice.edges import Edges
from ..lattice.lattice import Lattice, Potentials
from ..settings import Settings
from ..teachers.protocol import SoftLabels
from ..teachers.targets import Targets
from .chain import Chain

_NEGLIGIBLE = 0.002
_LENGTHS = 4  # A kind of edge is a label and a length; this length stands for all longer ones.


def resample(
    corpus: Corpus, targets: Targets, chain: Chain, settings: Settings, tick: Callable[[int], None]
) -> SoftLabels:
    """Gibbs sweeps with the teacher as the discriminative factor. Gives the last sweep's marginals.

    One sweep from the teacher alone comes first, to seat the sentences. PYHSMM is to say which chunks are
    entities, not how many are: left to itself it gives rare words to O, the largest class. So each kind of
    edge has a bias, which is steered to keep as many of that kind as the teacher expects.
    """
    sampler, n_labels = chain.sampler, chain.sampler.base.n_labels
    minibatches = batches(
        corpus, np.arange(corpus.n_sentences), min(4000, len(corpus) // 20 + 1), 1, sampler.rng
    )
    lattices = [Lattice.build(batch.sentences, *targets.codes(batch)) for batch in minibatches]
    scores = [targets.taught(batch, lattice) for batch, lattice in zip(minibatches, lattices, strict=True)]
    teacher_marginals = [np.zeros(lattice.size) for lattice in lattices]
    for batch, lattice, own, marginals in zip(minibatches, lattices, scores, teacher_marginals, strict=True):
        chain.resample(batch, lattice, Potentials.of_edges(own, n_labels), 0.0, marginals)
        tick(len(batch.words))

    biases = np.zeros(n_labels * _LENGTHS)
    for _ in range(settings.sweeps):
        chain.update_parameters()
        edges, probabilities = [], []
        for batch, lattice, own, expected in zip(
            minibatches, lattices, scores, teacher_marginals, strict=True
        ):
            kinds = lattice.label * _LENGTHS + np.minimum(lattice.end - lattice.start, _LENGTHS) - 1
            given, marginals = Potentials.of_edges(own + biases[kinds], n_labels), np.zeros(lattice.size)
            chain.resample(batch, lattice, given, settings.sweep_weight, marginals)
            wanted, got = (
                np.bincount(kinds, mass, len(biases))[_LENGTHS:] + 2 for mass in (expected, marginals)
            )
            biases[_LENGTHS:] += 0.7 * np.log(wanted / got)

            kept = np.flatnonzero((lattice.label > 0) & (marginals > _NEGLIGIBLE))
            start = lattice.start[kept]
            edges.append(lattice.edges.take(kept).shifted(batch.words[start] - start))
            probabilities.append(marginals[kept])
            tick(len(batch.words))
    return SoftLabels(Edges.join(edges), np.concatenate(probabilities))
