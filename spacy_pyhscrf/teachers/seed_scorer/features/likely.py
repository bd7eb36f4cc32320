"""Span features that treat the pruner's likely spans as further seeds.

Ten seeds show little of a class. The spans that the pruner believes in show much more of it, though less
surely. In half of the fitting episodes the pruner has not seen the corpus, so these are not overtrusted.
"""

import numpy as np
from scipy.special import logit

from spacy_pyhscrf._util.groups import factorize, totals
from spacy_pyhscrf.word_statistics.table import Columns

from .similarity import ClassWords, link_lifts_of, partners, regressions, smooth_cosines
from .spans import Candidates, other_form_columns, peer_columns, prefixed, span_feature
from .words import margins

_LINKS = ("left", "first"), ("right", "last"), ("piece", "inside"), ("suffix", "inside"), ("stem", "inside")
_COMPARED = "ridge", "ridge share", "dense z", "piece inside", "centre"
_SIMILARITIES = (
    *("ridge", "ridge first", "ridge last", "ridge share", "dense z", "listed with", "stands for"),
    *("left first", "right last", "piece inside", "suffix inside", "stem inside"),
)


@span_feature
def pruner_scores(candidates: Candidates) -> Columns:
    """What the pruner gave the span and its term, in this class and in any."""
    (start, end, _), own = candidates.spans.edges, candidates.spans.probability
    place = factorize(start, end)
    in_any = totals(place, own)[place]
    scores = {"own class": own, "any class": in_any}
    scores |= {f"term in {name}": candidates.terms.mean(values) for name, values in scores.items()}
    logits = {name: logit(values.clip(1e-4, 1 - 1e-3)) for name, values in scores.items()}
    return prefixed("pruner:", logits | {"share of own class": own / (in_any + 1e-6)})


@span_feature
def likely_spans_nearby(candidates: Candidates) -> Columns:
    """How the span overlaps, adjoins or is listed with likely spans."""
    spans, mean = candidates.spans, candidates.terms.mean
    own = candidates.neighbourhood.read_by_label(spans, spans.edges, candidates.threads)
    of_term = {
        "across start": mean(own["across start"]),
        "across end": mean(own["across end"]),
        "listed": mean(own["listed before"] + own["listed after"]),
        "bracketed": mean(own["before bracket"] + own["in bracket"]),
    }
    every = candidates.neighbourhood.read(spans.edges, spans.probability, spans.edges)
    return prefixed("own likely", own) | prefixed("any likely", every) | prefixed("term's likely", of_term)


@span_feature
def likely_peers(candidates: Candidates) -> Columns:
    """Whether the span's peers, and its long or short form, are likely."""
    spans = candidates.spans
    return prefixed("likely", peer_columns(spans, candidates) | other_form_columns(spans, candidates.terms))


@span_feature
def likely_words(candidates: Candidates) -> Columns:
    """How like the words of the class's likely spans the span's first and last words are."""
    spans = candidates.spans
    known = ClassWords.of(spans.with_probability(spans.probability**2), candidates.absent, threads=1)
    measures = regressions(known) | partners(known) | smooth_cosines(known)
    for link, position in _LINKS:
        measures |= link_lifts_of(known, link, position, strongest=False)
    tables = {name: measures[name][:, 1:] for name in _SIMILARITIES}
    tables |= {f"{name} margin": margins(measures[name][:, 1:]) for name in _COMPARED}
    (start, end, label), types = spans.edges, spans.statistics.stream.types
    cells = {"first": start, "last": end - 1}
    cells = {word: types[at] * np.int64(spans.n_labels - 1) + label - 1 for word, at in cells.items()}
    flat = {name: table.ravel() for name, table in tables.items()}
    return {f"{word} word's likely {name}": flat[name][at] for word, at in cells.items() for name in flat}
