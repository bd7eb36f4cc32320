"""The optional methods that give the CRF more features. One that is off is not even imported."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from .._util.arrays import Floats, Ints
from ..corpus.text import Corpus
from ..crf.weights import SpanFeatures
from ..lattice.lattice import Lattice
from .gazetteer import FIRST_WEIGHTS

if TYPE_CHECKING:
    from ..span_features.pointwise import Pointwise
    from ..span_features.rules import Rules
    from ..span_features.similarity import Similarity

# Takes the terms' features on a lattice, and where its words are in the corpus. Gives all its span features.
SpanFeatureFinder = Callable[[SpanFeatures, Ints, Lattice], SpanFeatures]


@dataclass(frozen=True, eq=False)
class AuxiliaryModels:
    """The pointwise classifier, dictionary similarity and context rules, each None if it is off."""

    pointwise: "Pointwise | None" = None
    similarity: "Similarity | None" = None
    rules: "Rules | None" = None

    def dense(self, corpus: Corpus, use: Literal["off", "classifier", "search", "stacked"]) -> Floats:
        """[N, K] the pointwise classifier's confidences, in the form that their `use` needs."""
        if self.pointwise is None:
            return np.empty((len(corpus), 0), np.float32)
        from ..span_features.pointwise import as_dense_features

        return as_dense_features(self.pointwise.confidences(corpus), corpus.sentences, use)

    @property
    def first_weights(self) -> Floats:
        """The initial weights of all span features: the terms' first, then each method's."""
        return np.concatenate([FIRST_WEIGHTS, *(source.first_weights for source in self._sources.values())])

    @property
    def feature_ranges(self) -> dict[str, range]:
        """The numbers of each method's span features."""
        numbers, first = {"terms": range(len(FIRST_WEIGHTS))}, len(FIRST_WEIGHTS)
        for name, source in self._sources.items():
            numbers[name] = range(first, first := first + len(source.first_weights))
        return numbers

    def features_in(self, corpus: Corpus) -> SpanFeatureFinder:
        finders = [
            (source.features_in(corpus), self.feature_ranges[name].start)
            for name, source in self._sources.items()
        ]

        def span_features(of_terms: SpanFeatures, words: Ints, lattice: Lattice) -> SpanFeatures:
            parts = [of_terms]
            for find, first in finders:
                edge, feature, value = find(words, lattice)
                parts.append(SpanFeatures(edge, feature + first, value))
            return SpanFeatures.join(parts) if finders else of_terms

        return span_features

    @property
    def _sources(self) -> "dict[str, Similarity | Rules]":
        sources = ("similarity", self.similarity), ("rules", self.rules)
        return {name: source for name, source in sources if source is not None}
