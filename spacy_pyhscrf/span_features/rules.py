"""The user's context rules: words, such as titles and company suffixes, that show an entity's class."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .._util.arrays import Floats, Ints, ranges, run_of
from ..corpus.terms import TermIndex
from ..corpus.text import Corpus
from ..crf.weights import SpanFeatures
from ..lattice.edges import Edges
from ..lattice.lattice import Lattice

# The words stand next to the entity, or are the beginning or the end of it.
PLACES = "before", "after", "prefix", "suffix"
BEFORE, AFTER, PREFIX, SUFFIX = range(4)
_FIRST_WEIGHT = 3.0  # The score that a rule gives before training has weighed it.


@dataclass(frozen=True, eq=False)
class Rules:
    """T context rules. Each is a term, the label that it is evidence for, and its place beside the entity."""

    index: TermIndex
    labels: Ints  # [T] a rule of label 0 speaks against every class
    places: Ints  # [T]

    @classmethod
    def build(cls, labels: Sequence[str], rules: Mapping[str, Mapping[str, Sequence[str]]]) -> "Rules":
        listed = [
            (term, labels.index(label), PLACES.index(place))
            for label, places in rules.items()
            for place, terms in places.items()
            for term in terms
        ]
        numbers = np.array([rule[1:] for rule in listed], np.int32).reshape(-1, 2)
        return cls(TermIndex.build([rule[0] for rule in listed]), *np.ascontiguousarray(numbers.T))

    @property
    def first_weights(self) -> Floats:
        """One for each place of the classes' rules, then one for each place of O's."""
        return np.array([_FIRST_WEIGHT, -_FIRST_WEIGHT], np.float32).repeat(len(PLACES))

    def find(self, corpus: Corpus) -> "RuleMatches":
        matches = self.index.find(corpus)
        places = self.places[matches.term]
        anchors = np.choose(places, [matches.end, matches.start - 1, matches.start, matches.end - 1])
        sentence = run_of(corpus.sentences, matches.start)
        kept = np.flatnonzero(run_of(corpus.sentences, anchors) == sentence)
        kept = kept[np.argsort(anchors[kept], kind="stable")]
        found = Edges(matches.start, matches.end, self.labels[matches.term])
        return RuleMatches(found.take(kept), places[kept], anchors[kept])

    def features_in(self, corpus: Corpus) -> Callable[[Ints, Lattice], SpanFeatures]:
        in_corpus = self.find(corpus)

        def span_features(words: Ints, lattice: Lattice) -> SpanFeatures:
            entities = np.flatnonzero(lattice.label)
            edges = lattice.edges.take(entities)
            edge, match = in_corpus.of(edges.shifted(words[edges.start] - edges.start))
            rule_label = in_corpus.matches.label[match]
            applies = (rule_label == 0) | (rule_label == edges.label[edge])
            features = in_corpus.places[match] + len(PLACES) * (rule_label == 0)
            pairs = np.unique(entities[edge[applies]] * 2 * len(PLACES) + features[applies])
            return SpanFeatures(*np.divmod(pairs, 2 * len(PLACES)), np.ones(len(pairs)))

        return span_features


@dataclass(frozen=True, eq=False)
class RuleMatches:
    """The M matches of the rules in a corpus."""

    matches: Edges
    places: Ints  # [M]
    anchors: Ints  # [M] ascending: the first word of an entity that the match would apply to, or its last

    def of(self, spans: Edges) -> tuple[Ints, Ints]:
        """Pairs of a span and a match, of any label, that is in its place for that span."""
        span_of, match_of = [], []
        for word, places in ((spans.start, (BEFORE, PREFIX)), (spans.end - 1, (AFTER, SUFFIX))):
            low, high = np.searchsorted(self.anchors, word), np.searchsorted(self.anchors, word, "right")
            span, match = np.arange(spans.size, dtype=np.int32).repeat(high - low), ranges(low, high)
            # A suffix alone is no company. O's words may be all of the span that they speak against.
            room = (spans.end - spans.start)[span] - (self.matches.end - self.matches.start)[match]
            inside = (self.places[match] == places[1]) & (room >= (self.matches.label[match] > 0))
            kept = (self.places[match] == places[0]) | inside
            span_of.append(span[kept])
            match_of.append(match[kept])
        return np.concatenate(span_of), np.concatenate(match_of)
