"""New training examples from unlabelled text: step 2 of Liao and Veeramachaneni (2009).

What a model is sure of teaches it nothing. These examples are what it is unsure of and other evidence
settles: a sure mention of the same name elsewhere in the document, or a giveaway word that is then removed.
"""

import dataclasses

import numpy as np

from .._util.arrays import Array, Bools, Ints, offsets_of, ranges, run_of
from ..corpus.text import Corpus
from ..lattice.edges import Edges
from ..lattice.lattice import encode
from ..model import Model
from ..model.decoding import best_entities
from ..span_features.mentions import SHORTENED, MentionIndex, probabilities_of, taken_by_longer
from ..span_features.rules import PREFIX, SUFFIX, RuleMatches

# Probabilities. The paper asks 0.98 of entities too, which leaves about half as many examples.
_SURE_OUTSIDE, _SURE, _DOUBTFUL, _CONCEIVABLE = 0.98, 0.9, 0.8, 0.1
UNKNOWN = -1

# A sentence, as chunks of a corpus's words that need not be neighbours there. An UNKNOWN one is context only.
TrainingExample = Edges


class Predictions:
    """A model's span probabilities on a corpus. A span's confidence is the mass of all paths through it."""

    def __init__(self, model: Model, corpus: Corpus) -> None:
        self.model, self.corpus = model, corpus
        self.candidates, self.probabilities = model.candidates(corpus, 0.001)
        start, end, _ = self.candidates
        self.outside = 1 - np.bincount(
            ranges(start, end), self.probabilities.repeat(end - start), len(corpus)
        )
        self.giveaways = model.auxiliary.rules and model.auxiliary.rules.find(corpus)
        self.sure = self._sure()

    def confidence(self, edges: Edges) -> Array:
        return probabilities_of(edges, self.candidates, self.probabilities)

    def _sure(self) -> Edges:
        """The entities that the model is sure of, and the likely ones that a rule of their class confirms."""
        confidences = self.probabilities.copy()
        if self.giveaways:
            confirmed = _given_away(self.giveaways, self.candidates)[0]
            confidences[confirmed[confidences[confirmed] > 0.5]] = 1
        return self.candidates.take(best_entities(self.candidates, confidences, _SURE))


def corrections(predictions: Predictions, free: Bools) -> Edges:
    """The doubtful mentions of sure names, on `free` words, with the labels that they are forced to have."""
    corpus, sure = predictions.corpus, predictions.sure
    names = (
        Edges.join([sure, _without_affixes(predictions.giveaways, sure)]) if predictions.giveaways else sure
    )
    documents = MentionIndex(corpus)
    edges, kind, _ = documents.mentions(names, np.ones(names.size))
    confidence = predictions.confidence(edges)
    # Only a capitalised name keeps one sense so well that the model's own view may be ignored.
    named = (kind != SHORTENED) & covers_any(edges, documents.capitalised)
    doubtful = (confidence < _DOUBTFUL) & (named | (confidence > _CONCEIVABLE))
    forced = doubtful & (
        taken_by_longer(edges, predictions.candidates, predictions.probabilities) < _CONCEIVABLE
    )
    if predictions.giveaways:
        edges, joined = _with_affixes(predictions.giveaways, edges, corpus.sentences)
        forced = np.where(joined, predictions.confidence(edges) < _DOUBTFUL, forced)
    taken = ~free
    taken[ranges(sure.start, sure.end)] = True
    edges = edges.take(forced & ~covers_any(edges, taken))
    edges = edges.take(np.unique(encode(edges), return_index=True)[1])
    _, span, labels = np.unique(encode(edges) >> 16, return_inverse=True, return_counts=True)
    edges = edges.take(labels[span] == 1)  # The document's sure mentions may disagree.
    return edges.take(best_entities(edges, (edges.end - edges.start) ** 2.0, 0))


