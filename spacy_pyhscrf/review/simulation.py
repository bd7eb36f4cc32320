"""A simulated user, who answers from gold labels. The term ranking is fitted and measured with it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from spacy.tokens import Doc

from .._util.arrays import Array
from ..corpus.annotations import OUTSIDE
from ..corpus.terms import Matches, TermIndex
from ..corpus.text import Corpus
from ..lattice.edges import Edges
from .mentions import label_of_spans


@dataclass(frozen=True, eq=False)
class SimulatedUser:
    """Gives each term the label that most of its matches have. A match that is not exactly an entity is O."""

    corpus: Corpus
    gold: Edges
    labels: Sequence[str]  # O first

    @classmethod
    def of(cls, corpus: Corpus, docs: Sequence[Doc]) -> "SimulatedUser":
        """Take the gold labels from Docs that have the text of the corpus's documents."""
        labels = (OUTSIDE, *sorted({entity.label_ for doc in docs for entity in doc.ents}))
        rows = []
        for doc, (first, last) in zip(docs, pairwise(corpus.documents.tolist()), strict=True):
            starts = {at: word for word, at in enumerate(corpus.offsets[first:last].tolist(), first)}
            ends = {at: word for word, at in enumerate(corpus.end_offsets[first:last].tolist(), first + 1)}
            rows += [
                (starts[entity.start_char], ends[entity.end_char], labels.index(entity.label_))
                for entity in doc.ents
                if entity.start_char in starts and entity.end_char in ends
            ]
        return cls(corpus, Edges.of(*np.array(rows).reshape(-1, 3).T), labels)

    def seeds(self, count: int) -> dict[str, list[str]]:
        """Each class's most frequent terms."""
        counts: dict[str, Counter[str]] = defaultdict(Counter)
        for start, end, label in np.stack(self.gold, axis=1).tolist():
            counts[self.labels[label]][self.corpus.text(start, end)] += 1
        return {label: [term for term, _ in own.most_common(count)] for label, own in sorted(counts.items())}

    def majority_labels(self, matches: Matches, n_terms: int) -> Array:
        """[n_terms] the number of the label that each term gets. O wins a tie."""
        votes = np.zeros((n_terms, len(self.labels)), int)
        np.add.at(votes, (matches.term, label_of_spans(matches, self.gold)), 1)
        return votes.argmax(axis=1)

    def answer(self, terms: Sequence[str], seeds: dict[str, list[str]]) -> dict[str, list[str]]:
        """The seeds, with each of the terms added under its label."""
        answered = {label: list(listed) for label, listed in seeds.items()}
        numbers = self.majority_labels(TermIndex.build(terms).find(self.corpus), len(terms))
        for term, number in zip(terms, numbers.tolist(), strict=True):
            answered.setdefault(self.labels[number], []).append(term)
        return answered
