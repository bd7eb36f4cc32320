"""Extending a teacher's labels from the sentences that it has read to the whole text, with a tagger."""

from collections.abc import Sequence

import numpy as np

from .._util.arrays import Array, run_of
from .._util.threads import thread_map
from ..corpus.minibatches import batches
from ..corpus.supervision import Supervision
from ..settings import MAX_CHUNK_WORDS
from .protocol import SoftLabels, TrainingText
from .span_tagger import SpanTagger, index_features
from .targets import Targets
from .teacher_features import TaggerInput, TeacherFeatures

_EPOCHS = 4
_MOST_WORDS = 100_000  # that a tagger learns from
_PASSAGE = 10  # Sentences that stay in one fold, since they share their names.
_LABELLED_REPEATS = 3  # A person's sentence counts as this many of a teacher's.
_TRAINING_BATCH, _TAGGING_BATCH = 500, 2000  # words


def label_the_rest(labels: SoftLabels, sentences: Array, text: TrainingText) -> SoftLabels:
    """Labels for all other sentences, from a tagger that learns from these and obeys their annotations."""
    rest = np.setdiff1d(np.arange(text.corpus.n_sentences), sentences)
    if not len(rest):
        return SoftLabels.join([])
    labelled = text.folds.sentences[sentences] >= 0
    guessed = np.concatenate(_halves(sentences[~labelled], text))
    taggers = _Taggers(labels, np.union1d(guessed, sentences[labelled]), text.supervision, text)
    inputs = taggers.inputs(guessed) + taggers.inputs(sentences[labelled]) * _LABELLED_REPEATS
    return taggers.tag(taggers.trained(inputs, 0), rest)


def cross_fitted(labels: SoftLabels, sentences: Array, text: TrainingText) -> SoftLabels:
    """Labels for the whole text. No tagger labels a sentence that it learned from, or sees annotations."""
    halves, everything = _halves(sentences, text), np.ones(len(text.corpus), np.bool_)
    used = np.union1d(*halves)
    rest = np.setdiff1d(np.arange(text.corpus.n_sentences), used)
    taggers = _Taggers(labels, used, text.supervision.without(everything), text)
    first, second = map(taggers.inputs, halves)
    training_sets = [second, first, first + second][: 3 if len(rest) else 2]
    trained = thread_map(
        lambda pair: taggers.trained(pair[1], pair[0]), enumerate(training_sets), text.settings.n_threads
    )
    parts = [*map(trained[0].predict, first), *map(trained[1].predict, second)]
    return SoftLabels.join([*parts, taggers.tag(trained[-1], rest)])


def _halves(sentences: Array, text: TrainingText) -> tuple[Array, Array]:
    """Alternate passages of the sentences. Of very many, only evenly spaced ones are kept."""
    passage = np.arange(len(sentences)) // min(_PASSAGE, len(sentences) // 8 + 1)
    kept = (passage // 2) % (np.diff(text.corpus.sentences)[sentences].sum() // _MOST_WORDS + 1) == 0
    return sentences[kept & (passage % 2 == 0)], sentences[kept & (passage % 2 == 1)]


class _Taggers:
    """What the taggers that learn from one set of labels share. Earlier teachers are among their features."""

    def __init__(
        self, labels: SoftLabels, sentences: Array, supervision: Supervision, text: TrainingText
    ) -> None:
        corpus, self.text, self.rng = text.corpus, text, np.random.default_rng(text.settings.seed)
        within = np.isin(run_of(corpus.sentences, labels.edges.start), sentences)
        likely = labels.edges.take(within & (labels.probabilities > 0.4))
        self.features = TeacherFeatures(corpus, len(text.labels), list(text.earlier.values()))
        self.index = index_features(corpus, text.lexicon, sentences, likely)
        self.targets = Targets(corpus, supervision, labels)
        self.longest = min(int((likely.end - likely.start).max(initial=6)) + 1, MAX_CHUNK_WORDS)
        self.batch_words = min(_TRAINING_BATCH, int(np.diff(corpus.sentences)[sentences].sum()) // 20 + 1)

    def inputs(self, sentences: Array) -> list[TaggerInput]:
        return list(
            map(self.features.of, batches(self.text.corpus, sentences, self.batch_words, 1, self.rng))
        )

    def trained(self, inputs: Sequence[TaggerInput], number: int) -> SpanTagger:
        rng = np.random.default_rng([self.text.settings.seed, number])
        return SpanTagger(self.index, self.features, self.longest, rng).fit(inputs, self.targets, _EPOCHS)

    def tag(self, tagger: SpanTagger, sentences: Array) -> SoftLabels:
        dealt = batches(self.text.corpus, sentences, _TAGGING_BATCH, 1, self.rng)
        threads = self.text.settings.n_threads
        return SoftLabels.join(
            thread_map(lambda batch: tagger.predict(self.features.of(batch)), dealt, threads)
        )
