"""A pipeline and the user's text, read once for whichever command looks at them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from spacy.language import Language

from ..corpus.text import Corpus
from ..corpus.units import Units
from ..errors import FileError, PyhscrfError
from ..formats import Record, read_texts
from ..model import Model
from ..pipeline.documents import corpus_of
from ..pipeline.pipelines import component_of
from .predictions import CorpusPredictions
from .terminology import Terminology


@dataclass(frozen=True)
class ReviewInputs:
    """A pipeline and a text. What is computed from them is computed once, when it is first needed."""

    nlp: Language  # Without a model it is blank.
    records: Sequence[Record]
    cache_dir: str | None = None
    general: Corpus | None = None  # see `Terminology.of`

    @classmethod
    def read(
        cls, nlp: Language, paths: Sequence[Path], cache_dir: str | None, **options: Any
    ) -> "ReviewInputs":
        records = [record for path in paths for record in read_texts(path, nlp, **options)]
        if all(token.is_space for record in records for token in record.doc):
            raise FileError(", ".join(map(str, paths)), "there is no text in it")
        return cls(nlp, records, cache_dir)

    @cached_property
    def corpus(self) -> Corpus:
        return corpus_of(record.doc for record in self.records)

    @cached_property
    def predictions(self) -> CorpusPredictions:
        ner = component_of(self.nlp)
        return CorpusPredictions.of(model_of(self.nlp), self.corpus, ner.threshold, ner.agree)

    @cached_property
    def terminology(self) -> Terminology:
        corpus = (
            self.predictions.corpus if self.nlp.pipe_names else Units.learn(self.corpus).recut(self.corpus)
        )
        return Terminology.of(corpus, self.nlp, self.cache_dir, self.general)


def model_of(nlp: Language) -> Model:
    model = component_of(nlp).model
    if model is None:
        raise PyhscrfError("The pipeline's pyhscrf component is not trained. See `spacy pyhscrf train`.")
    return model
