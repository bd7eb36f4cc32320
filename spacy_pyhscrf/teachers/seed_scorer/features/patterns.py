"""How well a span's shapes, delimiters and place in the sentence agree with a class's known spans."""

import numpy as np

from spacy_pyhscrf._util.arrays import Array, Floats, Ints, ranges
from spacy_pyhscrf._util.groups import factorize, totals
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.table import Columns, FeatureTable

from ..scored_spans import ScoredSpans
from .inputs import pooled

_PRIOR_COUNT = 0.3
_CONFIDENT = 0.4


def pair_lifts(known: ScoredSpans, kinds: Ints, edges: Edges) -> Columns:
    """Whether the known spans start, end and go on between the same kinds of word as each edge does.

    `kinds` groups the word types. Each column is the log of how much more often than chance such a pair of
    neighbours has that role, in the spans of the edge's own class or of any class.
    """
    stream, n_labels = known.statistics.stream, known.n_labels
    pair = factorize(np.roll(kinds[stream.types], 1), kinds[stream.types])
    frequency = np.bincount(pair)[:, None] / len(stream.place)
    start, end, label = known.edges
    weight = known.sample_weight * known.probability * (label > 0)
    inner = end - start - 1
    occurrences = {
        "start": (start, label, weight),
        "end": (end, label, weight),
        "inner": (ranges(start + 1, end), label.repeat(inner), weight.repeat(inner)),
    }
    lifts: Columns = {}
    for role, (places, labels, weights) in occurrences.items():
        own = totals(pair[places] * n_labels + labels, weights, len(frequency) * n_labels).reshape(
            -1, n_labels
        )
        every = np.broadcast_to(own.sum(axis=1, keepdims=True), own.shape)
        for whose, counts in (("own", own), ("any", every)):
            lifts[f"{whose} {role}"] = np.log(
                (counts + _PRIOR_COUNT) / (frequency * counts.sum(axis=0) + _PRIOR_COUNT)
            )
    table = FeatureTable.of(lifts)
    within = pooled(table, pair, n_labels, edges.label, edges.start + 1, edges.end)
    columns: Columns = {}
    for whose in ("own", "any"):
        for side, places in (("start", edges.start), ("end", edges.end)):
            rows = pair[places] * n_labels + edges.label
            columns[f"{side} as {whose} {side}"] = table[f"{whose} {side}"][rows]
            columns[f"{side} as {whose} inner"] = table[f"{whose} inner"][rows]
            columns[f"max {whose} {side}"] = within[f"max {whose} {side}"]
        columns |= {name: within[name] for name in (f"mean {whose} inner", f"min {whose} inner")}
    return columns


def neighbouring_classes(known: ScoredSpans, edges: Edges) -> Columns:
    """Groups the edges by the class of the nearest likely span on each side, and by whether it adjoins."""
    likely = known.edges.take((known.probability > _CONFIDENT) & (known.edges.label > 0))
    gaps = known.statistics.stream.words < 0

    def last_before(is_gap: Array, words: Ints, places: Ints) -> Ints:
        labels = np.zeros(len(is_gap), np.int32)
        np.maximum.at(labels, words, likely.label)
        nearest = np.maximum.accumulate(np.arange(len(labels)) * ((labels > 0) | is_gap))[places]
        return 2 * labels[nearest] + (places - nearest < 2)

    top = len(gaps) - 1
    return {
        "previous class": last_before(gaps, likely.end - 1, edges.start - 1),
        "next class": last_before(gaps[::-1], top - likely.start, top - edges.end),
    }


def deviations(known: ScoredSpans, of_known: Array, values: Array, label: Ints, least: float) -> Floats:
    """How many standard deviations each value lies from the mean of its label's known spans."""
    labels, weight = known.edges.label, known.sample_weight * known.probability
    total = totals(labels, weight, known.n_labels) + 1e-6
    mean = totals(labels, weight * of_known, known.n_labels) / total
    variance = totals(labels, weight * (of_known - mean[labels]) ** 2, known.n_labels) / total
    return ((values - mean[label]) / np.sqrt(variance + least**2)[label]).clip(-6, 6)
