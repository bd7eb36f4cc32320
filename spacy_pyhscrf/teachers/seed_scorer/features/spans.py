"""Features of candidate spans. A function marked `@span_feature` is an input of the span network."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spacy_pyhscrf._util.arrays import Array, Bools, Floats, Ints
from spacy_pyhscrf._util.groups import factorize, is_first, totals
from spacy_pyhscrf._util.threads import thread_map
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.categories import WordCategory
from spacy_pyhscrf.word_statistics.table import Columns, FeatureTable

from ..scored_spans import ScoredSpans, SpanPositions, matching, sequences
from .classes import ClassTables
from .neighbourhood import OVERLAPPING, SpanNeighbourhood, peer_groups, peer_lifts
from .patterns import deviations, pair_lifts


class TermGroups:
    """Groups the spans that have the same words and label, to average over a term's mentions."""

    def __init__(self, spans: ScoredSpans) -> None:
        self.group = factorize(spans.term, spans.edges.label)
        self.weight = spans.original + np.float32(1e-3)
        self.count = totals(self.group, self.weight)

    def mean(self, values: Array) -> Floats:
        return (totals(self.group, values * self.weight) / self.count)[self.group]


@dataclass(frozen=True, eq=False)
class Candidates:
    """The M spans that are to be scored, and everything that a feature of them may read."""

    spans: ScoredSpans  # sorted by term, with the pruner's probabilities
    seeds: ScoredSpans  # the matches of the user's terms; label 0 is a rejected term
    noisy: Bools  # whether each of those comes from a dictionary
    absent: SpanPositions  # the words of the terms that never occur
    classes: ClassTables
    word_scores: FeatureTable  # row `type * classes + label - 1`
    threads: int

    @cached_property
    def terms(self) -> TermGroups:
        return TermGroups(self.spans)

    @cached_property
    def seeded(self) -> ScoredSpans:
        """The same spans, with the probability of the seed match that each one is, or 0."""
        matched = matching(self.spans.edges, self.seeds.edges, self.seeds.probability, labelled=True)
        return self.spans.with_probability(matched)

    @cached_property
    def categories(self) -> Ints:
        """[P] the `WordCategory` at each place."""
        return self.spans.statistics.categories[self.spans.statistics.stream.types]

    @cached_property
    def neighbourhood(self) -> SpanNeighbourhood:
        return SpanNeighbourhood(self.categories)

    @cached_property
    def peer_groups(self) -> Columns:
        return peer_groups(self.spans)


SpanFeature = Callable[[Candidates], Columns]  # each column is [M]
SPAN_FEATURES: list[SpanFeature] = []


def span_feature(function: SpanFeature) -> SpanFeature:
    SPAN_FEATURES.append(function)
    return function


def span_features(candidates: Candidates) -> list[FeatureTable]:
    return thread_map(
        lambda feature: FeatureTable.compact(feature(candidates)), SPAN_FEATURES, candidates.threads
    )


@span_feature
def term_statistics(candidates: Candidates) -> Columns:
    spans, terms = candidates.spans, candidates.terms
    (start, end, label), categories = spans.edges, candidates.categories
    count = np.log(spans.mentions)
    depth = np.cumsum((categories == WordCategory.OPEN).astype(np.int32) - (categories == WordCategory.CLOSE))
    passage = spans.statistics.stream.passage[start]
    return {
        "log mentions": count,
        "mentions against seeds": count - candidates.classes.terms["log mentions"][label],
        "two words": end - start == 2,
        "passages per mention": terms.mean(is_first(factorize(terms.group, passage))),
        "unbalanced brackets": depth[end - 1] != depth[start - 1],
    }


@span_feature
def boundary_variety(candidates: Candidates) -> Columns:
    """A span that always has the same word beside it is probably part of a longer term."""
    spans, terms, columns = candidates.spans, candidates.terms, {}
    for side, beside in (("before", spans.edges.start - 1), ("after", spans.edges.end)):
        pair = factorize(terms.group, spans.statistics.stream.words[beside])
        same = (totals(pair, terms.weight)[pair] - 1).clip(0) / spans.mentions
        columns[f"same word {side}"] = same
        columns[f"term's same word {side}"] = terms.mean(same)
        columns[f"term's function word {side}"] = terms.mean(
            candidates.categories[beside] != WordCategory.CONTENT
        )
    return columns


@span_feature
def seeds_nearby(candidates: Candidates) -> Columns:
    """How the span overlaps, adjoins or is listed with the matches of the user's terms."""
    seeds, edges, mean = candidates.seeds, candidates.spans.edges, candidates.terms.mean
    near = candidates.neighbourhood.read_by_label(seeds, edges, candidates.threads)
    columns = {
        "is seed": candidates.seeded.probability,
        "is dictionary entry": matching(edges, seeds.edges, candidates.noisy, labelled=True),
        **prefixed("own seed", near),
        "term listed with own seed": mean(near["listed before"] + near["listed after"]),
        "term bracketed with own seed": mean(near["before bracket"] + near["in bracket"]),
    }
    for name, chosen in (("any seed", seeds.edges.label > 0), ("rejected term", seeds.edges.label == 0)):
        part = seeds.take(chosen)
        columns[f"is {name}"] = matching(edges, part.edges, part.probability, labelled=False)
        columns |= prefixed(
            name, candidates.neighbourhood.read(part.edges, part.probability, edges, OVERLAPPING)
        )
    return columns


