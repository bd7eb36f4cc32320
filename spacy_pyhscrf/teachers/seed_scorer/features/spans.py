"""Features of candidate spans. A function marked `@span_feature` is an input of the span network."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logit

from spacy_pyhscrf._util.arrays import Array, Bools, Floats, Ints
from spacy_pyhscrf._util.groups import factorize, is_first, totals
from spacy_pyhscrf._util.threads import thread_map
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.categories import WordCategory
from spacy_pyhscrf.word_statistics.table import Columns, FeatureTable

from ..scored_spans import ScoredSpans, matching, sequences
from .neighbourhood import OVERLAPPING, SpanNeighbourhood, peer_groups, peer_lifts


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

    spans: ScoredSpans  # sorted by term. In the first round, the probability is that of being a seed's match.
    seeds: ScoredSpans  # the matches of the user's terms; label 0 is a rejected term
    noisy: Bools  # whether each of those comes from a dictionary
    classes: FeatureTable  # a row for each label
    word_scores: FeatureTable  # row `type * classes + label - 1`
    threads: int

    @cached_property
    def terms(self) -> TermGroups:
        return TermGroups(self.spans)

    @cached_property
    def categories(self) -> Ints:
        """[P] the `WordCategory` at each place."""
        return self.spans.statistics.categories[self.spans.statistics.stream.types]

    @cached_property
    def neighbourhood(self) -> SpanNeighbourhood:
        return SpanNeighbourhood(self.categories)


SpanFeature = Callable[[Candidates], Columns]  # each column is [M]
SPAN_FEATURES: list[SpanFeature] = []


def span_feature(function: SpanFeature) -> SpanFeature:
    SPAN_FEATURES.append(function)
    return function


def span_features(candidates: Candidates, features: Sequence[SpanFeature]) -> list[FeatureTable]:
    return thread_map(lambda feature: FeatureTable.compact(feature(candidates)), features, candidates.threads)


@span_feature
def term_statistics(candidates: Candidates) -> Columns:
    spans, seeds, terms = candidates.spans, candidates.seeds, candidates.terms
    (start, end, label), categories = spans.edges, candidates.categories
    count, rarest = np.log(spans.mentions), np.full(seeds.n_labels, 10, np.float32)
    np.minimum.at(rarest, seeds.edges.label, np.log(seeds.mentions))
    depth = np.cumsum((categories == WordCategory.OPEN).astype(np.int32) - (categories == WordCategory.CLOSE))
    passage = spans.statistics.stream.passage[start]
    return {
        "log mentions": count,
        "mentions against seeds": count - candidates.classes["log mentions"][label],
        "mentions against rarest seed": (count - rarest[label]).clip(-2, 2),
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
        "is seed": candidates.spans.probability,
        "is dictionary entry": matching(edges, seeds.edges, candidates.noisy, labelled=True),
        **_prefixed("own seed", near),
        "term listed with own seed": mean(near["listed before"] + near["listed after"]),
        "term bracketed with own seed": mean(near["before bracket"] + near["in bracket"]),
    }
    for name, chosen in (("any seed", seeds.edges.label > 0), ("rejected term", seeds.edges.label == 0)):
        part = seeds.take(chosen)
        columns[f"is {name}"] = matching(edges, part.edges, part.probability, labelled=False)
        columns |= _prefixed(
            name, candidates.neighbourhood.read(part.edges, part.probability, edges, OVERLAPPING)
        )
    return columns


@span_feature
def abbreviations(candidates: Candidates, *, defined: bool = True) -> Columns:
    """For a long form and for a short one: the other's probability and, if asked, whether it is one."""
    spans, terms = candidates.spans, candidates.terms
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
        columns |= {f"is {name}": count[term] > 0} if defined else {}
    return columns


@span_feature
def peers(candidates: Candidates) -> Columns:
    """How likely the other terms are that share a context, a word or a shape with this one."""
    lifts = peer_lifts(candidates.spans, peer_groups(candidates.spans), candidates.threads)
    averaged = {
        f"{side} {kind}": lifts[f"{side} {kind}"] for side in ("left", "right") for kind in ("rate", "share")
    }
    for kind in ("rate", "share"):
        averaged[f"wide {kind}"] = (
            lifts[f"left pair {kind}"] + lifts[f"right pair {kind}"] + lifts[f"frame {kind}"]
        )
    averaged["passage share"] = lifts["passage share"]
    means = {name: candidates.terms.mean(column) for name, column in averaged.items()}
    return _prefixed("peers by", lifts) | _prefixed("term's peers by", means)


@span_feature
def neighbour_scores(candidates: Candidates) -> Columns:
    """How likely the words before and after a term's mentions are to be of its class too."""
    (start, end, label), types = candidates.spans.edges, candidates.spans.statistics.stream.types
    inside = candidates.word_scores["probability"].reshape(-1, candidates.spans.n_labels - 1)
    return {
        "term's word before is inside": candidates.terms.mean(inside[types[start - 1], label - 1]),
        "term's word after is inside": candidates.terms.mean(inside[types[end], label - 1]),
    }


def last_round(candidates: Candidates) -> Columns:
    """What the last round made of each span, of those that overlap it, and of its term's other mentions."""
    found, terms, neighbourhood = candidates.spans, candidates.terms, candidates.neighbourhood
    edges, probability = found.edges, found.probability
    span = factorize(edges.start, edges.end)
    any_label = totals(span, probability)[span]
    best = np.zeros(len(terms.count), np.float32)
    np.maximum.at(best, terms.group, probability)
    local = factorize(terms.group, found.statistics.stream.passage[edges.start])
    others = np.bincount(local)[local] - 1
    here = (totals(local, probability)[local] - probability + terms.mean(probability) / 2) / (others + 0.5)
    main = {"span": probability, "any class": any_label, "term": terms.mean(probability)}
    more = {"term in any class": terms.mean(any_label), "best mention": best[terms.group], "in passage": here}
    own = neighbourhood.read_by_label(found, edges, candidates.threads)
    every = neighbourhood.read(edges, probability, edges)
    averaged = {
        "own across start": own["across start"],
        "own across end": own["across end"],
        "any across start": every["across start"],
        "any across end": every["across end"],
        "own listed": own["listed before"] + own["listed after"],
        "any listed": every["listed before"] + every["listed after"],
        "own bracketed": own["before bracket"] + own["in bracket"],
        "own near": own["near"],
    }
    return {
        **{
            f"logit of {name}": logit(p.astype(np.float64).clip(1e-4, 1 - 1e-3))
            for name, p in (main | more).items()
        },
        **_prefixed("probability of", main),
        "share of classes": probability / (any_label + 1e-6),
        "mentions in passage": np.log1p(others),
        **_prefixed("own", own),
        **_prefixed("any", every),
        **{f"term's {name}": terms.mean(column) for name, column in averaged.items()},
        **abbreviations(candidates, defined=False),
    }


LATER_SPAN_FEATURES = peers, last_round, neighbour_scores


def _prefixed(prefix: str, columns: Columns) -> Columns:
    return {f"{prefix} {name}": column for name, column in columns.items()}
