"""What is believed of the text: at first that the seeds' matches are entities, later what was found."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spacy_pyhscrf._util.arrays import Array, Bools, Floats, Ints, Keys, ranges
from spacy_pyhscrf._util.groups import factorize, totals
from spacy_pyhscrf._util.hashing import mix_run
from spacy_pyhscrf._util.jit import kernel
from spacy_pyhscrf.corpus.spelling import SEPARATORS, fold
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.statistics import Statistics

# Columns of a portrait: mean log length, mean log frequency, and the first of the last word's core traits.
LENGTH, FREQUENCY, LOOKS = 2, 4, 8


class Examples(NamedTuple):
    """What the user's terms and marks say, as found in the corpus."""

    edges: Edges  # every match, overlapping ones too; label 0 is a rejected term, of any length
    noisy: Bools  # [edges.size] from a dictionary
    absent: Sequence[tuple[str, int]] = ()  # the terms that never occur, and their labels


class Roles(NamedTuple):
    """[V + 1, labels] how much each word type stands anywhere in, first in and last in a label's terms."""

    inside: Floats
    first: Floats
    last: Floats


@dataclass(frozen=True, eq=False)
class ScoredSpans:
    """M edges, in the places of the statistics' stream, and how far each is believed."""

    statistics: Statistics
    n_labels: int
    edges: Edges
    strength: Floats  # [M] from 0 to 1
    term: Ints  # [M] equal for edges with the same folded words
    mentions: Floats  # [M] how often that term occurs

    @classmethod
    def of(cls, statistics: Statistics, n_labels: int, edges: Edges, strength: Floats) -> "ScoredSpans":
        term = sequences(statistics.stream.words, edges)
        kind = factorize(term, edges.label)
        mentions = np.maximum(totals(kind, statistics.stream.fresh[edges.start]), 1)[kind]
        return cls(statistics, n_labels, edges, strength.astype(np.float32), term, mentions)

    def take(self, chosen: Array) -> "ScoredSpans":
        columns: list[Array] = [self.strength, self.term, self.mentions]
        return ScoredSpans(
            self.statistics, self.n_labels, self.edges.take(chosen), *(each[chosen] for each in columns)
        )

    @property
    def fresh(self) -> Bools:
        return self.statistics.stream.fresh[self.edges.start]

    @property
    def say(self) -> Floats:
        """[M] each mention's weight, such that a frequent term counts for little more than a rare one."""
        return self.fresh / self.mentions**0.75

    def roles(self, weights: Floats) -> Roles:
        """The edges' weights, summed by word type and label."""
        start, end, label = self.edges
        types, shape = self.statistics.stream.types, (len(self.statistics.roles), self.n_labels)

        def summed(places: Ints, labels: Ints, values: Floats) -> Floats:
            return totals(types[places] * shape[1] + labels, values, shape[0] * shape[1]).reshape(shape)

        inside = summed(ranges(start, end), np.repeat(label, end - start), np.repeat(weights, end - start))
        return Roles(inside, summed(start, label, weights), summed(end - 1, label, weights))

    def rates(self) -> Roles:
        """The share of each word type's mentions that has each role."""
        stream = self.statistics.stream
        counts = np.maximum(totals(stream.types, stream.fresh, len(self.statistics.roles)), 1)[:, None]
        return Roles(*(np.minimum(role / counts, 1) for role in self.roles(self.strength * self.fresh)))

    @cached_property
    def portrait(self) -> Floats:
        """[labels, 26] how many terms each label has, how long and frequent they are, and how they look."""
        (start, end, label), traits = self.edges, self.statistics.traits
        types = self.statistics.stream.types
        say = self.say * self.strength
        mass = totals(label, say, self.n_labels)
        share = totals(label, self.strength * self.fresh, self.n_labels) / len(types)
        terms = totals(label, self.strength * self.fresh / self.mentions, self.n_labels)
        sums = [np.log(end - start), end - start == 1, np.log(self.mentions), self.strength]
        sums += [traits.core[types[start], 1], traits.core[types[start], 5]]
        last = totals(types[end - 1] * self.n_labels + label, say, len(traits.core) * self.n_labels)
        looks = last.reshape(-1, self.n_labels).T @ np.hstack([traits.core, traits.habits[:, -6:]])
        means = np.column_stack([*(totals(label, say * values, self.n_labels) for values in sums), looks])
        return np.column_stack(
            [np.log1p(terms), np.log(share + 1e-6), means / (mass[:, None] + 1e-6)]
        ).astype(np.float32)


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


def seed_belief(statistics: Statistics, examples: Examples, n_labels: int) -> tuple[ScoredSpans, Bools]:
    """The distinct matches, and which of them come from a dictionary alone."""
    start, end, label = examples.edges
    order = np.lexsort((examples.noisy, label, -end, start))
    start, end, label, noisy = (
        start[order],
        end[order],
        label[order],
        np.asarray(examples.noisy, np.bool_)[order],
    )
    span = factorize(start, end)
    distinct = np.diff(factorize(span, label), prepend=-1) > 0
    reach = np.maximum.accumulate(np.where(label > 0, end, 0))  # of the matches that sort earlier
    nested = np.append(0, reach)[np.searchsorted(span, span)] >= end
    strength = np.where(nested, 0.1, 1) * np.where(noisy, 0.8, 1) / totals(span, distinct)[span]
    place = statistics.stream.place
    edges = Edges.of(place[start], place[end - 1] + 1, label).take(distinct)
    return ScoredSpans.of(statistics, n_labels, edges, strength[distinct]), noisy[distinct]


def absent_roles(statistics: Statistics, absent: Sequence[tuple[str, int]], n_labels: int) -> Roles:
    """[W, labels] the roles of words in terms that do not occur: `acute gout` still speaks for `acute`."""
    roles = Roles(*np.zeros((3, len(statistics.words), n_labels), np.float32))
    ids = {word: i for i, word in enumerate(statistics.words)} if absent else {}
    for term, label in absent:
        if not (words := [word for part in SEPARATORS.split(fold(term)) for word in _known(part, ids)]):
            continue
        for role, played in zip(roles, (words, words[:1], words[-1:]), strict=True):
            for word in played:
                if word >= 0:
                    role[word, label] += 1
    return roles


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