@span_feature
def seed_patterns(candidates: Candidates) -> Columns:
    """How the span's shapes, delimiters, length and place agree with the seeds'."""
    seeds, edges, statistics = candidates.seeds, candidates.spans.edges, candidates.spans.statistics
    basic = statistics.word_features.basic
    looks = (basic[name] > 0 for name in ("capitalised", "digit share", "katakana share", "ideograph share"))
    return {
        **prefixed("pattern", pair_lifts(seeds, statistics.patterns, edges)),
        **prefixed("category", pair_lifts(seeds, factorize(statistics.categories, *looks), edges)),
        **_layout(seeds, edges),
    }


@span_feature
def listed_word(candidates: Candidates) -> Columns:
    """In text that is cut into characters: how common the span is as one word, in general and here."""
    spans = candidates.spans
    (start, end, _), table = spans.edges, spans.statistics.joined_frequencies
    longest = table.shape[1]
    frequency = table[start, np.minimum(end - start, longest) - 1] * (end - start <= longest)
    contrast = np.log(spans.mentions / len(table) / (frequency + 1e-8))
    return {
        "frequency as a word": np.log1p(frequency / 1e-8),
        "contrast as a word": contrast * (frequency > 0),
    }


@span_feature
def frequency_against_seeds(candidates: Candidates) -> Columns:
    """If the seeds are the class's most frequent terms, any term more frequent than they are is not in it."""
    group, rarest = (
        candidates.terms.group,
        candidates.classes.frequencies["rarest"][candidates.spans.edges.label],
    )
    mentions = np.log(np.bincount(group))[group]
    return {
        "mentions against rarest seed": (mentions - rarest).clip(-3, 2),
        "as frequent as a seed": mentions > rarest + 0.2,
    }


@span_feature
def abbreviations(candidates: Candidates) -> Columns:
    """For a long form and for a short one: whether the span is one, and whether the other is a seed."""
    return other_form_columns(candidates.seeded, candidates.terms)


def other_form_columns(spans: ScoredSpans, terms: TermGroups) -> Columns:
    """Whether each span is a long or a short form, and the probability that the other form has."""
    statistics, edges = spans.statistics, spans.edges
    pairs, n_labels = statistics.abbreviations, spans.n_labels
    forms = [Edges.of(pairs[:, i], pairs[:, i + 1], pairs[:, 0]) for i in (0, 2)]
    term = sequences(statistics.stream.words, Edges.join([*forms, edges]))
    long, short, term = np.split(term, [len(pairs), 2 * len(pairs)])
    size = 2 * len(pairs) + 1  # The forms come first, so they have the lowest numbers.
    term = np.minimum(term, size - 1)

    def by_label(rows: Array, values: Floats, n_rows: int) -> Floats:
        return totals(rows * n_labels + edges.label, values, n_rows * n_labels).reshape(n_rows, n_labels)

    ending = np.full(len(statistics.stream.words), len(pairs))
    ending[pairs[:, 1]] = np.arange(len(pairs))
    of_long = by_label(ending[edges.end], spans.probability, len(pairs) + 1)[:-1]
    of_short = by_label(term, spans.probability * terms.weight / terms.count[terms.group], size)[short]
    columns: Columns = {}
    for name, form, other in (("long form", long, of_short), ("short form", short, of_long)):
        count = np.bincount(form, minlength=size)
        mean = np.zeros((size, n_labels), np.float32)
        np.add.at(mean, form, other / count[form, None])
        columns[f"{name} of own class"] = np.sqrt(mean[term, edges.label].clip(0, 1))
        columns[f"{name} of any class"] = np.sqrt(mean.sum(axis=1)[term].clip(0, 1))
        columns[f"is {name}"] = count[term] > 0
    return columns


@span_feature
def peers(candidates: Candidates) -> Columns:
    """Whether the other terms that share a context, a word or a shape with this one are seeds."""
    return peer_columns(candidates.seeded, candidates)


def peer_columns(spans: ScoredSpans, candidates: Candidates) -> Columns:
    """`spans` are the candidates, with the probabilities that their peers are to be judged by."""
    lifts = peer_lifts(spans, candidates.peer_groups, candidates.threads)
    averaged = {
        f"{side} {kind}": lifts[f"{side} {kind}"] for side in ("left", "right") for kind in ("rate", "share")
    }
    for kind in ("rate", "share"):
        averaged[f"wide {kind}"] = (
            lifts[f"left pair {kind}"] + lifts[f"right pair {kind}"] + lifts[f"frame {kind}"]
        )
    averaged["passage share"] = lifts["passage share"]
    means = {name: candidates.terms.mean(column) for name, column in averaged.items()}
    return prefixed("peers by", lifts) | prefixed("term's peers by", means)


@span_feature
def neighbour_scores(candidates: Candidates) -> Columns:
    """How likely the words before and after a term's mentions are to be of its class too."""
    (start, end, label), types = candidates.spans.edges, candidates.spans.statistics.stream.types
    inside = candidates.word_scores["probability"].reshape(-1, candidates.spans.n_labels - 1)
    return {
        "term's word before is inside": candidates.terms.mean(inside[types[start - 1], label - 1]),
        "term's word after is inside": candidates.terms.mean(inside[types[end], label - 1]),
    }


def _layout(known: ScoredSpans, edges: Edges) -> Columns:
    position, label = known.statistics.stream.position, edges.label
    measures = [
        (np.log(end - start), position[start], position[end - 1]) for start, end, _ in (known.edges, edges)
    ]
    length, first, last = (
        deviations(known, of_known, values, label, least)
        for of_known, values, least in zip(measures[0], measures[1], (0.3, 0.1, 0.1), strict=True)
    )
    return {"length deviation": length, "start deviation": np.abs(first), "end deviation": np.abs(last)}


def prefixed(prefix: str, columns: Columns) -> Columns:
    return {f"{prefix} {name}": column for name, column in columns.items()}
