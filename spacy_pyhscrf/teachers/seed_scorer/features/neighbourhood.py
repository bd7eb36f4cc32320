"""The probability of the spans in and around each candidate, and of other candidates like it."""

import numpy as np

from spacy_pyhscrf._util.arrays import Array, Doubles, Floats, Ints
from spacy_pyhscrf._util.groups import factorize, totals
from spacy_pyhscrf._util.jit import kernel
from spacy_pyhscrf._util.threads import thread_map
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.categories import WordCategory
from spacy_pyhscrf.word_statistics.links import next_in_list
from spacy_pyhscrf.word_statistics.table import Columns

from ..scored_spans import ScoredSpans, sequences
from .patterns import neighbouring_classes

# How another span may stand to a candidate, in the order in which `_read_mass` writes them.
OVERLAPPING = "same start", "same end", "across start", "across end", "starts inside", "ends inside"
NEARBY = (
    *OVERLAPPING,
    *("just before", "just after", "listed before", "listed after", "before bracket", "in bracket"),
    *("one word away", "near"),
)
_REACH = 12  # words to either side that count as near
_OPENS, _CLOSES, _OPENED, _CLOSED = range(4)


class SpanNeighbourhood:
    """Sums the probabilities of the spans that overlap, adjoin or are listed with each candidate."""

    def __init__(self, categories: Ints) -> None:
        self.size = len(categories)
        place = np.arange(self.size, dtype=np.int32)
        brackets = (
            (place - 1) * np.roll(categories == WordCategory.OPEN, 1),
            (place + 1) * (categories == WordCategory.OPEN),
        )
        self.partners = np.column_stack([*next_in_list(categories), *brackets]).astype(np.int32)

    def read(
        self, others: Edges, probability: Floats, edges: Edges, relations: tuple[str, ...] = NEARBY
    ) -> Columns:
        """For each relation in OVERLAPPING or NEARBY: the root of the total probability of such `others`."""
        found = np.zeros((len(relations), edges.size), np.float32)
        if others.size:
            opens, closes = (np.bincount(ends, probability, self.size) for ends in (others.start, others.end))
            mass = np.column_stack([opens, closes, np.cumsum(opens), np.cumsum(closes)])
            _read_mass(mass, self.partners, edges.start, edges.end, len(relations) == len(NEARBY), found)
        return dict(zip(relations, np.sqrt(found.clip(0, 3, out=found), out=found), strict=True))

    def read_by_label(self, others: ScoredSpans, edges: Edges, threads: int) -> Columns:
        """As `read`, where each edge sees only the others with its own label."""
        found: Columns = {name: np.empty(edges.size, np.float32) for name in NEARBY}

        def read(label: int) -> None:
            own, asking = np.flatnonzero(others.edges.label == label), np.flatnonzero(edges.label == label)
            for name, column in self.read(
                others.edges.take(own), others.probability[own], edges.take(asking)
            ).items():
                found[name][asking] = column

        thread_map(read, range(1, others.n_labels), threads)
        return found


def peer_groups(spans: ScoredSpans) -> Columns:
    """Ways to group the candidates: by their context, words, shapes and place."""
    statistics, (start, end, _) = spans.statistics, spans.edges
    words, shapes = statistics.stream.words, statistics.shapes[statistics.stream.types]
    categories = statistics.categories[statistics.stream.types]
    left, right = words[start - 1] + 1, words[end] + 1
    return {
        "left": left,
        "right": right,
        "left pair": factorize(left, words[start - 2]),
        "right pair": factorize(right, words[end + 1]),
        "frame": factorize(left, right),
        "passage": statistics.stream.passage[start],
        "first word": factorize(words[start], end - start == 1),
        "last word": factorize(words[end - 1], end - start == 1),
        "shapes": sequences(shapes, spans.edges),
        "boundary shapes": factorize(shapes[start - 1], shapes[start], shapes[end - 1], shapes[end]),
        "length": np.minimum(end - start, 8),
        "patterns": sequences(statistics.patterns[statistics.stream.types], spans.edges),
        "boundary categories": factorize(categories[start - 1], categories[end]),
        "position": (statistics.stream.position[start] * 8).astype(np.int32),
        **neighbouring_classes(spans, spans.edges),
    }


