"""A teacher made of annotations that may be wrong: files of weak labels, and a pipeline's answers.

The sources vote, each with a weight for how well it agrees with the user's own terms. A tagger then learns
from the vote. It labels the sentences that no source has read, and gives a second opinion on the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._util.arrays import Array, Doubles, ranges
from ..corpus.supervision import Supervision
from ..lattice.edges import Edges
from ..lattice.lattice import encode
from ..model.decoding import best_entities
from .from_terms import examples_of
from .protocol import SoftLabels, TrainingText
from .spreading import cross_fitted
from .weak_labels import WeakLabels

_EARLIER_WEIGHT = 0.15  # of the seed scorer's vote; a source that agrees `_GOOD` of the time has 1
_UNJUDGED_WEIGHT = 1.5
_TAGGER_SHARE = 0.4  # of the result, where a source has read the text
_USELESS, _GOOD = 0.1, 0.4  # Agreement up to the first earns a source no weight, and the second full weight.
_PRIOR_TERMS = 3  # A class's agreement is shrunk towards the source's overall one, as if by this many terms.


@dataclass(frozen=True)
class WeakTeacher:
    """Pools its sources, corrects them, and extends them to the whole text."""

    sources: Sequence[WeakLabels]

    @property
    def name(self) -> str:
        return self.sources[0].name if len(self.sources) == 1 else "the weak labels"

    def teach(self, text: TrainingText) -> SoftLabels:
        corpus, earlier = text.corpus, list(text.earlier.values())[-1:]
        votes = [source.on(corpus, text.labels) for source in self.sources]
        terms, weights, notes = _term_mentions(text, text.supervision), [], []
        read = np.zeros(len(corpus), np.bool_)
        for source, vote in zip(self.sources, votes, strict=True):
            weight, note = _weigh(
                source.name, vote, terms, [one.edges for one in votes if one is not vote], text
            )
            weights.append(weight)
            notes.append(note)
            assert vote.words is not None
            read |= vote.words & weight.any()

        if earlier:  # The labelled sentences are to judge the result, so they must not correct it.
            terms = _term_mentions(text, text.supervision.without(text.folds.labelled))
            votes = [_yielding_to_terms(vote, terms, earlier[0], text) for vote in votes]
        pooled = weighted_mean([*votes, *earlier], [*weights, *[_EARLIER_WEIGHT] * len(earlier)])
        sentences = np.flatnonzero(np.logical_or.reduceat(read, corpus.sentences[:-1]))
        if pooled.edges.size and len(sentences) > 1:
            text.progress("Learning from the weak labels", 0, 1)
            tagged = cross_fitted(pooled, sentences, text)
            pooled = weighted_mean([pooled._replace(words=read), tagged], [1 - _TAGGER_SHARE, _TAGGER_SHARE])
        return pooled._replace(classes=np.any(weights, axis=0), note=" ".join(notes))


def weighted_mean(opinions: Sequence[SoftLabels], weights: Sequence[Doubles | float]) -> SoftLabels:
    """Each span's mean probability among the opinions that have read it. A weight may be one a class."""
    edges = Edges.join([opinion.edges for opinion in opinions])
    codes, first = np.unique(encode(edges), return_index=True)
    edges, (sums, totals) = edges.take(first), np.zeros((2, len(codes)))
    for opinion, weight in zip(opinions, weights, strict=True):
        counted: Any = weight[edges.label] if isinstance(weight, np.ndarray) else weight
        counted = counted * (True if opinion.words is None else opinion.words[edges.start])
        sums += counted * np.bincount(
            codes.searchsorted(encode(opinion.edges)), opinion.probabilities, len(codes)
        )
        totals += counted
    return SoftLabels(edges, sums / np.maximum(totals, 1e-9)).take(sums > 0)