def extract(
    predictions: Predictions, free: Bools, plain: Bools, rng: np.random.Generator
) -> list[TrainingExample]:
    """The sentences with something to teach. Only `free` words get labels; `plain` ones are obviously O."""
    corpus, corrected = predictions.corpus, corrections(predictions, free)
    sure = predictions.sure.take(~covers_any(predictions.sure, ~free))
    label = np.where(free & (predictions.outside > _SURE_OUTSIDE), 0, UNKNOWN).astype(np.int32)
    opens = np.ones(len(corpus), np.bool_)
    for start, end, own in (sure, corrected):
        label[ranges(start, end)] = own.repeat(end - start)
        opens[ranges(start + 1, end)] = False

    def example(chosen: Array, removed: Array) -> TrainingExample:
        """The sentence of the `chosen` words. Its labels spread from them as far as the model is sure."""
        s = int(run_of(corpus.sentences, chosen[0]))
        words = np.setdiff1d(np.arange(*corpus.sentences[s : s + 2]), removed)
        stretch = np.cumsum(label[words] == UNKNOWN)
        labels = np.where(np.isin(stretch, stretch[np.isin(words, chosen)]), label[words], UNKNOWN)
        first = np.flatnonzero(opens[words] | (labels == UNKNOWN) | (np.diff(words, prepend=-2) > 1))
        return Edges.of(words[first], words[first] + np.diff(first, append=len(words)), labels[first])

    nothing = np.empty(0, np.int32)
    examples = [example(words, nothing) for words in _by_sentence(corpus, corrected.start)]
    if predictions.giveaways:
        examples += [example(*pair) for pair in _doubtful_when_bare(predictions, sure, predictions.giveaways)]
    negative = (label == 0) & ~plain
    used = run_of(corpus.sentences, corrected.start)
    negative[ranges(corpus.sentences[used], corpus.sentences[used + 1])] = False
    negatives = _by_sentence(corpus, np.flatnonzero(negative))
    drawn = rng.permutation(len(negatives))[: len(examples)]
    return examples + [example(negatives[i], nothing) for i in drawn]


def as_corpus(source: Corpus, words: Array, sizes: Array) -> Corpus:
    """These words of the source, in sentences of these sizes, as one document."""
    lengths = (source.end_offsets - source.offsets)[words]
    return dataclasses.replace(
        source,
        words=source.words[words],
        offsets=offsets_of(lengths + 1)[:-1],
        sentences=offsets_of(sizes),
        documents=offsets_of([len(words)]),
        tags=source.tags[words],
    )


def covers_any(edges: Edges, words: Bools) -> Bools:
    totals = offsets_of(words)
    return totals[edges.end] > totals[edges.start]


def _by_sentence(corpus: Corpus, words: Array) -> list[Array]:
    cuts = np.flatnonzero(np.diff(run_of(corpus.sentences, words))) + 1
    return np.split(words, cuts) if len(words) else []


def _given_away(giveaways: RuleMatches, entities: Edges) -> tuple[Ints, Ints]:
    """Pairs of an entity and a match of one of its own class's rules."""
    entity, match = giveaways.of(entities)
    own = giveaways.matches.label[match] == entities.label[entity]
    return entity[own], match[own]


def _bare(giveaways: RuleMatches, entities: Edges, match: Ints) -> Edges:
    """Each entity without its match, if that is a part of it."""
    place, words = giveaways.places[match], giveaways.matches.take(match)
    start = np.where(place == PREFIX, words.end, entities.start)
    return Edges(start, np.where(place == SUFFIX, words.start, entities.end), entities.label)


def _without_affixes(giveaways: RuleMatches, entities: Edges) -> Edges:
    entity, match = _given_away(giveaways, entities)
    return _bare(giveaways, entities.take(entity), match)


def _with_affixes(giveaways: RuleMatches, mentions: Edges, sentences: Ints) -> tuple[Edges, Bools]:
    """A mention next to an affix takes it in, and its class: `Jefferies` before `& Co.` is no person."""
    start, end, label = (column.copy() for column in mentions)
    for place in (PREFIX, SUFFIX):
        affixes = giveaways.matches.take((giveaways.places == place) & (giveaways.matches.label > 0))
        own, theirs = (mentions.start, affixes.end) if place == PREFIX else (mentions.end, affixes.start)
        affix_at = dict(zip(theirs.tolist(), zip(*affixes, strict=True), strict=True))
        for i in np.flatnonzero(np.isin(own, theirs) & ~np.isin(own, sentences)).tolist():
            first, last, label[i] = affix_at[own[i]]
            start[i], end[i] = min(start[i], first), max(end[i], last)
    return Edges(start, end, label), (start != mentions.start) | (end != mentions.end)


def _doubtful_when_bare(
    predictions: Predictions, sure: Edges, giveaways: RuleMatches
) -> list[tuple[Array, Array]]:
    """The entities that become doubtful when the words that gave them away are removed: theirs, and those."""
    corpus = predictions.corpus
    entity, match = _given_away(giveaways, sure)
    bare, removed = _bare(giveaways, sure.take(entity), match), giveaways.matches.take(match)
    sentence = run_of(corpus.sentences, bare.start)
    low, high = corpus.sentences[sentence], corpus.sentences[sentence + 1]
    words = ranges(np.stack([low, removed.end], 1).ravel(), np.stack([removed.start, high], 1).ravel())
    gap = removed.end - removed.start
    edited = as_corpus(corpus, words, high - low - gap)
    moved = bare.shifted(edited.sentences[:-1] - low - gap * (removed.start < bare.start))
    doubtful = probabilities_of(moved, *predictions.model.candidates(edited, _DOUBTFUL)) == 0
    return [
        (np.arange(bare.start[i], bare.end[i]), np.arange(removed.start[i], removed.end[i]))
        for i in np.flatnonzero(doubtful).tolist()
    ]