def peer_lifts(spans: ScoredSpans, groups: Columns, threads: int) -> Columns:
    """Two log ratios for each grouping, from the other terms in a span's group. The spans are sorted by term.

    "Rate" is how much likelier than usual the label's candidates are there. "Share" is how much more of the
    group's probability than usual goes to this label.
    """
    label, weight = spans.edges.label, spans.sample_weight.astype(np.float32)
    expected, offered = (
        totals(label, values, spans.n_labels) + 1e-3 for values in (weight * spans.probability, weight)
    )
    priors = np.array([expected / (offered + 1), expected / expected.sum()], np.float64)

    def lifts_of(key: Ints) -> Array:
        # Keys that occur once have nothing to tell, and would make the tables large.
        repeated = np.bincount(key) > 1
        key = (np.cumsum(repeated, dtype=np.int32) * repeated)[key]
        sums = np.zeros((int(repeated.sum()) + 1, spans.n_labels, 2))
        lifts = np.empty((2, len(key)), np.float32)
        _other_terms(key, spans.term, label, weight * (key > 0), spans.probability, priors, sums, lifts)
        return np.log(lifts + 0.02)

    columns: Columns = {}
    for name, lifts in zip(groups, thread_map(lifts_of, list(groups.values()), threads), strict=True):
        columns[f"{name} rate"], columns[f"{name} share"] = lifts
    return columns


@kernel
def _read_mass(
    mass: Doubles,  # [P, 4] of the edges that start at a place, that end at it, and the running sums of both
    partners: Ints,  # [P, 4] the list's item before and after, the word before a bracket and the first in it
    start: Ints,  # [M]
    end: Ints,  # [M]
    nearby: bool,
    found: Floats,  # [NEARBY if asked for, or OVERLAPPING, M] out
) -> None:
    for i in range(len(start)):
        s, e = start[i], end[i]
        found[0, i], found[1, i] = mass[s, _OPENS], mass[e, _CLOSES]
        # The edges that hold the words on both sides of the span's start, and of its end.
        found[2, i] = mass[s, _OPENED] - mass[s, _CLOSED] - mass[s, _OPENS]
        found[3, i] = mass[e, _OPENED] - mass[e, _CLOSED] - mass[e, _OPENS]
        found[4, i] = mass[e - 1, _OPENED] - mass[s, _OPENED]
        found[5, i] = mass[e - 1, _CLOSED] - mass[s, _CLOSED]
        if not nearby:
            continue
        found[6, i], found[7, i] = mass[s, _CLOSES], mass[e, _OPENS]
        found[8, i], found[9, i] = mass[partners[s, 0], _CLOSES], mass[partners[e, 1], _OPENS]
        found[10, i], found[11, i] = mass[partners[s, 2], _CLOSES], mass[partners[e, 3], _OPENS]
        found[12, i] = mass[s - 1, _CLOSES] + mass[e + 1, _OPENS]
        before = mass[s, _CLOSED] - mass[max(s - _REACH, 0), _CLOSED]
        after = mass[min(e + _REACH, len(mass) - 1), _OPENED] - mass[e - 1, _OPENED]
        found[13, i] = (before + after) / 3


@kernel
def _other_terms(
    key: Ints,  # [M]
    term: Ints,  # [M] in runs
    label: Ints,  # [M] never 0
    weight: Floats,  # [M]
    probability: Floats,  # [M]
    priors: Doubles,  # [2, labels]
    sums: Doubles,  # [keys, labels, 2] zeros; becomes the expected and the total weight; label 0 is all
    lifts: Floats,  # [2, M] out
) -> None:
    """For each term: take its edges out of the sums, read the sums, and put the edges back."""
    for i in range(len(key)):
        sums[key[i], label[i], 0] += weight[i] * probability[i]
        sums[key[i], 0, 0] += weight[i] * probability[i]
        sums[key[i], label[i], 1] += weight[i]
    start = 0
    while start < len(key):
        end = start
        while end < len(key) and term[end] == term[start]:
            end += 1
        for sign in (-1.0, 1.0):
            for i in range(start, end):
                sums[key[i], label[i], 0] += sign * weight[i] * probability[i]
                sums[key[i], 0, 0] += sign * weight[i] * probability[i]
                sums[key[i], label[i], 1] += sign * weight[i]
            if sign < 0:
                for i in range(start, end):
                    expected = max(sums[key[i], label[i], 0], 0.0)
                    lifts[0, i] = (expected / priors[0, label[i]] + 3.0) / (sums[key[i], label[i], 1] + 3.0)
                    lifts[1, i] = (expected / priors[1, label[i]] + 0.7) / (sums[key[i], 0, 0] + 0.7)
        start = end
