"""What one model has to show and to ask. It is worked out once, in the background, after each training."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

import numpy as np

from ...corpus.text import Corpus
from ...corpus.units import Units
from ...lattice.edges import Edges
from ...model import Model
from ...pipeline.documents import corpus_of
from ...pipeline.pipelines import component_of
from ...training import Summary
from ..changes import Changes
from ..groups import suggest_groups
from ..predictions import CorpusPredictions
from ..sentences import SelectedSentence, select_sentences, sentences_at
from ..suggestions import Suggestion, suggest_terms
from ..terminology import Terminology
from .answers import Answers
from .precision import SampledEntity, sample_entities
from .retrainer import Retrainer
from .source_text import SourceText

_QUESTIONS = 150
_GROUPED_TERMS = 96
_SENTENCES_AHEAD = 12  # Choosing the first few is slow, so it is not left until the user waits for them.


@dataclass(frozen=True)
class ModelSnapshot:
    """A model with its predictions and questions. With no model there are only groups and sentences."""

    model: Model | None = None
    learned: Answers = field(default_factory=Answers)  # what the model was trained on
    predictions: CorpusPredictions | None = None  # With no model they are empty; None until the text is read.
    groups: Sequence[Sequence[Suggestion]] = ()
    questions: Sequence[Suggestion] = ()
    sentences: Iterator[SelectedSentence] = field(default_factory=lambda: iter(()))  # taken as they are asked
    sample: Sequence[SampledEntity] = ()
    changes: Changes | None = None  # since the model before
    summary: Summary | None = None  # None for a model that was loaded, not trained here

    @property
    def estimate(self) -> dict[str, Any] | None:
        return self.model.estimate if self.model else None


class SnapshotBuilder:
    """Makes the snapshots of one text, and keeps between them what does not depend on the model."""

    def __init__(self, retrainer: Retrainer, source: SourceText) -> None:
        self._retrainer, self._source = retrainer, source
        self._corpus = corpus_of(retrainer.texts)
        self._terminology: Terminology | None = None

    def without_model(self, answers: Answers) -> ModelSnapshot:
        corpus, nothing = (
            Units.learn(self._corpus).recut(self._corpus),
            (Edges.of([], [], []), np.empty(0, "f")),
        )
        predictions = CorpusPredictions(corpus, ("O",), *nothing, *nothing)
        return ModelSnapshot(
            predictions=predictions,
            groups=suggest_groups(self._terminology_of(corpus), None, answers.seeds, _GROUPED_TERMS),
            sentences=self._sentences(predictions, answers),
        )

    def of_model(
        self,
        learned: Answers,
        answers: Answers,
        summary: Summary | None,
        earlier: ModelSnapshot,
        renamed: Callable[[str], str],
    ) -> ModelSnapshot:
        """The snapshot of the pipeline's present model. `renamed` updates the class names of `earlier`."""
        ner = component_of(self._retrainer.nlp)
        assert ner.model is not None
        predictions = CorpusPredictions.of(ner.model, self._corpus, ner.threshold, ner.agree)
        terminology, changes = self._terminology_of(predictions.corpus), None
        if earlier.model and earlier.predictions:
            changes = Changes.between(earlier.predictions.term_counts, predictions.term_counts, renamed)
        return ModelSnapshot(
            ner.model,
            learned,
            predictions,
            suggest_groups(terminology, predictions, answers.seeds, _GROUPED_TERMS),
            suggest_terms(ner.model, predictions, terminology, answers.seeds, _QUESTIONS),
            self._sentences(predictions, answers),
            sample_entities(predictions),
            changes,
            summary,
        )

    def _sentences(self, predictions: CorpusPredictions, answers: Answers) -> Iterator[SelectedSentence]:
        def numbers(skipped: bool) -> list[int]:
            places = (self._source.place_of(s) for s in answers.sentences.values() if s.skipped == skipped)
            return sentences_at(predictions.corpus, filter(None, places))

        terminology = self._terminology_of(predictions.corpus)
        selected = select_sentences(predictions, terminology, labelled=numbers(False), skipped=numbers(True))
        return chain(list(islice(selected, _SENTENCES_AHEAD)), selected)

    def _terminology_of(self, corpus: Corpus) -> Terminology:
        """It stays the same for as long as the models cut the text into the same words and sentences."""
        known = self._terminology
        if known is None or not all(
            np.array_equal(getattr(known.corpus, name), getattr(corpus, name))
            for name in ("offsets", "sentences")
        ):
            known = self._terminology = Terminology.of(corpus, self._retrainer.nlp, self._retrainer.cache_dir)
        return known
