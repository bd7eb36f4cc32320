"""What a model makes of a text: the entities that it tags, and every candidate that it weighed."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._util.arrays import Array, Bools, Doubles, Floats, ranges
from ..corpus.text import Corpus
from ..lattice.edges import Edges
from ..model import Model
from .mentions import distinct_terms


@dataclass(frozen=True, eq=False)
class CorpusPredictions:
    """A model's entities in a corpus, and all its candidate spans, each with its probability."""

    corpus: Corpus  # in the model's units
    labels: tuple[str, ...]  # "O" first
    entities: Edges
    scores: Floats  # [entities.size]
    candidates: Edges  # they may overlap
    probabilities: Floats  # [candidates.size]

    @classmethod
    def of(
        cls, model: Model, corpus: Corpus, threshold: float | None = None, agree: bool | None = None
    ) -> "CorpusPredictions":
        corpus = model.units.recut(corpus)
        return cls(
            corpus,
            model.labels,
            *model.tag(corpus, threshold=threshold, agree=agree),
            *model.candidates(corpus),
        )

    @cached_property
    def inside(self) -> Doubles:
        """[N] the probability that each word is inside an entity."""
        start, end, _ = self.candidates
        weights = np.repeat(self.probabilities, end - start)
        return np.minimum(np.bincount(ranges(start, end), weights, len(self.corpus)), 1.0)

    @cached_property
    def starts(self) -> Array:
        """[N + 1] the probability that an entity starts at each boundary between words."""
        return np.bincount(self.candidates.start, self.probabilities, len(self.corpus) + 1)

    @cached_property
    def ends(self) -> Array:
        """[N + 1] the probability that one ends there."""
        return np.bincount(self.candidates.end, self.probabilities, len(self.corpus) + 1)

    @cached_property
    def tagged(self) -> Bools:
        """[N] whether each word is in one of the entities."""
        tagged = np.zeros(len(self.corpus), bool)
        tagged[ranges(self.entities.start, self.entities.end)] = True
        return tagged

    @cached_property
    def expected_f(self) -> dict[str, float]:
        """Each class's F if the model's probabilities were true. It ranks classes, and is no estimate."""
        size = len(self.labels)
        right = np.bincount(self.entities.label, self.scores, size)
        found = np.bincount(self.entities.label, minlength=size)
        true = np.bincount(self.candidates.label, self.probabilities, size)
        return dict(zip(self.labels[1:], (2 * right / np.maximum(found + true, 1))[1:].tolist(), strict=True))

    @cached_property
    def term_counts(self) -> Counter[tuple[str, str]]:
        """How often each (term, class) is tagged."""
        terms, numbers = distinct_terms(self.corpus, self.entities.start, self.entities.end)
        pairs = zip(numbers.tolist(), self.entities.label.tolist(), strict=True)
        return Counter((terms[number], self.labels[label]) for number, label in pairs)
