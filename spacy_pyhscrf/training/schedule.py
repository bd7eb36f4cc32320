"""How long the CRF trains, at what rate, and how two threads share the work."""

import copy
import math

import numpy as np

from .._util.threads import thread_map
from ..corpus.minibatches import batches
from ..crf.learner import Learner
from ..settings import Settings
from .alternation import Alternation, TrainingSet
from .chain import Chain
from .data import Progress, stage

_EPOCHS_WITH_TEACHER, _EPOCHS_ANNOTATED, _MOST_EPOCHS = 2, 10, 30
_TWO_REPLICAS = 60_000  # words. Fewer are learned too quickly for a second replica to matter.
_ROUND = 200_000  # Words times labels that a replica learns between two looks at Ctrl-C.
_NEIGHBOURS = 8  # Sentences that leave the generative model together, as a new document is new as a whole.


def run_schedule(
    training_set: TrainingSet, learner: Learner, chain: Chain | None, progress: Progress
) -> None:
    """Some epochs of the CRF alone, and then the iterations of Algorithm 1.

    A large text is learned by two replicas of the CRF, each on half of an epoch's batches. Their weights
    are then mixed (McDonald, Hall and Mann, 2010). That is so on one thread too, for the same result.
    """
    settings, corpus = learner.settings, learner.feature_index.corpus
    has_teacher = bool(training_set.targets.soft_labels)
    sentences = np.flatnonzero(training_set.weights)
    n_words = int(np.diff(corpus.sentences)[sentences].sum())
    batch_words = min(settings.batch_words, max(n_words // 50, 100))
    epochs = settings.epochs
    if epochs is None:  # A small text needs more passes for the same number of steps.
        usual = _EPOCHS_WITH_TEACHER if has_teacher else _EPOCHS_ANNOTATED
        epochs = min(max(usual, math.ceil(usual * 100 * batch_words / n_words)), _MOST_EPOCHS)
    total = max(epochs + settings.iterations, 1)
    # Under a teacher, the first iteration's sweeps have been made already.
    swept = range(epochs + bool(has_teacher and settings.sweeps), total) if chain else range(0)
    name = "Training the CRF and PYHSMM" if chain else "Training the CRF"
    tick = stage(progress, name, total * n_words + len(swept) * len(corpus))

    two_replicas = settings.trainer == "adagrad" and n_words >= _TWO_REPLICAS
    replicas = [
        Alternation(training_set, own)
        for own in ([learner, learner.replica()] if two_replicas else [learner])
    ]
    rates = _rates(settings, total)
    for epoch in range(total):
        joined = chain if epoch >= epochs else None
        if joined and epoch in swept:
            replicas[0].sweep(joined, tick)
        # A replica takes its batch out of PYHSMM to score it, so each needs counts of its own.
        chains = [
            joined,
            *(joined and joined._replace(sampler=copy.deepcopy(joined.sampler)) for _ in replicas[1:]),
        ]
        run = _NEIGHBOURS if joined and settings.features == "rich" else 1
        minibatches = batches(corpus, sentences, batch_words, run, learner.rng)
        steps = list(
            zip(minibatches, np.linspace(rates[epoch], rates[epoch + 1], len(minibatches)), strict=True)
        )
        size = len(replicas) * min(max(_ROUND // (batch_words * learner.weights.n_labels), 1), 20)
        for first in range(0, len(steps), size):
            shares = [
                steps[first + replica : first + size : len(replicas)] for replica in range(len(replicas))
            ]
            work = zip(replicas, shares, [len(steps)] * len(replicas), chains, strict=True)
            thread_map(lambda own: Alternation.optimise(*own), work, min(settings.n_threads, len(replicas)))
            tick(sum(len(batch.words) for batch, _ in steps[first : first + size]))
        for part, optimiser in learner.optimisers.items():
            optimiser.end_epoch(rates[epoch])
            for replica in replicas[1:]:
                optimiser.mix(replica.learner.optimisers[part])


def _rates(settings: Settings, epochs: int) -> list[float]:
    """The rate at the start of each epoch, and at the end. Adagrad's falls to 0 in the second half."""
    shares = (
        np.minimum(np.linspace(2, 0, epochs + 1), 1) if settings.trainer == "adagrad" else np.ones(epochs + 1)
    )
    return (settings.learning_rate * shares).tolist()
