"""The generative model while it learns: blocked Gibbs sampling, a sentence at a time."""

import numpy as np

from .._util.arrays import Doubles, Ints
from .._util.jit import kernel
from ..lattice.inference import Expectations, Workspace, backward, forward, sample
from ..lattice.lattice import Lattice, Potentials
from ..lattice.random import new_state
from . import hyperparameters
from .counts import COUNTS, rehashed
from .customers import Segmentation, SpellingState, seat_sentence, unseat_sentence
from .generative import LENGTH_SHAPE, GenerativeModel, length_distribution
from .hierarchy import DEPTHS, LEVELS, UNIGRAM, WORDS, BaseMeasure, Words
from .restaurant import BINS, BINS_USED, ENTRIES_USED, Seating
from .scoring import ScoreCache, score_labels, score_sentence
from .spelling import SpellingModel

# A word opens at most a table at each depth, two as a chunk and four as a label; a table makes two entries.
_TABLES_PER_WORD = DEPTHS + 7
OPEN_CLASS = 0.7, 1000.0  # the discount and the concentration


class Sampler:
    """A Gibbs sampler for PYHSMM. It holds the counts, and its callers each sentence's `Segmentation`."""

    def __init__(
        self, n_labels: int, vocabulary_size: int, rng: np.random.Generator, open_classes: bool = False
    ) -> None:
        self.rng, self.open_classes = rng, open_classes
        hyper = np.tile([0.5, 1.0], ((n_labels + 1) * LEVELS, 1))
        self.seating = Seating(
            np.zeros(16, COUNTS), np.zeros(1, BINS), np.zeros(2, np.int64), hyper, new_state(rng)
        )
        self.base = BaseMeasure(length_distribution(0.3), 1 / vocabulary_size, n_labels)
        self._uniform = SpellingModel.uniform(n_labels)
        self.state = SpellingState(np.zeros(2, np.int64), np.empty((3, DEPTHS)))
        self._keep_open()

    @property
    def model(self) -> GenerativeModel:
        """A view of the counts as they are now."""
        return GenerativeModel(self.seating.counts, self.seating.hyper, self.base, self._uniform)

    def freeze(self, min_count: int, spelling: SpellingModel | None = None) -> GenerativeModel:
        """A copy to score with, without the words and phrases that have fewer than `min_count` customers."""
        counts = self.seating.counts
        rare = (counts["customers"] < min_count) & (counts["level"] // LEVELS != self.base.n_labels)
        kept = counts[(counts["key"] != 0) & ~(rare & (counts["level"] >= 0))]
        return GenerativeModel(
            rehashed(kept, 0), self.seating.hyper.copy(), self.base, spelling or self._uniform
        )

    def seat(self, words: Words, sentences: Ints, path: Segmentation) -> None:
        self._reserve(len(words.keys))
        _move(self.seating, self.base, self.state, words, sentences, path, True)

    def unseat(self, words: Words, sentences: Ints, path: Segmentation) -> None:
        self._reserve(len(words.keys))
        _move(self.seating, self.base, self.state, words, sentences, path, False)

    def sweep(
        self,
        words: Words,
        lattice: Lattice,
        given: Potentials,
        weight: float,
        path: Segmentation,
        marginals: Doubles | None = None,
    ) -> None:
        """Redraw `path`, each sentence in turn from `given` times p_GEN(sentence | the others) ^ `weight`.

        The edges' marginals under those distributions are added to `marginals`.
        """
        self._reserve(len(words.keys))
        n_labels = self.base.n_labels
        joined = Potentials(given.scores.copy(), given.transitions.copy(), np.ones(lattice.n_links))
        counts = Expectations(np.empty(0) if marginals is None else marginals, np.empty((0, 0)), np.empty(0))
        scratch = ScoreCache.for_lattice(lattice, n_labels), Workspace.for_lattice(lattice, n_labels)
        model = self.seating, self.base, self.state
        _sweep(*model, words, lattice, given.transitions, float(weight), joined, *scratch, path, counts)

    def resample_hyperparameters(self) -> None:
        hyperparameters.resample(self.seating, self.rng)
        self._keep_open()
        entities, words = self.state.sizes
        p_continue = self.rng.beta(1 + words - entities, 1 + LENGTH_SHAPE * entities)
        self.base = self.base._replace(lengths=length_distribution(p_continue))

    def _keep_open(self) -> None:
        """Fix the hyperparameters of the entity classes' chunk and word unigrams.

        Resampled, they fit the few terms that a class has so far, and leave almost no mass for new ones.
        """
        if self.open_classes:
            self.seating.hyper.reshape(-1, LEVELS, 2)[1:-1, [UNIGRAM, WORDS]] = OPEN_CLASS

    def _reserve(self, n_words: int) -> None:
        """Grow the arrays, so that no kernel can fill them while it seats this many words."""
        counts, bins, used = self.seating[:3]
        tables = n_words * _TABLES_PER_WORD
        if used[ENTRIES_USED] + 2 * tables > 0.9 * len(counts) or 2 * used[ENTRIES_USED] > len(counts):
            counts = rehashed(counts[counts["key"] != 0], 2 * tables)
        if used[BINS_USED] + tables >= len(bins):
            bins = np.concatenate([bins, np.zeros(len(bins) // 2 + tables, BINS)])
        self.seating = self.seating._replace(counts=counts, bins=bins)


@kernel
def _move(
    seating: Seating,
    base: BaseMeasure,
    state: SpellingState,
    words: Words,
    sentences: Ints,
    path: Segmentation,
    add: bool,
) -> None:
    for s in range(len(sentences) - 1):
        if not path.lengths[sentences[s]]:
            continue
        if add:
            seat_sentence(seating, base, state, words, path, sentences[s], sentences[s + 1])
        else:
            unseat_sentence(seating, base, state, words, path, sentences[s], sentences[s + 1])


@kernel
def _sweep(
    seating: Seating,
    base: BaseMeasure,
    state: SpellingState,
    words: Words,  # [N]
    lattice: Lattice,
    transitions: Doubles,  # [Z + 1, Z + 1] the discriminative factors
    weight: float,
    joined: Potentials,  # starts with the discriminative scores
    cache: ScoreCache,
    work: Workspace,
    path: Segmentation,
    counts: Expectations,
) -> None:
    for s in range(len(lattice.sentences) - 1):
        first, last = lattice.sentences[s], lattice.sentences[s + 1]
        if path.lengths[first]:
            unseat_sentence(seating, base, state, words, path, first, last)
        if weight != 0:
            score_labels(seating.counts, seating.hyper, weight, transitions, joined.transitions, cache.roots)
            score_sentence(
                seating.counts, seating.hyper, base, words, lattice, first, last, weight, cache, joined
            )
        total = forward(lattice, joined, work, first, last)
        if not total > 0:
            path.lengths[first] = 0
            continue
        if len(counts.edges):
            backward(lattice, joined, work, first, last, 1 / total, counts)
        sample(lattice, joined, work, first, last, total, seating.random, path.labels, path.lengths)
        seat_sentence(seating, base, state, words, path, first, last)
