"""Spans with probabilities: at first the matches of the user's terms, later the scorer's candidates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spacy_pyhscrf._util.arrays import Array, Bools, Floats, Ints, Keys, ranges
from spacy_pyhscrf._util.groups import factorize, totals
from spacy_pyhscrf._util.hashing import mix_run
from spacy_pyhscrf._util.jit import kernel
from spacy_pyhscrf.corpus.spelling import SEPARATORS, fold
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.statistics import Statistics


class SeedMatches(NamedTuple):
    """The scorer's input: where the user's terms and annotated entities occur in the corpus."""

    edges: Edges  # every match, overlapping ones too; label 0 is a rejected term, of any length
    noisy: Bools  # [edges.size] from a dictionary
    absent: Sequence[tuple[str, int]] = ()  # the terms that never occur, and their labels


class SpanPositions(NamedTuple):
    """[V + 1, labels] a weight for each word type as any word, the first and the last of a label's spans."""

    inside: Floats
    first: Floats
    last: Floats


@dataclass(frozen=True, eq=False)
class ScoredSpans:
    """M edges, in the places of the statistics' stream, and the probability that each is an entity."""

    statistics: Statistics
    n_labels: int
    edges: Edges
    probability: Floats  # [M] from 0 to 1
    term: Ints  # [M] equal for edges with the same folded words
    mentions: Floats  # [M] how often that term occurs

    @classmethod
    def of(cls, statistics: Statistics, n_labels: int, edges: Edges, probability: Floats) -> "ScoredSpans":
        term = sequences(statistics.stream.words, edges)
        kind = factorize(term, edges.label)
        mentions = np.maximum(totals(kind, statistics.stream.original[edges.start]), 1)[kind]
        return cls(statistics, n_labels, edges, probability.astype(np.float32), term, mentions)

    def take(self, chosen: Array) -> "ScoredSpans":
        columns: list[Array] = [self.probability, self.term, self.mentions]
        return ScoredSpans(
            self.statistics, self.n_labels, self.edges.take(chosen), *(each[chosen] for each in columns)
        )

    def with_probability(self, probability: Floats) -> "ScoredSpans":
        return replace(self, probability=probability)

    @property
    def original(self) -> Bools:
        return self.statistics.stream.original[self.edges.start]

    @property
    def sample_weight(self) -> Floats:
        """[M] each mention's weight, such that a frequent term counts for little more than a rare one."""
        return self.original / self.mentions**0.75

    def position_totals(self, weights: Floats) -> SpanPositions:
        """The edges' weights, summed by word type and label."""
        start, end, label = self.edges
        types, shape = self.statistics.stream.types, (len(self.statistics.categories), self.n_labels)

        def summed(places: Ints, labels: Ints, values: Floats) -> Floats:
            return totals(types[places] * shape[1] + labels, values, shape[0] * shape[1]).reshape(shape)

        inside = summed(ranges(start, end), np.repeat(label, end - start), np.repeat(weights, end - start))
        return SpanPositions(inside, summed(start, label, weights), summed(end - 1, label, weights))

    def position_rates(self) -> SpanPositions:
        """The share of each word type's mentions that is in each position."""
        stream = self.statistics.stream
        counts = np.maximum(totals(stream.types, stream.original, len(self.statistics.categories)), 1)[
            :, None
        ]
        found = self.position_totals(self.probability * self.original)
        return SpanPositions(*(np.minimum(each / counts, 1) for each in found))


def sequences(values: Ints, edges: Edges) -> Ints:
    """[M] equal numbers for the edges over which `values` reads the same."""
    keys = np.empty(edges.size, np.uint64)
    _hash_spans(values, edges.start, edges.end, keys)
    return factorize(*keys.view(np.int32).reshape(-1, 2).T)


def matching(edges: Edges, others: Edges, values: Array, *, labelled: bool) -> Floats:
    """[edges.size] the sum of the values of the other edges that have the same span, and label if asked."""
    both = Edges.join([others, edges])
    same = factorize(*(both if labelled else both[:2]))
    return totals(same[: others.size], values, both.size)[same[others.size :]]


def seed_spans(statistics: Statistics, matches: SeedMatches, n_labels: int) -> tuple[ScoredSpans, Bools]:
    """The distinct matches, and which of them come from a dictionary alone."""
    start, end, label = matches.edges
    order = np.lexsort((matches.noisy, label, -end, start))
    start, end, label, noisy = (
        start[order],
        end[order],
        label[order],
        np.asarray(matches.noisy, np.bool_)[order],
    )
    span = factorize(start, end)
    distinct = np.diff(factorize(span, label), prepend=-1) > 0
    reach = np.maximum.accumulate(np.where(label > 0, end, 0))  # of the matches that sort earlier
    nested = np.append(0, reach)[np.searchsorted(span, span)] >= end
    probability = np.where(nested, 0.1, 1) * np.where(noisy, 0.8, 1) / totals(span, distinct)[span]
    place = statistics.stream.place
    edges = Edges.of(place[start], place[end - 1] + 1, label).take(distinct)
    return ScoredSpans.of(statistics, n_labels, edges, probability[distinct]), noisy[distinct]


def absent_positions(
    statistics: Statistics, absent: Sequence[tuple[str, int]], n_labels: int
) -> SpanPositions:
    """[W, labels] the words of terms that do not occur: `acute gout` is still evidence for `acute`."""
    positions = SpanPositions(*np.zeros((3, len(statistics.words), n_labels), np.float32))
    ids = {word: i for i, word in enumerate(statistics.words)} if absent else {}
    for term, label in absent:
        if not (words := [word for part in SEPARATORS.split(fold(term)) for word in _known(part, ids)]):
            continue
        for counts, placed in zip(positions, (words, words[:1], words[-1:]), strict=True):
            for word in placed:
                if word >= 0:
                    counts[word, label] += 1
    return positions


def _known(text: str, ids: dict[str, int]) -> list[int]:
    """The words in a stretch without spaces, longest first; -1 for what is unknown."""
    if text in ids or text.isascii() or text[0] < "\u3000":
        return [ids.get(text, -1)] if text else []
    words, at = [], 0
    while at < len(text):
        size = next((size for size in range(12, 1, -1) if text[at : at + size] in ids), 1)
        words.append(ids.get(text[at : at + size], -1))
        at += size
    return words


@kernel
def _hash_spans(values: Ints, start: Ints, end: Ints, keys: Keys) -> None:
    for i in range(len(keys)):
        keys[i] = mix_run(np.uint64(1), values, start[i], end[i])