def _term_mentions(text: TrainingText, supervision: Supervision) -> Edges:
    """The longest matches of the seeds and of the annotated entities."""
    edges, from_dictionary, *_ = examples_of(text, supervision)
    edges = edges.take(~from_dictionary & (edges.label > 0))
    return edges.take(best_entities(edges, (edges.end - edges.start) ** 2.0, 0))


def _weigh(
    name: str, vote: SoftLabels, examples: Edges, others: list[Edges], text: TrainingText
) -> tuple[Doubles, str]:
    """[Z] a source's weights, and a note on them. With no terms to go by, other sources are the judges."""
    assert vote.words is not None and vote.classes is not None
    note, known = (
        f"{vote.words.sum():,} words have labels from {name}",
        vote.classes & (np.arange(len(vote.classes)) > 0),
    )
    for judge, spans in ("your own terms", examples), ("the other sources", Edges.join(others)):
        spans = spans.take(vote.words[spans.start] & known[spans.label])
        labels, agreement = _agreement_by_term(vote, spans, text)[1:]
        if len(labels) >= _PRIOR_TERMS:
            overall = agreement.mean()
            by_class = np.bincount(labels, agreement, len(known)) + _PRIOR_TERMS * overall
            by_class /= np.bincount(labels, minlength=len(known)) + _PRIOR_TERMS
            weights = np.interp(by_class, [_USELESS, _GOOD], [0, 1]) * by_class / _GOOD * known
            weights *= overall > _USELESS
            verdict = "" if weights.any() else ", so it was left out"
            if not weights.any() and not text.earlier:  # There is nothing else to learn from.
                weights, verdict = known * 1e-3, ""
            note += f". It agrees with {judge} {max(overall, 0):.0%} of the time{verdict}."
            return weights.astype(np.float64), note
    return known.astype(np.float64) * _UNJUDGED_WEIGHT, f"{note}."


def _agreement_by_term(vote: SoftLabels, spans: Edges, text: TrainingText) -> tuple[Array, Array, Doubles]:
    """The term of each span; and for each term, its class and how often the source gives it that class.

    The agreement is corrected for chance, so a source gains nothing by labelling every word.
    """
    assert vote.words is not None
    n_labels, (start, end, label) = len(text.labels), vote.edges
    given = np.zeros(len(text.corpus), np.int32)
    given[ranges(start, end)] = label.repeat(end - start)
    chance = np.bincount(given[vote.words], minlength=n_labels) / (vote.words.sum() + 1)
    words = text.statistics.word_of_type[text.corpus.words]
    keys = np.stack([spans.label, words[spans.start], words[spans.end - 1], spans.end - spans.start], axis=1)
    terms, term = np.unique(keys, axis=0, return_inverse=True)
    agrees = (given[spans.start] == spans.label) & (given[spans.end - 1] == spans.label)
    share, labels = np.bincount(term, agrees) / np.bincount(term), terms[:, 0]
    return term, labels, (share - chance[labels]) / (1 - chance[labels])


def _yielding_to_terms(
    vote: SoftLabels, examples: Edges, earlier: SoftLabels, text: TrainingText
) -> SoftLabels:
    """A source that hardly ever agrees with one of the user's terms is wrong about it, and loses its vote."""
    assert vote.words is not None
    sure = earlier.edges.take(earlier.probabilities > 0.5)
    spans = examples.take(vote.words[examples.start] & np.isin(encode(examples), encode(sure)))
    term = _agreement_by_term(vote, spans, text)[0]
    exact = np.bincount(term, np.isin(encode(spans), encode(vote.edges))) / np.bincount(term)
    disputed = spans.take(exact[term] < 0.2)
    taken = np.zeros(len(text.corpus) + 1, np.int32)
    taken[ranges(disputed.start + 1, disputed.end + 1)] = 1
    before = np.cumsum(taken)
    kept = vote.take(before[vote.edges.start] == before[vote.edges.end])
    corrected = SoftLabels.join([kept, SoftLabels(disputed, np.ones(disputed.size))])
    return vote._replace(edges=corrected.edges, probabilities=corrected.probabilities)
