"""Training a pipeline again on new answers, with every other input as it was."""

import hashlib
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc

from ...corpus.annotations import OUTSIDE
from ...errors import PyhscrfError, PyhscrfWarning
from ...formats import Terms, annotations_of, read_annotations
from ...pipeline.pipelines import component_of
from ...training import Progress, Summary
from .answers import Answers, SeedsWithIds, seeds_with_ids
from .sentence_file import format_sentences

_META_KEY = "pyhscrf_sentences"  # in a saved pipeline's meta: a digest of the sentences that it learned


@dataclass(frozen=True)
class Retrainer:
    """A pipeline, and the inputs of `fit` that the page does not change."""

    nlp: Language
    texts: Sequence[Doc]
    output: Path | None = None  # where each new pipeline is saved
    cache_dir: str | None = None
    patterns: Terms = field(default_factory=Terms)  # Only its token patterns are used.
    annotations: Sequence[Doc] = ()
    dictionary: Terms = field(default_factory=Terms)
    weak: Sequence[Path] = ()
    teacher: str | None = None
    label_map: Mapping[str, str] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)  # the other keyword arguments of `fit`

    @cached_property
    def fixed_classes(self) -> list[str]:
        """The classes that are named in files or options which the page cannot edit."""
        weak = (
            record.doc for path in self.weak for record in read_annotations(path, self.nlp, allow_empty=True)
        )
        mapped = {label.casefold() for label in self.label_map}
        named = [
            *self.patterns.patterns,
            *self.dictionary.terms,
            *self.dictionary.patterns,
            *_labels_in(self.annotations),
            *(label for label in _labels_in(weak) if label.casefold() not in mapped),
            *self.label_map.values(),
        ]
        return [label for label in dict.fromkeys(named) if label != OUTSIDE]

    def can_train(self, answers: Answers) -> bool:
        return bool(answers.has_examples or self.fixed_classes or self.teacher)

    def model_seeds(self) -> SeedsWithIds:
        """The seeds of the pipeline's present model, if it has one."""
        model = component_of(self.nlp).model
        if model is None:
            return {}
        ids = model.concepts.by_class() if model.concepts else {}
        return seeds_with_ids(Terms({label: list(terms) for label, terms in model.seeds.items()}, ids=ids))

    def learned(self, answers: Answers) -> Answers:
        """What the pipeline's present model was trained on, as far as that can be told."""
        same_sentences = self.nlp.meta.get(_META_KEY) == _digest(answers)
        return Answers(self.model_seeds(), answers.sentences if same_sentences else {})

    def lacks_inputs(self, answers: Answers) -> bool:
        """Whether the model seems to have had annotations or a dictionary that are not given now."""
        ner = component_of(self.nlp)
        if ner.model is None:
            return False
        gazetteer, taught = ner.model.gazetteer, {*ner.model.seeds, *answers.classes, *self.fixed_classes}
        return bool(
            (ner.model.estimate and not (self.annotations or answers.labelled))
            or (gazetteer.n_seeds < len(gazetteer.labels) and not self.dictionary.terms)
            or (set(ner.labels) - taught and not self.teacher)
        )

    def train(self, answers: Answers, progress: Progress) -> Summary:
        """Replace the pipeline's model."""
        if not self.can_train(answers):
            raise PyhscrfError("no class has a seed or a labelled span yet.")
        terms = {label: list(listed) for label, listed in answers.seeds.items() if listed}
        ids = {label: {term: id for term, id in answers.seeds[label].items() if id} for label in terms}
        labelled = [sentence.to_json() for sentence in answers.labelled]
        ner = component_of(self.nlp)
        settings, ner.settings = ner.settings, {"cache_dir": self.cache_dir} | ner.settings
        try:
            with warnings.catch_warnings(action="ignore", category=PyhscrfWarning):  # The page shows them.
                summary = ner.fit(
                    self.texts,
                    replace(self.patterns, terms=terms, ids=ids),
                    annotations=[*self.annotations, *labelled],
                    dictionary=self.dictionary,
                    weak=list(self.weak),
                    teacher=self.teacher,
                    label_map=self._label_map(answers),
                    progress=progress,
                    **self.options,
                )
        finally:
            ner.settings = settings  # The saved pipeline names no folder of this machine.
        self.nlp.meta[_META_KEY] = _digest(answers)
        return summary

    def _label_map(self, answers: Answers) -> dict[str, str]:
        """A teacher speaks only of classes that training knows of, so those with no examples are named."""
        empty = [label for label in answers.classes if self.teacher and not answers.members(label)]
        return {label: label for label in empty if label not in self.fixed_classes} | dict(self.label_map)


def _labels_in(docs: Iterable[Doc]) -> Iterator[str]:
    return (label for doc in docs for annotation in annotations_of(doc) for label in annotation.labels)


def _digest(answers: Answers) -> str:
    return hashlib.sha256(format_sentences(answers.labelled)).hexdigest()
