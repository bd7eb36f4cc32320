"""A teacher made of annotations that may be wrong: files of weak labels, and a pipeline's answers.

The sources vote, each with a weight for how well it agrees with the user's own terms. A tagger then learns
from the vote. It labels the sentences that no source has read, and gives a second opinion on the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._util.arrays import Array, Doubles, ranges, run_of
from .._util.threads import thread_map
from ..corpus.minibatches import batches
from ..corpus.supervision import Supervision
from ..lattice.edges import Edges
from ..lattice.lattice import encode
from ..model.decoding import best_entities
from ..settings import MAX_CHUNK_WORDS
from .from_terms import examples_of
from .protocol import SoftLabels, TrainingText
from .span_tagger import SpanTagger, index_features
from .targets import Targets
from .teacher_features import TeacherFeatures
from .weak_labels import WeakLabels

_EARLIER_WEIGHT = 0.15  # of the seed scorer's vote; a source that agrees `_GOOD` of the time has 1
_UNJUDGED_WEIGHT = 1.5
_TAGGER_SHARE = 0.4  # of the result, where a source has read the text
_EPOCHS = 4
_USELESS, _GOOD = 0.1, 0.4  # Agreement up to the first earns a source no weight, and the second full weight.
_PRIOR_TERMS = 3  # A class's agreement is shrunk towards the source's overall one, as if by this many terms.
_MOST_WORDS = 100_000  # that the tagger learns from
_PASSAGE = 10  # Sentences that stay in one fold, since they share their names.
_TRAINING_BATCH, _TAGGING_BATCH = 500, 2000  # words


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
            tagged = _cross_fitted(pooled, sentences, text)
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
            return weights.astype(
                np.float64
            ), f"{note}. It agrees with {judge} {max(overall, 0):.0%} of the time{verdict}."
    return known * _UNJUDGED_WEIGHT, f"{note}."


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


def _cross_fitted(pooled: SoftLabels, sentences: Array, text: TrainingText) -> SoftLabels:
    """A tagger's labels for the whole text. No sentence is labelled by a tagger that learned from it."""
    corpus, rng = text.corpus, np.random.default_rng(text.settings.seed)
    sizes, half = np.diff(corpus.sentences), np.full(corpus.n_sentences, -1)
    passage = np.arange(len(sentences)) // min(_PASSAGE, len(sentences) // 8 + 1)
    kept = (passage // 2) % (sizes[sentences].sum() // _MOST_WORDS + 1) == 0
    half[sentences[kept]] = passage[kept] % 2
    likely = pooled.edges.take(
        (pooled.probabilities > 0.4) & (half[run_of(corpus.sentences, pooled.edges.start)] >= 0)
    )
    features = TeacherFeatures(corpus, len(text.labels), list(text.earlier.values()))
    index = index_features(corpus, text.lexicon, sentences[kept], likely)
    targets = Targets(corpus, text.supervision.without(np.ones(len(corpus), np.bool_)), pooled)
    longest = min(int((likely.end - likely.start).max(initial=6)) + 1, MAX_CHUNK_WORDS)
    size = min(_TRAINING_BATCH, int(sizes[sentences].sum()) // 20 + 1)
    halves = [
        [features.of(batch) for batch in batches(corpus, np.flatnonzero(half == h), size, 1, rng)]
        for h in (0, 1)
    ]

    def trained(number: int) -> SpanTagger:
        inputs = [halves[1], halves[0], halves[0] + halves[1]][number]
        own_rng = np.random.default_rng([text.settings.seed, number])
        return SpanTagger(index, features, longest, own_rng).fit(inputs, targets, _EPOCHS)

    stage, threads = "Learning from the weak labels", text.settings.n_threads
    text.progress(stage, 0, 1)
    rest = batches(corpus, np.flatnonzero(half < 0), _TAGGING_BATCH, 1, rng)
    taggers = thread_map(trained, range(3 if rest else 2), threads)
    labels = [tagger.predict(inputs) for tagger, own in zip(taggers, halves, strict=False) for inputs in own]
    labels += thread_map(lambda batch: taggers[-1].predict(features.of(batch)), rest, threads)
    text.progress(stage, 1, 1)
    return SoftLabels.join(labels)
