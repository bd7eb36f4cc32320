"""A teacher that is trained on the user's labelled sentences."""

from dataclasses import dataclass

import numpy as np

from .._util.threads import thread_map, together
from ..corpus.minibatches import Minibatch, batches
from ..settings import MAX_CHUNK_WORDS
from .folds import N_FOLDS
from .protocol import SoftLabels, TrainingText
from .span_tagger import SpanTagger, index_features
from .targets import Targets
from .teacher_features import TeacherFeatures

_WORDS_READ = 30_000  # Few sentences get more epochs, to read about this many words in all,
_EPOCHS = 5, 16  # within these limits.
_TRAINING_BATCH, _TAGGING_BATCH = 250, 2000  # words
_STAGE = "Learning from the labelled sentences"


@dataclass(frozen=True)
class AnnotationTeacher:
    """Learns from the labelled sentences where spans end, and where the earlier teachers go wrong.

    A labelled sentence is tagged by a tagger that learned from the other folds, and the rest of the text by
    one that learned from them all.
    """

    stacked: bool  # whether the earlier teachers' labels are among its features

    @property
    def name(self) -> str:
        return "a tagger that corrects them" if self.stacked else "a tagger of your sentences alone"

    def teach(self, text: TrainingText) -> SoftLabels:
        corpus, folds, entities = text.corpus, text.folds, text.supervision.entities
        features = TeacherFeatures(
            corpus, len(text.labels), list(text.earlier.values()) if self.stacked else []
        )
        index = index_features(corpus, text.lexicon, np.flatnonzero(folds.sentences >= 0), entities)
        targets = Targets(corpus, text.supervision, None)
        longest = min(int((entities.end - entities.start).max(initial=6)) + 3, MAX_CHUNK_WORDS)
        n_words, rng = int(folds.labelled.sum()), np.random.default_rng(text.settings.seed)
        epochs, threads = int(np.clip(_WORDS_READ // n_words, *_EPOCHS)), text.settings.n_threads

        def dealt(fold: int, size: int) -> list[Minibatch]:
            total = int((folds.words == fold).sum())
            even_size = total // max(round(total / size), 1) + 1
            return batches(corpus, np.flatnonzero(folds.sentences == fold), even_size, 1, rng)

        size = min(_TRAINING_BATCH, n_words // 8 + 1)
        by_fold = [[features.of(batch) for batch in dealt(fold, size)] for fold in range(N_FOLDS)]

        def trained(held_out: int) -> SpanTagger:
            inputs = [one for fold in range(N_FOLDS) if fold != held_out for one in by_fold[fold]]
            own_rng = np.random.default_rng([text.settings.seed, held_out + 1])
            return SpanTagger(index, features, longest, own_rng).fit(inputs, targets, epochs)

        def label_the_folds() -> list[SoftLabels]:
            labels = list[SoftLabels]()
            for fold in range(N_FOLDS):
                text.progress(_STAGE, fold, N_FOLDS + 1)
                labels += map(trained(fold).predict, by_fold[fold])
            return labels

        def label_the_rest() -> list[SoftLabels]:
            tagger, rest = trained(-1), dealt(-1, _TAGGING_BATCH)
            return thread_map(lambda batch: tagger.predict(features.of(batch)), rest, threads)

        of_folds, of_rest = together(label_the_folds, label_the_rest, threads)
        text.progress(_STAGE, N_FOLDS + 1, N_FOLDS + 1)
        return SoftLabels.join([*of_folds, *of_rest])
