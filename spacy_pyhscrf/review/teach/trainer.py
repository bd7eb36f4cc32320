"""Retraining a pipeline on new seeds, with everything else as it was."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc

from ...corpus.annotations import OUTSIDE
from ...corpus.text import Corpus
from ...errors import PyhscrfError, PyhscrfWarning
from ...formats import Terms, annotations_of
from ...model import Model
from ...pipeline.inputs import Rules
from ...pipeline.pipelines import component_of, save_pipeline
from ...training import Progress
from ..mentions import Seeds


@dataclass(frozen=True)
class Trainer:
    nlp: Language
    texts: Sequence[Doc]
    output: Path | None = None
    cache_dir: str | None = None
    patterns: dict[str, list[Any]] = field(default_factory=dict)
    annotations: Sequence[Doc] = ()
    dictionary: Terms = field(default_factory=Terms)
    general: Corpus | None = None
    vectors: str | None = None
    rules: Rules | None = None

    def fixed_classes(self) -> set[str]:
        """The classes that are taught by something other than the seeds."""
        annotated = (
            label for doc in self.annotations for mark in annotations_of(doc) for label in mark.labels
        )
        return {*self.patterns, *self.dictionary.terms, *self.dictionary.patterns, *annotated} - {OUTSIDE}

    def train(self, seeds: Seeds, progress: Progress) -> tuple[Model, Sequence[str]]:
        """Returns the model, and what the user should be warned of."""
        terms = {label: listed for label in seeds if (listed := list(seeds[label]))}
        if not terms.keys() - {OUTSIDE} and not self.fixed_classes():
            raise PyhscrfError("no class has a seed yet.")
        ner = component_of(self.nlp)
        settings, ner.settings = ner.settings, {"cache_dir": self.cache_dir} | ner.settings
        try:
            with warnings.catch_warnings(action="ignore", category=PyhscrfWarning):
                summary = ner.fit(
                    self.texts,
                    Terms(terms, self.patterns),
                    annotations=self.annotations,
                    dictionary=self.dictionary,
                    general=self.general,
                    vectors=self.vectors,
                    rules=self.rules,
                    progress=progress,
                )
        finally:
            ner.settings = settings  # The saved pipeline names no folder of this machine.
        if self.output is not None:
            progress("Saving the model", 0, 0)
            save_pipeline(self.nlp, self.output)
        assert ner.model is not None
        return ner.model, summary.warnings
