"""A trained model, and all that can be asked of it."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from .._util.arrays import Array, Bools, Floats, Ints, run_of
from ..corpus.terms import Matches
from ..corpus.text import Corpus
from ..lattice.edges import Edges
from ..lattice.inference import expect
from ..lattice.lattice import Lattice, Potentials
from ..lattice.viterbi import best_path
from ..settings import MAX_CHUNK_WORDS
from . import storage
from .calibration import before_calibration, calibrated
from .decoding import best_entities
from .explanation import explain
from .parts import ModelParts
from .scoring import ScoredPiece, WordTypes, score_corpus
from .short_text import MOST_WORDS, ShortTextScorer


class Model(ModelParts):
    """A trained PYHSCRF tagger: a semi-Markov CRF that has PYHSMM's log probability among its features.

    It never changes, so any number of threads may use it. Pickles name `Model.from_bytes` in this module.
    """

    def tag(
        self,
        corpus: Corpus,
        *,
        threshold: float | None = None,
        blocked: Bools | None = None,
        agree: bool | None = None,
    ) -> tuple[Edges, Floats]:
        """The entities in text order, and their probabilities. None covers a `blocked` word."""
        if agree is None:
            agree = self.settings.decoder == "marginals"
        types = WordTypes.of(corpus)
        pieces = score_corpus(self, corpus, blocked, types=types)
        if threshold is None and self.settings.decoder == "viterbi" and not agree:
            edges, probabilities = self._gather(pieces, None)
            return edges, calibrated(probabilities, self.calibration)
        threshold = self.threshold if threshold is None else threshold
        least = before_calibration(threshold, self.calibration)
        least = min(least, 0.01) if agree else least
        found = self._short_text(corpus, types, least) if blocked is None else None
        edges, probabilities = found or self._gather(pieces, least)
        if agree:
            from .agreement import agreed  # Like the optional methods, imported only if it is on.

            probabilities = agreed(corpus, edges, probabilities, types.keys)
        probabilities = calibrated(probabilities, self.calibration)
        chosen = best_entities(edges, probabilities, threshold)
        return edges.take(chosen), probabilities[chosen]

    def candidates(self, corpus: Corpus, minimum: float = 0.01) -> tuple[Edges, Floats]:
        """Every entity edge with at least this probability. They may overlap."""
        edges, probabilities = self._gather(self.score(corpus), before_calibration(minimum, self.calibration))
        return edges, calibrated(probabilities, self.calibration)

    def classify(self, corpus: Corpus, start: Ints, end: Ints) -> Floats:
        """[n, Z] the probability of each class, given that the span is an entity."""
        n_classes = len(self.labels) - 1
        # A span that no chunk can be is judged by its last words.
        start = np.maximum(
            start, np.maximum(corpus.sentences[run_of(corpus.sentences, end - 1)], end - MAX_CHUNK_WORDS)
        )
        edges = Edges.of(
            start.repeat(n_classes), end.repeat(n_classes), np.tile(np.arange(n_classes) + 1, len(end))
        )
        scores = sum(self.explain(corpus, edges).values(), np.zeros(edges.size)).reshape(-1, n_classes)
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        return np.pad(odds / odds.sum(axis=1, keepdims=True), ((0, 0), (1, 0))).astype(np.float32)

    def explain(self, corpus: Corpus, edges: Edges) -> dict[str, Floats]:
        """What each source gives to each edge's log score: see `explanation.explain`."""
        return explain(self, corpus, edges)

    def score(
        self, corpus: Corpus, blocked: Bools | None = None, wanted: Edges | None = None
    ) -> Iterator[ScoredPiece]:
        """The lattice of each piece of the corpus, with the `wanted` edges in it whatever their scores."""
        return score_corpus(self, corpus, blocked, wanted)

    def to_bytes(self) -> bytes:
        return storage.to_bytes(self)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Model":
        return storage.from_bytes(cls, data)

    def __reduce__(self) -> tuple[object, tuple[bytes]]:
        return Model.from_bytes, (self.to_bytes(),)

    @cached_property
    def _idle_scorers(self) -> list[ShortTextScorer] | None:
        """A thread takes one from here and puts it back. None if they do not serve this model."""
        return [] if ShortTextScorer.serves(self) else None

    def _short_text(self, corpus: Corpus, types: WordTypes, minimum: float) -> tuple[Edges, Floats] | None:
        if self._idle_scorers is None or not 0 < len(corpus.words) <= MOST_WORDS:
            return None
        try:
            scorer = self._idle_scorers.pop()
        except IndexError:
            scorer = ShortTextScorer(self)
        found = scorer.candidates(self, corpus, types, float(minimum))
        self._idle_scorers.append(scorer)
        return found

    def _gather(self, pieces: Iterable[ScoredPiece], minimum: float | None) -> tuple[Edges, Floats]:
        """The entity edges with this probability, or with no `minimum` those of the best path."""
        found, probabilities = [], []
        for first, _, _, lattice, _, _, seeds, potentials, _ in pieces:
            marginals = expect(lattice, potentials)[0].edges
            if self.seed_floor and seeds.size:
                _raise_seeds(lattice, potentials, marginals, seeds, self.seed_floor)
            kept = best_path(lattice, potentials) if minimum is None else marginals >= max(minimum, 1e-9)
            chosen = np.logical_and(kept, lattice.label).nonzero()[0]
            edges = lattice.edges.take(chosen)
            found.append(edges.shifted(first) if first else edges)
            probabilities.append(np.minimum(marginals[chosen], 1, dtype=np.float32))
        if len(found) == 1:
            return found[0], probabilities[0]
        return Edges.join(found), np.concatenate([np.empty(0, np.float32), *probabilities])


def _raise_seeds(
    lattice: Lattice, potentials: Potentials, marginals: Array, seeds: Edges, floor: float
) -> None:
    """Give each seed's match `floor` of the probability that the model gives to its words being all O."""
    seeds = Edges(*Matches(*seeds).longest_first())
    at = lattice.locate(seeds)
    outside = marginals[lattice.first_edge[1:-1]]  # A word's O edge is the first that ends with it.
    least = np.minimum.reduceat(np.append(outside, 1), np.stack([seeds.start, seeds.end], axis=1).ravel())[
        ::2
    ]
    marginals[at] += np.where(np.isfinite(potentials.scores[at]), floor * least, 0)
